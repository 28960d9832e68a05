package stage_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/endflow/endflow/stage"
)

type line struct{ text []byte }

func (l *line) Size() int { return cap(l.text) }
func (l *line) Reset()    { l.text = l.text[:0] }

// Lines are changed in parallel, and still come out in order.
func Example() {
	input := bufio.NewScanner(strings.NewReader("one\ntwo\nthree\n"))
	stats, err := stage.Run(context.Background(), stage.Limits{Workers: 4}, func(f *stage.Flow) {
		lines := stage.Source(f, "read", func(_ context.Context, out *line) error {
			if !input.Scan() {
				return io.EOF
			}
			out.text = append(out.text, input.Bytes()...)
			return nil
		})
		quoted := stage.Map(lines, "quote", func(_ context.Context, in, out *line) error {
			out.text = fmt.Appendf(out.text, "%q", in.text)
			return nil
		})
		stage.Sink(quoted, "print", func(_ context.Context, in *line) error {
			_, err := fmt.Printf("%s\n", in.text)
			return err
		})
	})
	fmt.Println(stats[1].Name, stats[1].Items, err)
	// Output:
	// "one"
	// "two"
	// "three"
	// quote 3 <nil>
}
