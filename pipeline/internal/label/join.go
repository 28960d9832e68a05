package label

import (
	"fmt"
	"iter"
	"math"
	"math/bits"
	"slices"
)

const (
	// maxWaiting caps the mates that wait for their partners, at about 20 MB.
	maxWaiting = 1 << 18
	// sweepBits sets how often, in bases, mates whose partners never came are let go.
	sweepBits = 14
	// batchWords is the size at which a batch is sent on, though its input has more.
	batchWords = 1 << 15
)

// A joiner puts mates side by side. What it lets go unjoined depends on positions
// alone, never on where batches end or on the order of ties.
type joiner struct {
	run  *Run
	out  *Notes
	emit func() error

	contig, pos int
	limit       int
	waiting     []uint32 // notes in order of start, some of them taken
	head        int      // no note before it still waits
	index       []slot   // an open hash table over waiting
	entries     int      // in index
	live        int
	lastWait    int          // the start of the newest note in waiting
	crowd       int          // waiting before pos, and come to wait at pos
	refused     map[int]bool // positions whose mates found the window full
}

// A slot has enough of a key that few notes are looked at in vain: they are seldom in the cache.
type slot struct {
	check uint32
	at    uint32 // the offset in waiting, plus one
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
			j.crowd = j.live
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
	return j.flush()
}

func (j *joiner) pass(n note) { j.out.words = append(j.out.words, n...) }

func (j *joiner) pair(n note) {
	if n.mateStart() <= j.pos {
		if mate := j.find(n); mate != nil {
			mate.set(joined)
			j.release(mate)
			j.pass(n)
			return
		}
	}
	if n.mateStart() > j.pos {
		if j.crowd++; j.crowd > j.limit {
			j.refuse()
			n.set(halved)
			j.pass(n)
			return
		}
	}
	if n.mateStart() >= j.pos {
		j.wait(n)
		return
	}
	if j.refused[n.mateStart()] {
		n.set(halved)
	}
	j.pass(n)
}

func (j *joiner) release(n note) {
	j.pass(n)
	n.set(taken)
	j.live--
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
	j.refused[j.pos] = true
	if j.lastWait != j.pos {
		return
	}
	for n := range eachNote(j.waiting[j.head:]) {
		if n.start() == j.pos && n.mateStart() > j.pos && !n.has(taken) {
			n.set(halved)
			j.release(n)
		}
	}
}

func (j *joiner) find(n note) note {
	if j.live == 0 {
		return nil
	}
	key, mask := n.key(), uint32(len(j.index)-1)
	for i := uint32(key) & mask; j.index[i].at != 0; i = (i + 1) & mask {
		if j.index[i].check != uint32(key>>32) {
			continue
		}
		m := note(j.waiting[j.index[i].at-1:])
		if m.key() == key && !m.has(taken) && m.has(second) != n.has(second) && m.input() == n.input() && m[atSource] == n[atSource] {
			return firstNote(m)
		}
	}
	return nil
}

func (j *joiner) wait(n note) {
	if 2*j.entries >= len(j.index) {
		j.rebuild()
	}
	j.enter(n, len(j.waiting))
	j.waiting = append(j.waiting, n...)
	j.live, j.lastWait = j.live+1, j.pos
}

func (j *joiner) enter(n note, at int) {
	mask := uint32(len(j.index) - 1)
	i := n[atKey] & mask
	for j.index[i].at != 0 {
		i = (i + 1) & mask
	}
	j.index[i] = slot{n[atKey+1], uint32(at) + 1}
	j.entries++
}

// rebuild forgets the notes that were taken, and leaves room for half as many again as still wait.
func (j *joiner) rebuild() {
	const fewestSlots = 1 << 10
	slots := 1 << bits.Len(uint(max(fewestSlots-1, 3*j.live)))
	j.index = slices.Grow(j.index[:0], slots)[:slots]
	clear(j.index)
	rest := j.waiting[j.head:]
	j.waiting, j.head, j.entries = j.waiting[:0], 0, 0
	const spareWords = 1 << 18 // kept after a deep gene has passed
	if cap(j.waiting) > spareWords && cap(j.waiting) > 16*noteHead*slots {
		j.waiting, j.index = nil, make([]slot, slots)
	}
	for n := range eachNote(rest) {
		if !n.has(taken) {
			j.enter(n, len(j.waiting))
			j.waiting = append(j.waiting, n...)
		}
	}
}

// sweep lets go the mates whose partners should have come by now.
func (j *joiner) sweep() {
	j.frontier()
	for n := range eachNote(j.waiting[j.head:]) {
		if !n.has(taken) && n.mateStart() < j.pos {
			j.release(n)
		}
	}
	for pos := range j.refused {
		if pos+j.run.maxIntron() < j.pos {
			delete(j.refused, pos)
		}
	}
}

// frontier is the first position at which a read may yet start.
func (j *joiner) frontier() int {
	for j.head < len(j.waiting) {
		n := firstNote(j.waiting[j.head:])
		if !n.has(taken) {
			return n.start()
		}
		j.head += len(n)
	}
	return j.pos
}

func (j *joiner) flush() error {
	if len(j.out.words) == 0 {
		return nil
	}
	j.out.contig, j.out.frontier = j.contig, j.frontier()
	return j.emit()
}

func (j *joiner) closeContig() error {
	j.pos = math.MaxInt
	j.sweep()
	return j.flush()
}
