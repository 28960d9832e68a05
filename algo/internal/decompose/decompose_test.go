package decompose

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func describe(paths []Path) (lines []string) {
	for _, p := range paths {
		lines = append(lines, fmt.Sprint(p.Vertices))
	}
	slices.Sort(lines)
	return lines
}

// star is a vertex, 3, with edges in from 0-2 and out to 4-6: e1 to e6 in Figures 3 and 5.
func star(weights ...float64) (edges []Edge) {
	for i := range int32(3) {
		edges = append(edges, Edge{i, 3, weights[i]}, Edge{3, 4 + i, weights[3+i]})
	}
	return edges
}

func phased(paths ...[]int32) (phasing []Path) {
	for _, p := range paths {
		phasing = append(phasing, Path{p, 1})
	}
	return phasing
}

// The graphs and phasing paths are those of the paper's figures; the weights are ours.
func TestFigures(t *testing.T) {
	for _, c := range []struct {
		name    string
		edges   []Edge
		phasing []Path
		want    []string
		removed []Edge
	}{
		{
			"2: every phasing path is a transcript",
			[]Edge{{0, 2, 4}, {1, 2, 2}, {2, 3, 3}, {2, 4, 3}},
			[]Path{{[]int32{0, 2, 3}, 2}, {[]int32{1, 2, 4}, 1}, {[]int32{0, 2, 4}, 1}},
			[]string{"[0 2 3]", "[0 2 4]", "[1 2 4]"}, nil,
		},
		{
			"3: unsplittable, and an unphased edge joins the heaviest",
			append(star(6, 3, 9, 4, 10, 6), Edge{-1, 3, 2}),
			phased([]int32{0, 3, 4}, []int32{0, 3, 5}, []int32{1, 3, 5}, []int32{2, 3, 5}, []int32{2, 3, 6}),
			[]string{"[-1 3 5]", "[0 3 4]", "[0 3 5]", "[1 3 5]", "[2 3 5]", "[2 3 6]"}, nil,
		},
		{
			"5: splittable into e1, e2, e4, e5 and e3, e6",
			star(6, 4, 7, 3, 7, 7),
			phased([]int32{0, 3, 4}, []int32{0, 3, 5}, []int32{2, 3, 6}),
			[]string{"[0 3 4]", "[0 3 5]", "[1 3 5]", "[2 3 6]"}, nil,
		},
		{
			"6: trivial",
			[]Edge{{0, 2, 5}, {1, 3, 1}, {2, 3, 5}, {3, 4, 6}, {4, 5, 5}, {4, 6, 1}}, nil,
			[]string{"[0 2 3 4 5]", "[1 3 4 6]"}, nil,
		},
		{
			"7: the weights alone would break the phasing path",
			[]Edge{{0, 2, 9}, {1, 2, 2}, {2, 3, 9}, {2, 6, 2}, {3, 4, 8}, {3, 5, 1}},
			phased([]int32{1, 2, 3}),
			[]string{"[0 2 6]", "[1 2 3 4]", "[1 2 3 5]"}, nil,
		},
		{
			"a light edge that balances nothing is false",
			[]Edge{{0, 1, 50}, {0, 2, 1}, {1, 2, 50}, {2, 3, 30}, {2, 4, 20}}, nil,
			[]string{"[0 1 2 3]", "[0 1 2 4]"}, []Edge{{0, 2, 1}},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			// Numbers are shifted so that a case can put a vertex before 0.
			shift := func(paths []Path, by int32) {
				for _, p := range paths {
					for i := range p.Vertices {
						p.Vertices[i] += by
					}
				}
			}
			for _, edges := range [][]Edge{c.edges, c.removed} {
				for i := range edges {
					edges[i].From++
					edges[i].To++
				}
			}
			shift(c.phasing, 1)
			paths, removed := Paths(8, c.edges, c.phasing)
			shift(paths, -1)
			if got := describe(paths); !slices.Equal(got, c.want) || !slices.Equal(removed, c.removed) {
				t.Errorf("got %v without %v, want %v without %v", got, removed, c.want, c.removed)
			}
		})
	}
}

// Figure 4: a cycle has many flows of no deviation, and the reads choose among them.
func TestReadsSettleACycle(t *testing.T) {
	links := []link{{0, 0, 5, 0}, {0, 1, 1, 0}, {1, 0, 1, 0}, {1, 1, 3, 0}}
	deviations := transport([]float64{6, 4}, []float64{6, 4}, links)
	for _, l := range links {
		if l.flow != l.reads || slices.Max(deviations) != 0 {
			t.Fatalf("flows %v, deviations %v", links, deviations)
		}
	}
}

func TestTransportAgainstBruteForce(t *testing.T) {
	const most = 4 // with whole weights, some optimum has whole flows
	rng := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		weights := make([]float64, 5)
		for i := range weights {
			weights[i] = float64(1 + rng.IntN(most))
		}
		var links []link
		for i := range 6 {
			if rng.IntN(4) > 0 {
				links = append(links, link{in: i / 3, out: i % 3, reads: float64(rng.IntN(most + 1))})
			}
		}
		cost := func() []float64 {
			left, costs := slices.Clone(weights), make([]float64, 2)
			for _, l := range links {
				left[l.in] -= l.flow
				left[2+l.out] -= l.flow
				costs[1] += math.Abs(l.flow - l.reads)
			}
			for _, w := range left {
				costs[0] += math.Abs(w)
			}
			return costs
		}
		best := cost()
		for code := range int(math.Pow(most+1, float64(len(links)))) {
			for i := range links {
				links[i].flow, code = float64(code%(most+1)), code/(most+1)
			}
			if c := cost(); slices.Compare(c, best) < 0 {
				best = c
			}
		}
		transport(weights[:2], weights[2:], links)
		if !slices.Equal(cost(), best) {
			t.Fatalf("weights %v: %v costs %v, the best costs %v", weights, links, cost(), best)
		}
	}
}

func TestSubsetSumAgainstBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 500 {
		values := make([]float64, 2+rng.IntN(8))
		sum := func(in func(int) bool) (s float64) {
			for i, v := range values {
				if in(i) {
					s += v
				}
			}
			return s
		}
		for i := range len(values) - 1 {
			values[i] = float64(rng.IntN(201) - 100)
			values[len(values)-1] -= values[i]
		}
		best := math.Inf(1)
		for mask := 1; mask < 1<<len(values)-1; mask++ {
			best = min(best, math.Abs(sum(func(i int) bool { return mask>>i&1 == 1 })))
		}
		chosen, imbalance := balancedSubset(values)
		if imbalance != best || math.Abs(sum(func(i int) bool { return chosen[i] })) != best ||
			!slices.Contains(chosen, true) || !slices.Contains(chosen, false) {
			t.Fatalf("%v: chose %v, off by %v; the best is off by %v", values, chosen, imbalance, best)
		}
	}
}

func holds(path, part []int32) bool {
	at := slices.Index(path, part[0])
	return at >= 0 && slices.Equal(path[at:min(len(path), at+len(part))], part)
}

func TestPhasingPathsSurvive(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	removals := 0
	for round := range 3000 {
		n := 3 + rng.Int32N(14)
		next := make([][]int32, n)
		var edges []Edge
		for from := range n {
			for to := from + 1; to < min(n, from+5); to++ {
				if rng.IntN(2) == 0 {
					edges, next[from] = append(edges, Edge{from, to, 1 + 30*rng.ExpFloat64()}), append(next[from], to)
				}
			}
		}
		var phasing []Path
		for range rng.IntN(25) {
			walk := []int32{rng.Int32N(n)}
			for ways := next[walk[0]]; len(ways) > 0 && rng.IntN(5) > 0; ways = next[walk[len(walk)-1]] {
				walk = append(walk, ways[rng.IntN(len(ways))])
			}
			if len(walk) >= 3 {
				phasing = append(phasing, Path{walk, 1 + 5*rng.Float64()})
			}
		}
		paths, removed := Paths(int(n), edges, phasing)
		removals += len(removed)
		for _, e := range edges { // an edge is the shortest phasing path
			phasing = append(phasing, Path{Vertices: []int32{e.From, e.To}})
		}
		for _, h := range phasing {
			if !slices.ContainsFunc(paths, func(p Path) bool { return holds(p.Vertices, h.Vertices) }) &&
				!slices.ContainsFunc(removed, func(e Edge) bool { return holds(h.Vertices, []int32{e.From, e.To}) }) {
				t.Fatalf("round %d: %v is lost from %v", round, h.Vertices, describe(paths))
			}
		}
		for _, p := range paths {
			for i := 1; i < len(p.Vertices); i++ {
				if !slices.Contains(next[p.Vertices[i-1]], p.Vertices[i]) || !(p.Weight > 0) {
					t.Fatalf("round %d: %v is no path of the graph", round, p)
				}
			}
		}
	}
	if removals == 0 {
		t.Error("no case removed a false edge")
	}
}
