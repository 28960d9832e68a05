package complete

// A lattice sums over all the ways to read a window as genes (the forward algorithm), and then draws some of them
// at random. It only visits the places where something can happen. Each state of the gene model has a pool, which
// lists the ways into it so far with a running sum of their scores.
type lattice struct {
	pools         [poolCount]pool
	unreadIntrons intronPools
}

// A state is a part of a gene. Between exons, the three coding states tell how many bases of a codon are done.
type state uint8

const (
	coding     state = 0 // and 1 and 2
	utr5       state = 3
	utr3       state = 4
	noncoding  state = 5
	stateCount       = 6
)

// The pools. The first are exons, by state; coding ones go by reading frame.
const (
	firstCodingPool = stateCount // three, for the coding bases that follow a start codon in its exon
	intergenicPool  = firstCodingPool + 3
	sitePool        = intergenicPool + 1 // started afresh for each site and state
	poolCount       = sitePool + 1
	intronPool      = poolCount // and those after it are intronPools, by state and class of length
)

type pool struct {
	ways  []way
	first int32 // the ways before it are dead ends
}

// A way is a step into a pool.
type way struct {
	from ways
	pos  int32
	sum  score // of this way and the live ones before it, less what the pool's state would have scored up to each
	step step
}

// ways are a run of a pool's ways. The zero value is the window's left edge.
type ways struct {
	first, end int32
	pool       uint8
}

// A reach is some ways, and their summed score at the place in hand.
type reach struct {
	ways
	score score
}

func (r reach) plus(s score) reach { return reach{r.ways, r.score + s} }

func (r reach) possible() bool { return r.score > never/2 }

// A step says what happens in a gene at a way's place.
type step uint8

const (
	noStep step = iota
	geneStart
	startCodon
	stopCodon
	geneEnd
	donorSite
	acceptorSite
	seedIntron
	openIntron // the window's edge lies in an intron
)

func (l *lattice) reset() {
	for i := range l.pools {
		l.pools[i] = pool{ways: l.pools[i].ways[:0]}
	}
	l.unreadIntrons.rows = l.unreadIntrons.rows[:0]
	l.unreadIntrons.close()
}

// enter adds a way into pool p, unless it is too unlikely ever to be drawn. baseline is what the pool's state would have scored up to pos.
func (l *lattice) enter(p int, from reach, pos int, what step, baseline score) {
	if !from.possible() {
		return
	}
	into, sum := &l.pools[p], from.score-baseline
	if n := len(into.ways); n > int(into.first) {
		before := into.ways[n-1].sum
		sum = either(sum, before)
		if sum == before {
			return
		}
	}
	into.ways = append(into.ways, way{from.ways, int32(pos), sum, what})
}

// leave gives the live ways into pool p that came no later than latest, given the baseline at the place in hand.
func (l *lattice) leave(p, latest int, baseline score) reach {
	from := &l.pools[p]
	end := int32(len(from.ways))
	for end > from.first && int(from.ways[end-1].pos) > latest {
		end--
	}
	if end == from.first {
		return reach{score: never}
	}
	return reach{ways{from.first, end, uint8(p)}, from.ways[end-1].sum + baseline}
}

// close makes dead ends of all the ways into pool p.
func (l *lattice) close(p int) { l.pools[p].first = int32(len(l.pools[p].ways)) }

// offer adds a way to the site in hand.
func (l *lattice) offer(from reach, pos int, what step) { l.enter(sitePool, from, pos, what, 0) }

// offered gives the ways to the site in hand, and makes ready for the next.
func (l *lattice) offered(pos int) reach {
	all := l.leave(sitePool, pos, 0)
	l.close(sitePool)
	return all
}

// draw picks one of some ways, each with its chance.
func (l *lattice) draw(among ways, d *dice) way {
	if among.pool >= intronPool {
		return l.unreadIntrons.draw(among, d)
	}
	run := l.pools[among.pool].ways[among.first:among.end]
	if len(run) == 1 {
		return run[0]
	}
	target := run[len(run)-1].sum + d.logUniform()
	lo, hi := 0, len(run)-1
	for lo < hi {
		if mid := (lo + hi) / 2; run[mid].sum < target {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return run[lo]
}
