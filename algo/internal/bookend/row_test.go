package bookend

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

// rowOf reads a row as the paper draws it: + includes a frag, - excludes it, a space does neither.
func rowOf(drawn string) (r row) {
	r.reset(strings.Index(drawn, "+"), strings.LastIndex(drawn, "+"))
	for f, c := range drawn {
		switch c {
		case '+':
			r.include(f, f)
		case '-':
			r.exclude(f, f)
		}
	}
	return r
}

func draw(r *row) string {
	drawn := []byte(strings.Repeat(" ", r.hi+1))
	for f := range drawn {
		if r.includes(f) {
			drawn[f] = '+'
		} else if r.excludes(f) {
			drawn[f] = '-'
		}
	}
	return string(drawn)
}

// overlap is one cell of the paper's overlap matrix.
func overlap(a, b *row) int {
	switch {
	case a.conflicts(b):
		return -1
	case a.within(b):
		return 2
	case a.leadsTo(b):
		return 1
	}
	return 0
}

func TestOverlapOfThePapersPairs(t *testing.T) {
	for _, c := range []struct {
		a, b   string
		ab, ba int
	}{
		{"++  ", "  ++", 0, 0},
		{"++ ", " ++", 1, 0},
		{"+++", " ++", 0, 2},
		{"+-++", "+++ ", -1, -1},
		{"++ ++", " +++ ", 1, 1},
	} {
		a, b := rowOf(c.a), rowOf(c.b)
		if ab, ba := overlap(&a, &b), overlap(&b, &a); ab != c.ab || ba != c.ba {
			t.Errorf("%q and %q overlap as %d, %d; want %d, %d", c.a, c.b, ab, ba, c.ab, c.ba)
		}
	}
}

// columns spells a row out in full, as the paper does: S+, E-, the frags, E+, S-.
func columns(r *row, frags int) []int {
	c := make([]int, frags+4)
	for f := range frags {
		switch {
		case r.includes(f):
			c[f+2] = 1
		case r.excludes(f) || f < r.lo && r.closed[left] || f > r.hi && r.closed[right]:
			c[f+2] = -1
		}
	}
	if r.strand != model.Unstranded {
		own := of(r.strand)
		for d, at := range []int{0, frags + 2} {
			c[at+1-own] = -1
			if r.closed[d] {
				c[at+own] = 1
			}
		}
	}
	return c
}

// slowOverlap is algorithm 5, column by column.
func slowOverlap(a, b []int) int {
	within, overlapping, extends := true, false, false
	for i := range a {
		if a[i]*b[i] < 0 {
			return -1
		}
		within = within && (a[i] == 0 || a[i] == b[i])
		if frag := i >= 2 && i < len(a)-2; frag {
			overlapping = overlapping || a[i]+b[i] == 2
			extends = extends || i > 2 && a[i-1] != 0 && a[i] == 0 && b[i-1] != 0 && b[i] != 0
		}
	}
	switch {
	case within:
		return 2
	case overlapping && extends:
		return 1
	}
	return 0
}

func TestOverlapAgreesWithItsSlowTwin(t *testing.T) {
	const frags = 140 // more than two words, so that rows straddle them
	random := rand.New(rand.NewPCG(1, 1))
	seen := map[int]int{}
	for range 20000 {
		truth := make([]byte, frags)
		for f := range truth {
			truth[f] = "+++-"[random.IntN(4)]
		}
		around := 20 + random.IntN(frags-40)
		some := func() row {
			lo := around - random.IntN(12)
			drawn := slices.Concat([]byte(strings.Repeat(" ", lo)), truth[lo:lo+1+random.IntN(14)])
			if gap := lo + random.IntN(20); gap < len(drawn) {
				drawn[gap] = " +"[random.IntN(2)]
			}
			drawn[lo], drawn[len(drawn)-1] = '+', '+'
			r := rowOf(string(drawn))
			r.strand = model.Strand(random.IntN(3) - 1)
			if r.strand != model.Unstranded {
				r.closed = [2]bool{random.IntN(5) == 0, random.IntN(5) == 0}
			}
			return r
		}
		a, b := some(), some()
		got, want := overlap(&a, &b), slowOverlap(columns(&a, frags), columns(&b, frags))
		if a.strand*b.strand < 0 { // algorithm 6
			want = -1
		}
		seen[want]++
		if got != want {
			t.Fatalf("overlap is %d, want %d:\n%q %v %v\n%q %v %v", got, want, draw(&a), a.strand, a.closed, draw(&b), b.strand, b.closed)
		}
	}
	if len(seen) != 4 {
		t.Errorf("not every relation was met: %v", seen)
	}
}

// The locus has the parts of the paper's example: a long linear chain, a loop made by
// a gapped read, a choice between h and i, and a long read that holds all but h.
func TestLinearChainsOfThePapersLocus(t *testing.T) {
	g := &graph{problem: &problem{frags: make([]frag, 15)}}
	for f := range 16 {
		g.borders = append(g.borders, 100*f)
	}
	for _, drawn := range []string{
		"++-++++++++++++", // a
		"++",              // b
		" +-+",            // c
		"   +++",          // d
		"     +++",        // e
		"       +++",      // f
		"       + ++",     // g
		"          +-+",   // h
		"          +++",   // i
		"            ++",  // j
		"             ++", // k
	} {
		n := &node{row: rowOf(drawn), load: load{bases: 100}}
		n.length = g.lengthOf(&n.row)
		g.nodes = append(g.nodes, n)
	}
	g.weigh()
	g.collapseChains()
	got := map[string]float64{}
	for _, n := range g.nodes {
		got[draw(&n.row)] = n.bases
	}
	want := map[string]float64{"++-++++++++++++": 100, "++-++++++++": 600, "          +-+": 100, "          +++": 100, "            +++": 200}
	for drawn, bases := range want {
		if got[drawn] != bases || len(got) != len(want) {
			t.Fatalf("chains are %v, want %v", got, want)
		}
	}
}
