package decode

import (
	"cmp"
	"slices"
	"strings"

	"github.com/endflow/endflow/formats/bam"
)

// cellOf gives the value of r's cell tag, or nil if it has none. STARsolo writes "-" for none.
func cellOf(r bam.Record, tag string) []byte {
	if t, ok := r.Tag(tag); ok {
		if cell := t.Text(); len(cell) > 0 && string(cell) != "-" {
			return cell
		}
	}
	return nil
}

// A cellTable makes a source of each value of the cell tag.
type cellTable struct {
	d *Decoder
	// apart says that inputs were given different sources, between which barcodes may repeat.
	apart   bool
	numbers map[string]int
	name    []byte
	fresh   []freshCell
}

// A freshCell is an alignment of a cell that no earlier batch had.
type freshCell struct {
	at        key
	name      string
	alignment *Alignment
}

func newCellTable(d *Decoder) *cellTable {
	apart := slices.ContainsFunc(d.inputs, func(in Input) bool { return in.Source != d.inputs[0].Source })
	return &cellTable{d: d, apart: apart, numbers: map[string]int{}}
}

// number sets each alignment's source. Cells are numbered by where their first read lies
// and then by name, so the numbers do not depend on the order of ties.
func (t *cellTable) number(alignments []Alignment) {
	t.fresh = t.fresh[:0]
	for i := range alignments {
		a := &alignments[i]
		name := cellOf(a.Record, t.d.opt.CellTag)
		if t.apart {
			t.name = append(append(append(t.name[:0], t.d.samples[a.Input]...), '_'), name...)
			name = t.name
		}
		var known bool
		a.Source, known = t.numbers[string(name)]
		if !known {
			t.fresh = append(t.fresh, freshCell{keyOf(a.Contig(), a.Start()), string(name), a})
		}
	}
	slices.SortFunc(t.fresh, func(a, b freshCell) int { return cmp.Or(cmp.Compare(a.at, b.at), strings.Compare(a.name, b.name)) })
	for _, c := range t.fresh {
		c.alignment.Source = t.d.sources.number(c.name)
		t.numbers[c.name] = c.alignment.Source
	}
}
