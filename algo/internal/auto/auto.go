// Package auto is endflow's own method: propose generously, prune by likelihood,
// rank by confidence.
//
//	Chunk    split.go    drop junk junctions; part unconnected reads, and close genes
//	Cluster  termini.go  candidate ends, each scored by a fitted model
//	Matrix   classes.go  frags, and classes of reads over them
//	Reduce   graph.go    the splice graph, and what noise would explain
//	Greedy   search.go   add the paths that pay for themselves
//	Filter   report.go   prune, add alternatives, and give each path a confidence
//	         choice.go   choose those that are reported
//
// The thresholds are in tuning.go, and docs/method.md explains the terms.
package auto

import (
	"github.com/endflow/endflow/algo/internal/choose"
	"github.com/endflow/endflow/algo/internal/em"
	"github.com/endflow/endflow/algo/internal/junction"
	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/internal/track"
	"github.com/endflow/endflow/algo/model"
)

// A Method holds the settings. It implements method.Method.
type Method struct {
	Library     model.Library
	Model       *Model
	MaxGap      int
	MinIntron   int
	MinLength   int
	MinCoverage float64
	Policy      choose.Policy
	Guided      bool // known genes are reported anyway
	Features    bool // write the feature table to the log
}

type side = method.Side

const left, right = method.Left, method.Right

// between is the span with edges a and b, in either order.
func between(a, b int) model.Span { return model.Span{Start: min(a, b), End: max(a, b)} }

// A locus is what the problems of one locus share.
type locus struct {
	*Method
	contig       string
	contigLength int
	sequence     model.Sequence
	log          *method.Log
	spanned      track.Sparse // the weight of the junctions that pass over each base
}

// Each step's result holds the one before it, so a step can use what came earlier and nothing later.
type (
	// A readSet is the first half of Chunk's result: reads connected by overlap or splicing.
	readSet struct {
		*locus
		reads     model.Reads         // until Matrix
		starting  int                 // how many of the locus's reads start in it, which is about as many as it gets
		islands   []model.Span        // covered, but for holes of up to MaxGap
		junctions []intron            // by start, then end
		guides    []*model.Transcript // those with an exon on one of the islands
	}
	// A coverage is the second half: the depth on each strand.
	coverage struct {
		readSet
		endReads []int32 // the reads with a label or long, while they are needed
		depth    track.Track
		strands  []strandView
		totals   totals
	}
	// An endSet is Cluster's result: where transcripts may end.
	endSet struct {
		coverage
		termini []terminus
	}
	// A matrix is Matrix's result: classes of reads over frags.
	matrix struct {
		endSet
		frags   []frag
		classes []class
		words   []uint64 // the classes' masks
		runs    []run    // the classes' runs
		members []member
	}
	// A graph is Reduce's result: the splice graph, and a fit that holds only noise at first.
	graph struct {
		matrix
		edges []edge
		ids   []int32   // holds the lists of the frags' edges and the edges' classes
		rates []float64 // holds what the fit knows of each class
		fit   *em.Selection
	}
	// A pathSet is Greedy's result: the paths in the fit.
	pathSet struct {
		graph
		paths []*path
	}
)

// A problem takes one set of reads through the steps. It implements method.Problem.
type problem struct{ pathSet }

// Cluster finds and scores the candidate ends.
func (p *problem) Cluster() { p.findEnds() }

// Matrix cuts the islands into frags, and folds the reads into classes over them.
func (p *problem) Matrix() {
	p.cutFrags()
	p.foldReads()
	p.sortClasses()
}

// Reduce builds the splice graph, and says what noise would explain.
func (p *problem) Reduce() {
	p.link()
	p.setNoise()
}

// Greedy adds the paths that pay for themselves.
func (p *problem) Greedy() { p.findPaths() }

// An intron is a junction that passed the filters.
type intron struct {
	junction.Junction
	strand model.Strand
	motif  motif
	guided bool
	flank  float64 // the greater depth at its two sites
	rival  float64 // the most reads of any junction that overlaps it

	carried, deepest float64 // of the fitted paths through it: their summed depth, and the greatest of any chain
}

// Size is roughly the bytes retained.
func (p *problem) Size() int {
	return 512 + p.reads.Size() + (1+len(p.strands))*p.depth.Size() + 150*(len(p.termini)+len(p.frags)+len(p.junctions)) +
		(120+4*len(p.paths))*len(p.classes) + 8*(len(p.words)+len(p.members)) + 12*len(p.runs)
}

func (rs *readSet) span() model.Span {
	return model.Span{Start: rs.islands[0].Start, End: rs.islands[len(rs.islands)-1].End}
}

// agree reports whether two strands could be the same.
func agree(a, b model.Strand) bool { return a*b >= 0 }
