// Package auto is endflow's own method: propose generously, prune by likelihood,
// rank by confidence.
//
//	Chunk    split.go    drop junk junctions; part unconnected reads
//	Cluster  termini.go  candidate ends, each scored by a fitted model
//	Matrix   classes.go  frags, and classes of reads over them
//	Reduce   graph.go    the splice graph, and what noise would explain
//	Greedy   search.go   add the paths that pay for themselves
//	Filter   report.go   prune, add alternatives, and give each path a confidence
//
// The thresholds were tuned on simulated reads with real ones in view. The fitted
// model learns from what they let through, so refit it (bench/fit.sh) after changing one.
package auto

import (
	"github.com/endflow/endflow/algo/internal/em"
	"github.com/endflow/endflow/algo/internal/junction"
	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/internal/spare"
	"github.com/endflow/endflow/algo/internal/track"
	"github.com/endflow/endflow/algo/model"
)

// A Method holds the settings. It implements method.Method.
type Method struct {
	Library       model.Library
	Model         *Model
	MaxGap        int
	MinIntron     int
	MinLength     int
	MinCoverage   float64
	MinConfidence float64
	Features      bool // write the feature table to the log
}

// A side is the left or the right of something on the genome.
type side int

const (
	left side = iota
	right
)

// outward is the direction that leads away on this side.
func (d side) outward() int { return 2*int(d) - 1 }

// of is the edge of s on this side.
func (d side) of(s model.Span) int {
	if d == left {
		return s.Start
	}
	return s.End
}

// fivePrime reports whether this is the side where RNA of the strand starts.
func (d side) fivePrime(strand model.Strand) bool { return (d == left) == (strand != model.Minus) }

// between is the span with edges a and b, in either order.
func between(a, b int) model.Span { return model.Span{Start: min(a, b), End: max(a, b)} }

// A context is what the problems of one locus share.
type context struct {
	*Method
	contig       string
	contigLength int
	sequence     model.Sequence
	guides       []model.Transcript
	log          *method.Log
	spanned      track.Track // the weight of the junctions that pass over each base
}

// A problem is a set of reads connected by overlap or splicing.
type problem struct {
	*context
	reads     model.Reads
	islands   []model.Span // covered, but for holes of up to MaxGap
	junctions []intron

	// From Cluster.
	stoppers []int32 // the reads with a label or long, while they are needed
	depth    track.Track
	strands  []strandView
	totals   totals
	termini  []terminus

	// From Matrix.
	frags   []frag
	classes []class
	words   []uint64 // the classes' masks
	runs    []run    // the classes' runs
	members []member

	// From Reduce.
	edges []edge
	fit   *em.Selection

	// From Greedy.
	paths []*path // the fit
}

// An intron is a junction that passed the filters.
type intron struct {
	junction.Junction
	strand model.Strand
	motif  motif
	guided bool
	flank  float64 // the greater depth at its two sites
}

// Size is roughly the bytes retained.
func (p *problem) Size() int {
	return 512 + p.reads.Size() + (1+len(p.strands))*p.depth.Size() + 150*(len(p.termini)+len(p.frags)+len(p.junctions)) +
		(120+4*len(p.paths))*len(p.classes) + 8*(len(p.words)+len(p.members)) + 12*len(p.runs)
}

// release lets later problems reuse p's larger buffers.
func (p *problem) release() {
	if p.depth.Release(); len(p.strands) == 2 {
		p.strands[0].depth.Release()
		p.strands[1].depth.Release()
	}
	spareTermini.Put(p.termini)
	spareClasses.Put(p.classes)
}

var (
	spareTermini spare.Pool[terminus]
	spareStops   spare.Pool[stop]
	spareBins    spare.Pool[bin]
	spareClasses spare.Pool[class]
)

func (p *problem) span() model.Span {
	return model.Span{Start: p.islands[0].Start, End: p.islands[len(p.islands)-1].End}
}

// agree reports whether two strands could be the same.
func agree(a, b model.Strand) bool { return a*b >= 0 }
