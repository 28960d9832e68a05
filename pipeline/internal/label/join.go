package label

import (
	"fmt"
	"iter"
	"maps"
	"math"
)

const (
	// maxWaiting caps the mates that wait for their partners, at about 20 MB.
	maxWaiting = 1 << 18
	// sweepBits sets how often, in bases, mates whose partners never came are let go.
	sweepBits = 14
	// batchWords is the size at which a batch is sent on: smaller ones cost more to hand over than to resolve.
	batchWords = 28 << 10
)

// A joiner puts mates side by side. What it lets go unjoined depends on positions
// alone, never on where batches end or on the order of ties.
type joiner struct {
	run  *Run
	out  *Notes
	emit func() error

	contig, pos int
	limit       int
	waiting     waitingRoom
	lastWait    int          // the start of the newest note in waiting
	crowd       int          // waiting before pos, and come to wait at pos
	refused     map[int]bool // positions whose mates found the window full
}

// Join looks ahead to detect the library, then passes the notes on with mates
// side by side, one contig to a batch.
func Join(run *Run, in iter.Seq[*Notes], out *Notes, emit func() error) error {
	if err := run.Check(); err != nil {
		return err
	}
	run.Protocol, _ = ParseProtocol(string(run.Protocol))
	j := &joiner{run: run, out: out, emit: emit, contig: -1, limit: maxWaiting}
	return j.join(in)
}

func (j *joiner) join(in iter.Seq[*Notes]) error {
	if err := lookAhead(j.run, in, j.add); err != nil {
		return err
	}
	for batch := range in {
		if err := j.add(batch.words); err != nil {
			return err
		}
	}
	return j.closeContig()
}

func (j *joiner) add(words []uint32) error {
	j.waiting.warm(words)
	for len(words) > 0 {
		n := firstNote(words)
		words = words[len(n):]
		if n.contig() != j.contig {
			if err := j.closeContig(); err != nil {
				return err
			}
			j.contig, j.pos = n.contig(), -1
		}
		if start := n.start(); start != j.pos {
			crossed := start>>sweepBits != j.pos>>sweepBits
			if j.pos = start; crossed {
				j.sweep()
			}
			j.crowd = j.waiting.live
		}
		if n.has(awaits) {
			j.pair(n)
		} else {
			j.pass(n)
		}
		if len(j.out.words) >= batchWords {
			if err := j.flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (j *joiner) pass(n note) { j.out.words = append(j.out.words, n...) }

func (j *joiner) pair(n note) {
	if n.mateStart() > j.pos {
		if j.crowd++; j.crowd > j.limit {
			j.refuse()
			n.set(halved)
			j.pass(n)
			return
		}
	} else if mate := j.waiting.takeMate(n); mate != nil {
		mate.set(joined)
		j.pass(mate)
		j.pass(n)
		return
	}
	if n.mateStart() >= j.pos {
		j.waiting.add(n)
		j.lastWait = j.pos
		return
	}
	if j.refused[n.mateStart()] {
		n.set(halved)
	}
	j.pass(n)
}

// refuse lets go all the mates at this position, so that it does not matter which came first.
func (j *joiner) refuse() {
	if j.refused[j.pos] {
		return
	}
	if len(j.refused) == 0 {
		name, _, _ := j.run.Contig(j.contig) // the next step reports a contig that the genome lacks
		j.run.Warn(fmt.Sprintf("%s:%d has over %d reads waiting for their mates: further pairs there count as two half reads", name, j.pos+1, j.limit))
		j.refused = map[int]bool{}
	}
	if j.refused[j.pos] = true; j.lastWait != j.pos {
		return
	}
	j.waiting.dismiss(func(n note) bool {
		here := n.start() == j.pos && n.mateStart() > j.pos
		if here {
			n.set(halved)
			j.pass(n)
		}
		return here
	})
}

// sweep lets go the mates whose partners should have come by now.
func (j *joiner) sweep() {
	j.waiting.dismiss(func(n note) bool {
		overdue := n.mateStart() < j.pos
		if overdue {
			j.pass(n)
		}
		return overdue
	})
	maps.DeleteFunc(j.refused, func(pos int, _ bool) bool { return pos+j.run.maxIntron() < j.pos })
}

func (j *joiner) flush() error {
	if len(j.out.words) == 0 {
		return nil
	}
	j.out.contig, j.out.frontier = j.contig, j.waiting.firstStart(j.pos)
	return j.emit()
}

func (j *joiner) closeContig() error {
	j.pos = math.MaxInt
	j.sweep()
	return j.flush()
}
