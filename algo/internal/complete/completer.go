package complete

import (
	"sync/atomic"

	"github.com/endflow/endflow/algo/internal/choose"
	"github.com/endflow/endflow/algo/internal/network"
	"github.com/endflow/endflow/algo/model"
)

// Settings say what a Completer does.
type Settings struct {
	Guess    bool // extend thin genes
	CDS      bool // find coding sequences
	Features bool // write the ranker's feature table
	Ranker   *network.Network
	Policy   choose.Policy

	MinIntron   int
	MinLength   int
	MinCoverage float64
}

// A Completer takes the loci of a run in order. Add and Group are each for one goroutine, and Extend and Settle are for any.
type Completer struct {
	Settings
	lesson *lesson
	genes  *geneModel  // nil until the lesson ends
	blind  atomic.Bool // it will not guess, so it needs no evidence

	held      []*Locus // behind and ahead of the next to be released
	next      int
	heldBytes int

	cluster cluster
}

// New makes a Completer.
func New(s Settings) *Completer {
	c := &Completer{Settings: s, lesson: newLesson()}
	c.blind.Store(!s.Guess)
	return c
}

// Guessing reports whether loci still need Evidence and seeds. The answer never bears on the result, only on the work.
func (c *Completer) Guessing() bool { return !c.blind.Load() }

// LearnKnown learns from genes spread over an annotation. It must come before any locus.
func (c *Completer) LearnKnown(guides *model.Annotation, genome func(contig string) model.Sequence) {
	var last *model.Transcript
	for i := 0; i < guides.Len() && !c.lesson.enough(); i += max(1, guides.Len()/(2*lessonGenes)) {
		t := new(guides.At(i))
		bases := genome(t.Contig)
		if bases != nil && (last == nil || last.Contig != t.Contig || last.Span().Overlap(t.Span()) == 0) {
			c.lesson.add(t, bases)
			last = t
		}
	}
}

// Add takes the next locus, and appends to ready those that can now be extended.
func (c *Completer) Add(ready []*Locus, l *Locus) []*Locus {
	c.held = append(c.held, l)
	if c.genes == nil {
		for i := range l.seeds {
			if s := &l.seeds[i]; s.leads && l.Sequence != nil && (s.Odds > faintestTeacher || len(s.Exons) > 2) {
				c.lesson.add(&s.Transcript, l.Sequence)
			}
		}
		c.heldBytes += l.Size()
		if !c.lesson.enough() && c.heldBytes < lessonBytes {
			return ready
		}
	}
	return c.release(ready, false)
}

// Close appends to ready the loci that are still held.
func (c *Completer) Close(ready []*Locus) []*Locus { return c.release(ready, true) }

// Verdict says what was learnt, or why genes are not completed. The lesson must have ended, unless c is idle.
func (c *Completer) Verdict(longReads bool) (line string) {
	switch {
	case longReads:
		line = "genes are not completed from the genome, since long reads show them whole"
	case !c.Guess:
		line = "genes are not completed from the genome, as asked"
	case c.genes.guesses:
		line = "thin genes are completed from the genome: " + c.genes.verdict
	default:
		line = "genes are not completed from the genome: " + c.genes.verdict
	}
	if c.CDS && c.genes.codons == nil {
		line += "; with no coding model, a CDS is just a long open reading frame"
	}
	return line
}

// Idle reports whether c was given nothing to do.
func (c *Completer) Idle() bool { return !c.Guess && !c.CDS }

// release passes on each locus whose neighbours within reach have all come.
func (c *Completer) release(ready []*Locus, all bool) []*Locus {
	if c.genes == nil {
		c.genes, c.lesson = c.lesson.model(), nil
		c.blind.Store(!c.Guess || !c.genes.guesses)
	}
	if !c.Guessing() {
		ready, c.held = append(ready, c.held...), nil
		return ready
	}
	reach := c.genes.reach + 2*margin
	for ; c.next < len(c.held); c.next++ {
		l, newest := c.held[c.next], c.held[len(c.held)-1]
		if !all && newest.Contig == l.Contig && newest.Span.Start < l.Span.End+reach {
			break
		}
		for c.held[0].Contig != l.Contig || c.held[0].Span.End+reach < l.Span.Start {
			c.held, c.next = c.held[1:], c.next-1
		}
		if len(l.seeds) > 0 {
			end := c.next + 1
			for end < len(c.held) && c.held[end].Contig == l.Contig && c.held[end].Span.Start < l.Span.End+reach {
				end++
			}
			l.near = c.held[:end]
		}
		ready = append(ready, l)
	}
	return ready
}

// Extend finds the candidates of a locus that Add or Close gave.
func (c *Completer) Extend(l *Locus) {
	if c.Guessing() {
		l.extend(c.genes, c.MinIntron)
	}
}
