// Package algo turns a locus of reads into transcripts. Every method takes the
// same steps, one function each:
//
//	Chunk    drop untrustworthy reads, and split what is left
//	Cluster  find the borders: starts, ends and splice sites
//	Matrix   describe the reads by the frags between borders
//	Reduce   relate and merge those descriptions
//	Greedy   propose paths
//	Filter   share the reads among the paths, and keep those that earn it
//
// Each step consumes the value before it, which must not be used again. Nothing
// here reads, writes or starts a goroutine, and different loci may run at once.
package algo

import (
	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/model"
)

// An Assembler is a method with its options, fitted to a library.
type Assembler struct {
	method        method.Method
	minEndSources int
}

// New checks the options and makes an Assembler.
func New(opt Options, lib model.Library) (*Assembler, error) {
	if err := opt.Check(); err != nil {
		return nil, err
	}
	return &Assembler{methods[opt.Method].build(opt, lib), opt.MinEndSources}, nil
}

// work is a locus on its way through the steps.
type work struct {
	problems      []method.Problem
	log           *method.Log
	minEndSources int
}

// Size is roughly the bytes retained.
func (w work) Size() (n int) {
	for _, p := range w.problems {
		n += p.Size()
	}
	return n
}

func (w work) each(step func(method.Problem)) work {
	for _, p := range w.problems {
		step(p)
	}
	return w
}

// The state of a locus after each step.
type (
	Chunked   struct{ work }
	Clustered struct{ work }
	Tabulated struct{ work }
	Reduced   struct{ work }
	Proposed  struct{ work }
)

// A Result is a locus's transcripts, with an account of what was left out.
type Result struct {
	Transcripts   []model.Transcript
	DroppedReads  map[string]model.Weight // by reason
	DroppedModels map[string]int          // by filter
	Warnings      []string
	Features      []byte // lines of the feature table, if AutoOptions.Features asks for it
}

// Chunk drops what the method distrusts, and splits the rest. It takes l over.
func (a *Assembler) Chunk(l *model.Locus) Chunked {
	log := new(method.Log)
	return Chunked{work{a.method.Chunk(l, log), log, a.minEndSources}}
}

// Cluster finds starts, ends and splice sites.
func Cluster(c Chunked) Clustered { return Clustered{c.each(method.Problem.Cluster)} }

// Matrix folds the reads into distinct shapes over frags.
func Matrix(c Clustered) Tabulated { return Tabulated{c.each(method.Problem.Matrix)} }

// Reduce builds the graph of shapes and simplifies it.
func Reduce(t Tabulated) Reduced { return Reduced{t.each(method.Problem.Reduce)} }

// Greedy proposes paths through the graph.
func Greedy(r Reduced) Proposed { return Proposed{r.each(method.Problem.Greedy)} }

// Filter estimates abundance and keeps the paths that pass.
func Filter(p Proposed) Result {
	var r Result
	for _, problem := range p.problems {
		for _, t := range problem.Filter() {
			if min(t.Start.Sources, t.End.Sources) < p.minEndSources {
				p.log.DropModels("min-end-sources", 1)
			} else {
				r.Transcripts = append(r.Transcripts, t)
			}
		}
	}
	if p.log != nil {
		r.DroppedReads, r.DroppedModels, r.Warnings = p.log.Reads, p.log.Models, p.log.Warnings
		r.Features = p.log.Features
	}
	return r
}

// Assemble takes one locus through every step. Like Chunk, it takes l over.
func (a *Assembler) Assemble(l *model.Locus) Result {
	return Filter(Greedy(Reduce(Matrix(Cluster(a.Chunk(l))))))
}
