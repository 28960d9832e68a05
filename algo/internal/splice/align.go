package splice

import (
	"slices"

	"github.com/endflow/endflow/algo/model"
)

const (
	// lanes is how many alignments are made at once, one in each 16 bits of a vector register.
	lanes = 16
	// margin is how far a read may hang off either end of its template.
	margin = 2

	maxRead, maxTemplate = 2 * flankLength, 200
	maxColumns           = maxRead + maxTemplate + 2*margin

	// In a batch, bases are 1 to 4, and 0 fits none. A template's base has the length of its homopolymer above it.
	baseMask, runShift = 7, 4

	// never is the cost of what cannot be. Twice it still fits in a lane.
	never = 16_000
)

// A batch is reads, each to be fitted whole to any part of its own template.
type batch struct {
	reads     [maxRead][lanes]uint8
	templates [maxColumns][lanes]uint8
	lengths   [lanes]int16 // of the reads
	costs     [lanes]int16 // of the likeliest alignments, once made

	size int // lanes in use
	rows int // the longest read
	band int // the diagonals that hold every read's way from end to end
}

// markRuns turns a template's bases into the form that a batch takes.
func markRuns(bases []byte) {
	for from := 0; from < len(bases); {
		base, to := code[bases[from]], from+1
		for to < len(bases) && code[bases[to]] == base {
			to++
		}
		for marked := base + 1 | byte(min(to-from, longRun))<<runShift; from < to; from++ {
			bases[from] = marked
		}
	}
}

// add takes so many of a read's bases from each side of a gap, and a marked template that is no shorter.
func (b *batch) add(f model.Flank, before, after int, template []byte) {
	lane, length := uint(b.size)%lanes, before+after
	left, right, columns := b.reads[:before], b.reads[before:length], b.templates[margin:][:len(template)]
	bases := f.Left
	for i := len(left) - 1; i >= 0; i-- {
		left[i][lane], bases = byte(bases&3)+1, bases>>2
	}
	bases = f.Right
	for i := range right {
		right[i][lane], bases = byte(bases&3)+1, bases>>2
	}
	for i, base := range template {
		columns[i][lane] = base
	}
	b.lengths[lane] = int16(length)
	b.size, b.rows, b.band = b.size+1, max(b.rows, length), max(b.band, len(template)-length+2*margin+1)
}

// reset empties the batch.
func (b *batch) reset() {
	clear(b.templates[:b.rows+b.band-1])
	b.size, b.rows, b.band = 0, 0, 0
}

// align finds the costs, with affine gaps (Gotoh 1982).
func (b *batch) align(m *errorModel) {
	if hasAVX2 {
		alignAVX2(b, m)
		return
	}
	for lane := range b.size {
		b.costs[lane] = b.alignOne(lane, m)
	}
}

// alignOne is the plain twin of alignAVX2.
func (b *batch) alignOne(lane int, m *errorModel) int16 {
	// By diagonal, the costs of the alignments that end in the row, and of those that end in an insertion.
	var bestRow, insertedRow [maxColumns + 1]int16
	best, inserted := bestRow[:b.band+1], insertedRow[:b.band+1]
	for k := range inserted {
		inserted[k] = never
	}
	best[b.band] = never
	for i := range int(b.lengths[lane]) {
		last, deleted := int16(never), int16(never)
		for k := range b.band {
			column := b.templates[i+k][lane]
			run, change, opening := column>>runShift, m.mismatch, m.insertion[0]
			if column&baseMask == b.reads[i][lane] {
				change, opening = 0, m.insertion[run]
			}
			inserted[k] = min(best[k+1]+int16(opening), inserted[k+1]+m.moreInsertion)
			deleted = min(last+int16(m.deletion[run]), deleted+m.moreDeletion)
			last = min(best[k]+change, inserted[k], deleted)
			best[k] = last
		}
	}
	return slices.Min(best)
}
