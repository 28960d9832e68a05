package complete

import (
	"math"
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

// A Completer takes the loci of a run in order. Add and Settle are each for one goroutine, and Extend is for any.
type Completer struct {
	Settings
	lesson *lesson
	genes  *geneModel  // nil until the lesson ends
	blind  atomic.Bool // it will not guess, so it needs no evidence

	held      []*Locus // behind and ahead of the next to be released
	next      int
	heldBytes int

	cluster cluster
	bases   []byte
	rna     packed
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

// A cluster is consecutive loci whose candidates may overlap.
type cluster []*Locus

// Settle takes the next extended locus, and appends to done those whose Transcripts and Log are final.
func (c *Completer) Settle(done []*Locus, l *Locus) []*Locus {
	if !c.Guessing() {
		c.findCDS(l)
		return append(done, l)
	}
	if len(c.cluster) > 0 && c.cluster[0].Contig != l.Contig {
		done = c.Flush(done)
	}
	c.cluster = append(c.cluster, l)
	if len(l.seeds) == 0 && len(c.cluster)%settleEvery != 0 {
		return done
	}
	return c.settleBefore(done, l.Span.Start-c.genes.reach-2*margin) // no later candidate reaches further back
}

// Flush appends to done the loci that Settle still holds.
func (c *Completer) Flush(done []*Locus) []*Locus { return c.settleBefore(done, math.MaxInt) }

// settleBefore settles each run of loci that ends before a place and overlaps no other.
func (c *Completer) settleBefore(done []*Locus, frontier int) []*Locus {
	if len(c.cluster) == 0 || c.cluster[0].extent.End > frontier {
		return done
	}
	starts := make([]int, len(c.cluster)+1) // of everything from each locus on
	starts[len(c.cluster)] = frontier
	for i := len(c.cluster) - 1; i >= 0; i-- {
		starts[i] = min(starts[i+1], c.cluster[i].extent.Start)
	}
	from, end := 0, 0
	for i, l := range c.cluster {
		end = max(end, l.extent.End)
		if end <= starts[i+1] {
			c.settle(c.cluster[from : i+1])
			from = i + 1
		}
	}
	done = append(done, c.cluster[:from]...)
	c.cluster = append(cluster(nil), c.cluster[from:]...)
	return done
}
