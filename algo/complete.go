package algo

import (
	"github.com/endflow/endflow/algo/internal/complete"
	"github.com/endflow/endflow/algo/model"
)

// A Completer extends thinly covered genes from the genome, and finds coding sequences. It learns from the first loci,
// and then looks a little way either side of each. So a run's Results pass through Add, Extend, Group and Settle.
// Add and Group take them in order, on one goroutine each; Extend and Settle are for any number.
type Completer struct {
	inner *complete.Completer
	rules rules
	long  bool
}

// NewCompleter makes a keep what a Completer needs in each Result, and so must come before any locus.
// It also learns from guides, whose bases it takes from genome.
func (a *Assembler) NewCompleter(guides *model.Annotation, genome func(contig string) model.Sequence) *Completer {
	o := a.options
	ranker, _ := complete.Ranker(o.Auto.Model) // checked already
	a.completer = complete.New(complete.Settings{
		Guess: !o.Auto.ReadsOnly && !a.library.Long, CDS: o.Auto.CDS, Features: o.Auto.Features, Ranker: ranker,
		Policy: o.Auto.policy(completedCut), MinIntron: o.MinIntron, MinLength: o.MinLength, MinCoverage: o.MinCoverage,
	})
	if !a.completer.Idle() {
		a.completer.LearnKnown(guides, genome)
	}
	return &Completer{inner: a.completer, rules: a.rules, long: a.library.Long}
}

// Add takes the next results, and appends to ready those whose neighbours have come: all of them, if these are the last.
func (c *Completer) Add(ready, results []Result, last bool) []Result {
	return c.pass(ready, results, last, c.inner.Add, c.inner.Close)
}

// pass takes results through a step that may hold loci back until it is closed.
func (c *Completer) pass(dst, results []Result, last bool, step func([]*complete.Locus, *complete.Locus) []*complete.Locus,
	closing func([]*complete.Locus) []*complete.Locus) []Result {
	if c.inner.Idle() {
		return append(dst, results...)
	}
	freed := make([]*complete.Locus, 0, len(results))
	for _, r := range results {
		freed = step(freed, r.locus)
	}
	if last {
		freed = closing(freed)
	}
	for _, l := range freed {
		dst = append(dst, Result{locus: l})
	}
	return dst
}

// Extend finds the ways to complete the genes of a result that Add gave.
func (c *Completer) Extend(r Result) {
	if !c.inner.Idle() {
		c.inner.Extend(r.locus)
	}
}

// Group takes the next extended results, and appends to done one for each run of loci whose models may overlap.
func (c *Completer) Group(done, results []Result, last bool) []Result {
	return c.pass(done, results, last, c.inner.Group, c.inner.Flush)
}

// Settle chooses the models of a result that Group gave, and appends to done the final result of each of its loci.
func (c *Completer) Settle(done []Result, r Result) []Result {
	if c.inner.Idle() {
		return append(done, r)
	}
	for _, l := range c.inner.Settle(r.locus) {
		done = append(done, c.rules.result(l.Transcripts, l.Log))
	}
	return done
}

// Verdict says in a line what was learnt, or why genes are left as the reads show them. Ask once Add has given a result.
func (c *Completer) Verdict() string { return c.inner.Verdict(c.long) }
