package trim

import (
	"io"

	"github.com/endflow/endflow/formats/fastq"
)

// A Layout says which of a Text's parts each kind of record goes to.
type Layout struct {
	First, Second, Single int
	Pseudomates           bool // a lone read is paired with its own reverse complement
	Tab                   bool // a fragment is one line: its name, then each read's bases and qualities
}

// A Text is trimmed fragments, ready to write.
type Text struct {
	Parts  [4][]byte
	Counts Counts
}

// Size is the bytes retained.
func (t *Text) Size() (n int) {
	for _, p := range t.Parts {
		n += cap(p)
	}
	return n
}

// Reset empties t and keeps its buffers.
func (t *Text) Reset() {
	for i := range t.Parts {
		t.Parts[i] = t.Parts[i][:0]
	}
	t.Counts = Counts{}
}

// Add writes what Trim left of a fragment, which it may change.
func (t *Text) Add(l Layout, records []fastq.Record) {
	switch {
	case len(records) == 0:
	case len(records) == 2:
		t.put(l, l.First, &records[0], true, false)
		t.put(l, l.Second, &records[1], false, true)
	case l.Pseudomates:
		t.put(l, l.First, &records[0], true, false)
		Flip(&records[0])
		t.put(l, l.Second, &records[0], false, true)
	default:
		t.put(l, l.Single, &records[0], true, true)
	}
}

func (t *Text) put(l Layout, part int, rec *fastq.Record, first, last bool) {
	b := t.Parts[part]
	if !l.Tab {
		t.Parts[part] = rec.AppendTo(b)
		return
	}
	if first {
		b = append(b, rec.Name...)
	}
	b = append(append(append(append(b, '\t'), rec.Seq...), '\t'), rec.Qual...)
	if last {
		b = append(b, '\n')
	}
	t.Parts[part] = b
}

// Write gives each part that is not empty to its writer.
func (t *Text) Write(writers [4]io.Writer) error {
	for i, part := range t.Parts {
		if len(part) == 0 {
			continue
		}
		if _, err := writers[i].Write(part); err != nil {
			return err
		}
	}
	return nil
}
