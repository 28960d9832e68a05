package decode

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
)

// A Role says what an input's reads are evidence of.
type Role int8

// The roles.
const (
	Bodies Role = iota // ordinary reads, or other assemblies
	Starts             // a library of 5' ends, such as CAGE
	Ends               // a library of 3' ends
)

// An Input is one file of reads. Its format is told by its content.
type Input struct {
	Path   string    // "" or "-" means standard input
	Reader io.Reader // if not nil, is read in place of Path, which then only names it; the caller closes it
	Source string    // inputs that give the same name are one sample; "" makes the file a sample of its own
	Role   Role
}

func (in Input) isStdin() bool { return in.Path == "" || in.Path == "-" }

// name is what messages call the input.
func (in Input) name() string {
	if in.isStdin() {
		return "stdin"
	}
	return in.Path
}

// stem is the input's name without folder and extension.
func (in Input) stem() string {
	name := strings.TrimSuffix(filepath.Base(in.name()), ".gz")
	if stem := strings.TrimSuffix(name, filepath.Ext(name)); stem != "" {
		return stem
	}
	return name
}

// sampleNames names each input's source. Files whose names would collide keep their whole paths.
func sampleNames(inputs []Input) []string {
	uses := map[string]int{}
	for _, in := range inputs {
		uses[cmp.Or(in.Source, in.stem())]++
	}
	names := make([]string, len(inputs))
	for i, in := range inputs {
		names[i] = cmp.Or(in.Source, in.stem())
		if in.Source == "" && uses[names[i]] > 1 {
			names[i] = in.name()
		}
	}
	return names
}

// checkInputs finds a mistyped name before hours go into sorting the files before it.
func checkInputs(inputs []Input) error {
	if len(inputs) == 0 {
		return errors.New("no input")
	}
	stdin := false
	for _, in := range inputs {
		if in.isStdin() && (in.Path != "" || in.Reader == nil) {
			if stdin {
				return errors.New("standard input can be read only once")
			}
			stdin = true
		} else if in.Reader != nil {
			continue
		} else if info, err := os.Stat(in.Path); err != nil {
			return fmt.Errorf("cannot read %s: %w", in.Path, withoutPath(err))
		} else if info.IsDir() {
			return fmt.Errorf("cannot read %s: it is a folder; name the files in it", in.Path)
		}
	}
	return nil
}

// repeatedInput names a file that is given twice in one role, as by overlapping patterns, if there is one.
func repeatedInput(inputs []Input) string {
	type use struct {
		path string
		role Role
	}
	seen := map[use]bool{}
	for _, in := range inputs {
		path, _ := filepath.Abs(in.Path) // fails only without a current folder
		if in.Reader == nil && seen[use{path, in.Role}] {
			return in.Path
		}
		seen[use{path, in.Role}] = true
	}
	return ""
}

// A tap is an input's raw bytes. It counts them, and can be closed while a read waits on an idle pipe.
type tap struct {
	r        io.Reader
	progress *atomic.Int64
	regular  *os.File // the file, if it was opened here and can seek
	read     int64
	close    func()
}

// pipeBytes is how much is asked of the system at once: all that a Linux pipe holds by default.
const pipeBytes = 64 << 10

func openTap(in Input, progress *atomic.Int64) (*tap, error) {
	r, release := in.Reader, func() {}
	if r == nil && in.isStdin() {
		r = os.Stdin
	} else if r == nil {
		file, err := os.Open(in.Path)
		if err != nil {
			return nil, withoutPath(err)
		}
		r, release = file, func() { file.Close() }
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return &tap{r: file, progress: progress, regular: file, close: release}, nil
		}
	}
	// Nothing interrupts a read of standard input, so a goroutine that nobody waits for does it.
	pr, pw := io.Pipe()
	go func() {
		_, err := io.CopyBuffer(pw, struct{ io.Reader }{r}, make([]byte, pipeBytes))
		pw.CloseWithError(err)
	}()
	return &tap{r: bufio.NewReaderSize(pr, pipeBytes), progress: progress, close: func() { pr.Close(); release() }}, nil
}

func (t *tap) Read(p []byte) (int, error) {
	n, err := t.r.Read(p)
	t.read += int64(n)
	t.progress.Add(int64(n))
	return n, withoutPath(err)
}

// during runs read, and closes the tap if ctx ends meanwhile.
func (t *tap) during(ctx context.Context, read func() error) error {
	defer context.AfterFunc(ctx, t.close)()
	err := read()
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

// withoutPath drops the file's name from an error, since every message opens with it.
func withoutPath(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	return err
}

// InputName is what messages call one of d's inputs.
func InputName(d *Decoder, input int) string { return d.inputs[input].name() }
