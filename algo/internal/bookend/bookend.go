// Package bookend is end-guided assembly (Schon et al. 2022, Genome Biology 23:143).
// Numbers in comments are those of the algorithms in that paper's supporting notes.
//
// Labelled reads mark where RNAs start and end. Those ends and the splice sites cut
// a locus into frags, each read becomes a row that includes or excludes frags, and
// transcripts are the heaviest paths through overlapping rows from a start to an end.
package bookend

import (
	"github.com/endflow/endflow/algo/internal/junction"
	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/model"
)

// A Method holds the settings, which algo.Options and algo.BookendOptions describe.
type Method struct {
	MaxGap, MinIntron, MaxIntron, MinLength, EndCluster, MinOverhang int

	MinCoverage, MinUnstrandedCoverage, MinStart, MinEnd float64
	MinProportion, IntronFilter, TruncationFilter        float64
	CapBonus, CapFilter                                  float64

	Incomplete, UseSources, IgnoreLabels, RequireCap bool

	Library model.Library

	keepGaps bool // an uncovered gap between mates stays unknown, for another sample to fill
}

func (m *Method) manySources() bool { return m.Library.Sources > 1 }

// tagLength is the number of bases that a label counts for, in a read and in a row.
const tagLength = 20

// Why reads are dropped.
const (
	noEnds        = "locus without both ends"
	rareJunction  = "junction rare, too short or too long"
	acrossGap     = "across a gap in coverage"
	inBannedFrag  = "in a weakly covered intron or flank"
	againstStrand = "against the strand of its locus"
	deadEnd       = "on no path between ends"
	thinned       = "thinned from a tangled locus"
)

// A side is the left or right of a read, row or cluster on the genome.
type side int

const (
	left side = iota
	right
)

var (
	sides   = [2]side{left, right}
	strands = [2]model.Strand{model.Plus, model.Minus}
)

// of indexes what is kept for each of the two strands.
func of(s model.Strand) int { return int(1-s) / 2 }

// isStart reports whether side d of an RNA on strand s is its 5' end.
func isStart(s model.Strand, d side) bool { return (d == left) == (s != model.Minus) }

// edge is the position of side d of s.
func edge(s model.Span, d side) int {
	if d == left {
		return s.Start
	}
	return s.End
}

// inward is the n bases that lie inside a transcript whose side d is at pos; outside it if n is negative.
func inward(pos int, d side, n int) model.Span {
	if d == right {
		n = -n
	}
	return model.Span{Start: min(pos, pos+n), End: max(pos, pos+n)}
}

// A problem is a stretch of a locus that coverage and junctions hold together.
type problem struct {
	*Method
	log    *method.Log
	contig string
	span   model.Span
	guides []model.Transcript

	// From Chunk.
	reads     *model.Reads
	members   []int32 // which of reads lie here
	junctions junction.Table
	depth     *depth
	shared    int // this problem's part of the bytes in reads and depth

	// From Cluster.
	clusters [2][2][]*cluster // by strand and side, left to right
	borders  []int            // frag f runs from borders[f] to borders[f+1]
	frags    []frag

	elements []*node  // from Matrix
	graphs   []*graph // from Reduce
}

// nodeBytes is roughly the size of a node with its row and weights.
const nodeBytes = 320

// Size is roughly the bytes retained.
func (p *problem) Size() int {
	n := p.shared + 4*len(p.members) + 32*len(p.borders) + nodeBytes*len(p.elements)
	for _, g := range p.graphs {
		n += nodeBytes * (len(g.nodes) + len(g.paths))
	}
	return n
}
