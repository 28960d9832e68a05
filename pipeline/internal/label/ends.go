package label

import (
	"cmp"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/decode"
)

// Reads from a library of ends are short, trimmed and seldom spliced, so two
// more signs tell which way they lie.
const (
	fewGenes    = 6    // windows whose spliced body reads give a strand
	geneAccord  = 0.75 // a window may hold a second gene, on the other strand
	fewPlaces   = 100  // distinct first and last bases
	placesRatio = 0.85 // fewer places at one side of the reads than at the other
)

type windowKey struct{ contig, window int }

func windowOf(h hit) windowKey { return windowKey{h.contig(), h.start() >> windowBits} }

// gatherEnds counts how one window of a library of ends lies against the genes there,
// and at which side of its reads it piles up.
func gatherEnds(hits []hit, genes model.Strand, e *evidence) {
	var strands [2]int
	first, last := map[int]bool{}, map[int]bool{}
	var blocks []model.Block
	for _, h := range hits {
		if h.has(ready | second) {
			continue
		}
		blocks = h.appendBlocks(blocks[:0])
		begin, end := border(blocks, leftSide), border(blocks, rightSide)
		if h.has(reversed) {
			begin, end = -end, -begin
		}
		first[begin], last[end] = true, true
		strands[max(0, h.strand())]++
	}
	e[firstPlaces] += len(first)
	e[lastPlaces] += len(last)
	agreement := genes * vote(strands[1], strands[0])
	e.count(withGenes, agreement > 0)
	e.count(againstGenes, agreement < 0)
}

// endsOrientation detects how read 1 of a library of ends lies on the RNA.
func (e *evidence) endsOrientation(role decode.Role) (_ model.Strand, assumed bool) {
	with, against := e[withGenes], e[againstGenes]
	if with+against >= fewGenes && ratio(max(with, against), with+against) >= geneAccord {
		return model.Strand(cmp.Compare(with, against)), false
	}
	with, against = e[sense]+e[umiSense], e[antisense]+e[umiAnti]
	if with+against >= fewVotes && vote(with, against) != 0 {
		return vote(with, against), false
	}
	// Reads that vary in length pile up at the RNA's end, and scatter at their other side.
	atStart, atEnd := e[firstPlaces], e[lastPlaces]
	if atStart+atEnd < fewPlaces || ratio(min(atStart, atEnd), max(atStart, atEnd)) > placesRatio {
		return 1, true // most libraries of ends are sense
	}
	if (atStart < atEnd) == (role == decode.Starts) {
		return 1, false
	}
	return -1, false
}
