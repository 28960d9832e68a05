package decode

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/endflow/endflow/formats/bam"
)

// A contigTable numbers the contigs of all inputs in the order that they first appear.
type contigTable struct {
	list    []bam.Contig
	numbers map[string]int // made when needed
}

func (t *contigTable) number(name string) int {
	if t.numbers == nil {
		t.numbers = map[string]int{}
		for n, c := range t.list {
			t.numbers[c.Name] = n
		}
	}
	n, ok := t.numbers[name]
	if !ok {
		n = len(t.list)
		t.numbers[name] = n
		t.list = append(t.list, bam.Contig{Name: name})
	}
	return n
}

// join adds one input's contigs and gives their shared numbers, or nil if those are the input's own.
func (t *contigTable) join(contigs []bam.Contig) ([]int32, error) {
	known := len(t.list)
	numbers, same := make([]int32, len(contigs)), true
	for i, c := range contigs {
		n := t.number(c.Name)
		if was := t.list[n].Length; was == 0 {
			t.list[n].Length = c.Length
		} else if c.Length != 0 && c.Length != was {
			return nil, fmt.Errorf("contig %q has length %d here but %d earlier; align every input to the same genome", c.Name, c.Length, was)
		}
		numbers[i], same = int32(n), same && n == i
	}
	if same {
		return nil, nil
	}
	if int(slices.Min(numbers)) < known {
		return numbers, nil
	}
	return numbers, t.checkNaming(known)
}

// checkNaming is for an input that shares no contig with the earlier ones, which had the first
// known. That is fine for spike-ins or one chromosome a file, but not for "chr1" beside "1".
func (t *contigTable) checkNaming(known int) error {
	for _, c := range t.list[known:] {
		other, had := strings.CutPrefix(c.Name, "chr")
		if !had {
			other = "chr" + c.Name
		}
		if n, ok := t.numbers[other]; ok && n < known {
			return fmt.Errorf("contigs are named like %q here but like %q in an earlier input; use one genome's names throughout", c.Name, other)
		}
	}
	return nil
}

// A sourceTable numbers samples or cells by name. It is safe for concurrent use.
type sourceTable struct {
	mu      sync.Mutex
	list    []string
	numbers map[string]int
}

func (t *sourceTable) number(name string) int {
	t.mu.Lock()
	defer t.mu.Unlock()
	n, ok := t.numbers[name]
	if !ok {
		if t.numbers == nil {
			t.numbers = map[string]int{}
		}
		n = len(t.list)
		t.numbers[name] = n
		t.list = append(t.list, name)
	}
	return n
}

func (t *sourceTable) names() []string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Clip(t.list)
}
