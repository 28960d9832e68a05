package label

import (
	"fmt"
	"iter"
	"math"
)

const (
	// maxWaiting caps the mates that wait for their partners, at about 20 MB.
	maxWaiting = 1 << 18
	// batchWords is the size at which a batch is sent on: smaller ones cost more to hand over than to resolve.
	batchWords = 28 << 10
	// mostWords is the size at which a batch is cut even among reads that start together, as an amplicon's do.
	mostWords = 128 << 10
	// These bound the store of parcels: at 4 MB, and at what is quick to look through.
	storedWords, storedParcels = 1 << 20, 1024
)

// A joiner holds each read back until its mate's place is reached, so that both leave in one batch
// and can be matched in parallel. What it lets go unjoined depends on positions alone, never on where
// batches end or on the order of ties.
type joiner struct {
	run  *Run
	out  *Hits
	emit func() error

	contig, pos int
	limit, most int // maxWaiting and mostWords
	waiting     mateQueue
	stored      store
	piled       int          // words stored since the input reached a new bin; 0 unless the last batch was stored
	matcher     matcher      // for cut
	near        int          // hits that wait in out, since their mates start in the same bin
	carried     int          // words of out that the last cut left there
	lastWait    int          // the start of the newest hit to wait
	refused     map[int]bool // positions whose mates found no room
	lastRefused int
}

// Join looks ahead to detect the library, then passes the hits on with mates
// in the same batch, one contig to a batch.
func Join(run *Run, in iter.Seq[*Hits], out *Hits, emit func() error) error {
	if err := run.Check(); err != nil {
		return err
	}
	run.Protocol, _ = ParseProtocol(string(run.Protocol))
	j := &joiner{run: run, out: out, emit: emit, contig: -1, limit: maxWaiting, most: mostWords}
	return j.join(in)
}

func (j *joiner) join(in iter.Seq[*Hits]) error {
	if err := lookAhead(j.run, in, j.add); err != nil {
		return err
	}
	for batch := range in {
		if err := j.take(batch); err != nil {
			return err
		}
	}
	if err := j.unpack(); err != nil {
		return err
	}
	j.run.checkPlacements()
	return j.closeContig()
}

// take stores a batch's parcel if it can, and otherwise adds the hits one by one.
func (j *joiner) take(batch *Hits) error {
	if len(batch.words) == 0 {
		return nil
	}
	j.run.packing.Store(len(j.refused) == 0 && hitHead*j.waiting.live < storedWords/2)
	p := batch.parcel
	if !j.canStore(p, batch.contig) {
		if err := j.unpack(); err != nil {
			return err
		}
		return j.add(batch.words)
	}
	if p.horizon-1 > j.pos {
		j.piled = 0
	}
	batch.parcel = nil
	j.stored.add(p)
	j.pos, j.near, j.carried, j.piled = p.horizon-1, 0, 0, j.piled+len(p.words)
	if j.stored.fresh+len(j.out.words) < batchWords {
		return nil
	}
	return j.deal()
}

// canStore is false where a mate might have to be refused, or reads that start together be cut, or parcels would take too much room.
// A pile-up may grow to twice the size of a cut, since unpacking its parcels costs as much again as storing them.
func (j *joiner) canStore(p *parcel, contig int) bool {
	return p != nil && contig == j.contig && p.horizon > j.pos && len(j.refused) == 0 &&
		j.waiting.live+j.near+j.stored.hits+p.hits < j.limit && (j.piled < 2*j.most || p.horizon-1 > j.pos) &&
		j.stored.pinned+hitHead*j.waiting.live < storedWords && len(j.stored.rests) < storedParcels
}

// deal sends on all that is due, of the queue and of the store.
func (j *joiner) deal() error {
	horizon, firstStart := j.pos+1, 0
	j.out.words = j.waiting.release(j.out.words, j.pos)
	j.out.stretches, firstStart = j.stored.deal(j.out.stretches, horizon)
	return j.flush(min(horizon, firstStart))
}

// unpack leaves the joiner as if every hit had been added on its own.
func (j *joiner) unpack() error {
	if j.piled == 0 {
		return nil
	}
	j.piled = 0
	if err := j.deal(); err != nil {
		return err
	}
	return j.stored.drain(j.add)
}

func (j *joiner) add(words []uint32) error {
	for len(words) > 0 {
		h := firstHit(words)
		words = words[len(h):]
		head := h.head()
		if int(head[atContig]) != j.contig {
			if err := j.closeContig(); err != nil {
				return err
			}
			j.contig, j.pos, j.lastWait = h.contig(), -1, -1
			clear(j.refused)
		}
		start, mateStart, was := int(head[atStart]), int(head[atMateStart]), j.pos
		j.pos = start
		if start>>binBits != was>>binBits {
			j.near, j.carried = 0, 0
			if len(j.out.words) >= batchWords {
				if err := j.flush(start); err != nil {
					return err
				}
			}
			j.out.words = j.waiting.release(j.out.words, start)
			if len(j.refused) > 0 && start-j.lastRefused > j.run.maxIntron() {
				clear(j.refused)
			}
		} else if len(j.out.words) >= j.most+j.carried*5/4 { // so that what is carried is seldom looked through again
			if err := j.cut(); err != nil {
				return err
			}
		}
		switch {
		case !h.has(awaits):
		case mateStart <= start:
			if len(j.refused) > 0 && mateStart < start && j.refused[mateStart] {
				h.halve()
			}
		case j.waiting.live+j.near >= j.limit || j.refusing():
			j.refuse()
			h.halve()
		case mateStart>>binBits == start>>binBits:
			j.near, j.lastWait = j.near+1, start
		default:
			j.waiting.file(h)
			j.lastWait = start
			continue
		}
		j.out.words = append(roomFor(j.out.words, len(h)), h...)
	}
	return nil
}

func (h hit) halve() { h[atFlags] = uint32(hitFlags(h[atFlags])&^awaits | halved) }

func (j *joiner) refusing() bool { return len(j.refused) > 0 && j.lastRefused == j.pos }

// refuse lets go all the mates at this position, so that it does not matter which came first.
func (j *joiner) refuse() {
	if j.refusing() {
		return
	}
	if len(j.refused) == 0 {
		name, _, _ := j.run.Contig(j.contig) // the next step reports a contig that the genome lacks
		j.run.Warn(fmt.Sprintf("%s:%d has over %d reads waiting for their mates: further pairs there count as two half reads", name, j.pos+1, j.limit))
		j.refused = map[int]bool{}
	}
	j.refused[j.pos], j.lastRefused = true, j.pos
	if j.lastWait != j.pos {
		return
	}
	j.out.words = j.waiting.recall(j.out.words, j.pos)
	for h := range eachHit(j.out.words) {
		if h.has(awaits) && h.start() == j.pos && h.mateStart() > j.pos {
			h.halve()
			if h.mateStart()>>binBits == j.pos>>binBits {
				j.near--
			}
		}
	}
}

// cut sends on all of out, in batches of the usual size, but for the hits whose mates may still come.
func (j *joiner) cut() (err error) {
	all, frontier := j.out.words, j.pos
	kept := all[:0] // those still waiting come last and in order, so they can close up in place
	j.out.words = nil
	j.matcher.match([]stretch{{words: all}}, func(a, b hit) {
		switch {
		case err != nil:
		case b == nil && a.has(awaits) && a.mateStart() >= j.pos:
			frontier = min(frontier, a.start())
			kept = append(kept, a...)
		default:
			if len(j.out.words) >= batchWords {
				err = j.flush(0) // what is left of all may start anywhere
			}
			j.out.words = append(append(roomFor(j.out.words, len(a)+len(b)), a...), b...)
		}
	})
	if err == nil {
		err = j.flush(frontier)
	}
	recycle(j.out.words)
	j.out.words, j.carried = kept, len(kept)
	return err
}

// flush sends out on. Apart from those in the queue, no later hit starts before frontier.
func (j *joiner) flush(frontier int) error {
	if len(j.out.words)+len(j.out.stretches) == 0 {
		return nil
	}
	j.out.contig, j.out.frontier = j.contig, j.waiting.firstStart(frontier)
	return j.emit()
}

func (j *joiner) closeContig() error {
	j.out.words = j.waiting.release(j.out.words, math.MaxInt)
	return j.flush(math.MaxInt)
}
