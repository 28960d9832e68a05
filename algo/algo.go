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
// A Completer may then extend the default method's thin genes from the genome.
//
// Each step consumes the value before it, which must not be used again. Nothing
// here reads, writes or starts a goroutine, and different loci may run at once.
package algo

import (
	"github.com/endflow/endflow/algo/internal/complete"
	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/model"
)

// An Assembler is a method with its options, fitted to a library.
type Assembler struct {
	method    method.Method
	options   *Options // a pointer keeps Assembler comparable, as it was released
	library   model.Library
	rules     rules
	completer *complete.Completer // nil unless one was asked for
}

// New checks the options and makes an Assembler.
func New(opt Options, lib model.Library) (*Assembler, error) {
	if err := opt.Check(); err != nil {
		return nil, err
	}
	return &Assembler{method: methods[opt.Method].build(opt, lib), options: &opt, library: lib, rules: opt.rules()}, nil
}

// work is a locus on its way through the steps.
type work struct {
	problems []method.Problem
	log      *method.Log
	rules    rules
	evidence *complete.Evidence // nil unless it is to be completed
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

// Chunk drops what the method distrusts, and splits the rest. It takes l over.
func (a *Assembler) Chunk(l *model.Locus) Chunked {
	w := work{log: new(method.Log), rules: a.rules}
	if c := a.completer; c != nil && !c.Idle() {
		evidence := c.Gather(l, a.library.Stranded)
		w.evidence, w.log.WantsSeeds = &evidence, c.Guessing()
	}
	w.problems = a.method.Chunk(l, w.log)
	return Chunked{w}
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
	if p.log == nil {
		return Result{}
	}
	var transcripts []model.Transcript
	for _, problem := range p.problems {
		if found := problem.Filter(); len(transcripts) == 0 {
			transcripts = found
		} else {
			transcripts = append(transcripts, found...)
		}
	}
	if p.evidence == nil {
		return p.rules.result(transcripts, p.log)
	}
	return Result{Transcripts: transcripts, locus: complete.NewLocus(*p.evidence, transcripts, p.log)}
}

// Assemble takes one locus through every step. Like Chunk, it takes l over.
func (a *Assembler) Assemble(l *model.Locus) Result {
	return Filter(Greedy(Reduce(Matrix(Cluster(a.Chunk(l))))))
}
