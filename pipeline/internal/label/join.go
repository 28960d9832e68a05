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
	mostWords = 512 << 10
)

// A joiner holds each read back until its mate's place is reached, so that both leave in one batch
// and can be matched in parallel. What it lets go unjoined depends on positions alone, never on where
// batches end or on the order of ties.
type joiner struct {
	run  *Run
	out  *Notes
	emit func() error

	contig, pos int
	limit, most int // maxWaiting and mostWords
	shelves     shelves
	matcher     matcher      // for cut
	near        int          // notes that wait in out, since their mates start in the same drawer
	carried     int          // words of out that the last cut left there
	lastWait    int          // the start of the newest note to wait
	refused     map[int]bool // positions whose mates found no room
	lastRefused int
}

// Join looks ahead to detect the library, then passes the notes on with mates
// in the same batch, one contig to a batch.
func Join(run *Run, in iter.Seq[*Notes], out *Notes, emit func() error) error {
	if err := run.Check(); err != nil {
		return err
	}
	run.Protocol, _ = ParseProtocol(string(run.Protocol))
	j := &joiner{run: run, out: out, emit: emit, contig: -1, limit: maxWaiting, most: mostWords}
	return j.join(in)
}

func (j *joiner) join(in iter.Seq[*Notes]) error {
	if err := lookAhead(j.run, in, j.add); err != nil {
		return err
	}
	for batch := range in {
		rest, err := j.addUpTo(batch.words, batch.contig, batch.frontier&^(1<<drawerBits-1))
		if err == nil {
			err = j.add(rest)
		}
		if err != nil {
			return err
		}
	}
	return j.closeContig()
}

// addUpTo is add for the notes before horizon, the edge of a drawer that the input has reached. A pair that lies
// wholly before it needs no shelf. It gives the notes that it leaves, which are all if any might have to be refused.
func (j *joiner) addUpTo(words []uint32, contig, horizon int) (rest []uint32, err error) {
	if contig != j.contig || horizon <= j.pos || len(j.refused) > 0 || j.shelves.live+j.near+len(words)/noteHead >= j.limit {
		return words, nil
	}
	out := roomFor(j.shelves.release(j.out.words, horizon-1), len(words))
	from, at := 0, 0
	for at < len(words) {
		h := note(words[at:]).head()
		if int(h[atStart]) >= horizon || int(h[atContig]) != contig {
			break
		}
		end := at + int(h[atSize])
		if int(h[atMateStart]) >= horizon && noteFlags(h[atFlags])&awaits != 0 {
			j.shelves.file(words[at:end])
			out, from = append(out, words[from:at]...), end
		}
		at = end
	}
	j.out.words, j.pos, j.near, j.carried = append(out, words[from:at]...), horizon-1, 0, 0
	if len(j.out.words) >= batchWords {
		err = j.flush(horizon)
	}
	return words[at:], err
}

func (j *joiner) add(words []uint32) error {
	for len(words) > 0 {
		n := firstNote(words)
		words = words[len(n):]
		h := n.head()
		if int(h[atContig]) != j.contig {
			if err := j.closeContig(); err != nil {
				return err
			}
			j.contig, j.pos, j.lastWait = n.contig(), -1, -1
			clear(j.refused)
		}
		start, mateStart, was := int(h[atStart]), int(h[atMateStart]), j.pos
		j.pos = start
		if start>>drawerBits != was>>drawerBits {
			if j.near, j.carried = 0, 0; len(j.out.words) >= batchWords {
				if err := j.flush(start); err != nil {
					return err
				}
			}
			j.out.words = j.shelves.release(j.out.words, start)
			if len(j.refused) > 0 && start-j.lastRefused > j.run.maxIntron() {
				clear(j.refused)
			}
		} else if len(j.out.words) >= j.most+2*j.carried {
			if err := j.cut(); err != nil {
				return err
			}
		}
		switch {
		case !n.has(awaits):
		case mateStart <= start:
			if len(j.refused) > 0 && mateStart < start && j.refused[mateStart] {
				n.halve()
			}
		case j.shelves.live+j.near >= j.limit || j.refusing():
			j.refuse()
			n.halve()
		case mateStart>>drawerBits == start>>drawerBits:
			j.near, j.lastWait = j.near+1, start
		default:
			j.shelves.file(n)
			j.lastWait = start
			continue
		}
		j.out.words = append(roomFor(j.out.words, len(n)), n...)
	}
	return nil
}

func (n note) halve() { n[atFlags] = uint32(noteFlags(n[atFlags])&^awaits | halved) }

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
	if j.refused[j.pos], j.lastRefused = true, j.pos; j.lastWait != j.pos {
		return
	}
	j.out.words = j.shelves.recall(j.out.words, j.pos)
	for n := range eachNote(j.out.words) {
		if n.has(awaits) && n.start() == j.pos && n.mateStart() > j.pos {
			if n.halve(); n.mateStart()>>drawerBits == j.pos>>drawerBits {
				j.near--
			}
		}
	}
}

// cut sends on all of out, in batches of the usual size, but for the notes whose mates may still come.
func (j *joiner) cut() (err error) {
	all, frontier, kept := j.out.words, j.pos, roomFor(nil, j.carried)
	j.out.words = nil
	j.matcher.match(all, func(a, b note) {
		switch {
		case err != nil:
		case b == nil && a.has(awaits) && a.mateStart() >= j.pos:
			kept, frontier = append(roomFor(kept, len(a)), a...), min(frontier, a.start())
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
	j.out.words, j.carried = append(all[:0], kept...), len(kept)
	recycle(kept)
	return err
}

// flush sends out on. Apart from those on the shelves, no later note starts before frontier.
func (j *joiner) flush(frontier int) error {
	if len(j.out.words) == 0 {
		return nil
	}
	j.out.contig, j.out.frontier = j.contig, j.shelves.firstStart(frontier)
	return j.emit()
}

func (j *joiner) closeContig() error {
	j.out.words = j.shelves.release(j.out.words, math.MaxInt)
	return j.flush(math.MaxInt)
}
