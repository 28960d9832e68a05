// Package bookend is end-guided assembly (Schon et al. 2022, Genome Biology 23:143).
// Numbers in comments are those of the algorithms in that paper's supporting notes.
//
// Labelled reads mark where RNAs start and end. Those ends and the splice sites cut
// a locus into frags, each read becomes a row that includes or excludes frags, and
// transcripts are the heaviest paths through overlapping rows from a start to an end.
package bookend

import (
	"slices"

	"github.com/endflow/endflow/algo/internal/junction"
	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/model"
)

// Options is algo.BookendOptions, which describes the fields and converts to it.
type Options struct {
	MaxIntron, EndCluster, MinOverhang int

	MinUnstrandedCoverage, MinStart, MinEnd, MinProportion, IntronFilter, TruncationFilter, CapBonus, CapFilter float64

	AllowIncomplete, RequireComplete, UseSources, IgnoreLabels, RequireCap bool
}

// A Method holds the settings.
type Method struct {
	Options
	Library                      model.Library
	MaxGap, MinIntron, MinLength int
	MinCoverage                  float64
	Incomplete                   bool // models that lack a start or an end are kept
	keepGaps                     bool // an uncovered gap between mates stays unknown, for another sample to fill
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

type side = method.Side

const left, right = method.Left, method.Right

var (
	sides   = [2]side{left, right}
	strands = [2]model.Strand{model.Plus, model.Minus}
)

// of indexes what is kept for each of the two strands.
func of(s model.Strand) int { return int(1-s) / 2 }

// nextTowards is the place in sorted of the last value before pos, or of the first from pos on.
func nextTowards(d side, sorted []int, pos int) int {
	i, _ := slices.BinarySearch(sorted, pos)
	if d == left {
		return i - 1
	}
	return i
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
