package bookend

import (
	"slices"
	"sort"
)

// A portion is the bases that one source gives.
type portion struct {
	source int32
	bases  float64
}

// A mix lists the sources that give any bases. It is tidy when it has each once, in order.
type mix []portion

func (m mix) tidy() mix {
	slices.SortStableFunc(m, func(a, b portion) int { return int(a.source - b.source) })
	out := m[:0]
	for _, p := range m {
		if n := len(out); n > 0 && out[n-1].source == p.source {
			out[n-1].bases += p.bases
		} else {
			out = append(out, p)
		}
	}
	return out
}

// from is the bases of one source in a tidy mix.
func (m mix) from(source int32) float64 {
	lo := sort.Search(len(m), func(i int) bool { return m[i].source >= source })
	if lo < len(m) && m[lo].source == source {
		return m[lo].bases
	}
	return 0
}

// A load is the reads given to a node or path.
type load struct {
	bases, reads float64
	mix          mix // empty when sources are pooled
}

// add gives l a part of b, and leaves its mix untidy.
func (l *load) add(b *load, part float64) {
	l.bases, l.reads = l.bases+part*b.bases, l.reads+part*b.reads
	for _, p := range b.mix {
		l.mix = append(l.mix, portion{p.source, part * p.bases})
	}
}

// similarity is 1 if two tidy loads draw on their sources in the same proportions, and 0 if they share none.
func similarity(a, b *load) (alike float64) {
	if len(a.mix) == 0 || len(b.mix) == 0 {
		return 1
	}
	for _, p := range a.mix {
		alike += min(p.bases/a.bases, b.mix.from(p.source)/b.bases)
	}
	return alike
}

// A node is a row with its reads: one shape of read, a chain of them, or a path.
type node struct {
	row
	load
	length float64 // of its members, and tagLength for each end

	weights []float32 // for each frag from lo to hi: the depth of a member, or the reads that splice a frag out
	next    [2][]*node
	inner   []*node // the nodes within it
	paths   []*node // the paths that hold it
	gained  load    // what divide has given it
	search          // for Greedy
}

func (n *node) coverage() float64 { return n.bases / n.length }

// divide shares l among the takers by their coverage, source by source where
// they have that source. It adds to what they have gained, and tells each part to got.
func divide(l *load, takers []*node, got func(*node, float64)) {
	var total float64
	for _, t := range takers {
		total += t.coverage()
	}
	overall := func(t *node) float64 {
		if total == 0 {
			return 1 / float64(len(takers))
		}
		return t.coverage() / total
	}
	var totals []float64
	if len(l.mix) > 0 {
		totals = make([]float64, len(l.mix))
		for _, t := range takers {
			for i, p := range l.mix {
				totals[i] += t.mix.from(p.source) / t.length
			}
		}
	}
	for _, t := range takers {
		part := overall(t)
		if len(l.mix) > 0 {
			var bases float64
			for i, p := range l.mix {
				if totals[i] > 0 {
					p.bases *= t.mix.from(p.source) / t.length / totals[i]
				} else {
					p.bases *= part
				}
				if p.bases > 0 {
					bases, t.gained.mix = bases+p.bases, append(t.gained.mix, p)
				}
			}
			part = bases / l.bases
		}
		t.gained.bases, t.gained.reads = t.gained.bases+part*l.bases, t.gained.reads+part*l.reads
		if got != nil {
			got(t, part)
		}
	}
}
