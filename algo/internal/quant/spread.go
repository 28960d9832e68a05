package quant

import (
	"cmp"
	"slices"

	"github.com/endflow/endflow/algo/internal/sets"
)

const (
	// The pool weighs in each cell as much as this many reads of a gene: the least where cells differ widely, the most where they are alike.
	leastStrength, mostStrength = 1, 30
	// usualSpread is assumed where few cells have two reads of a gene, and counts for spreadPairs pairs of telling reads.
	usualSpread, spreadPairs = 0.1, 2
	// leading is how many of a gene's components, the most abundant, say how its cells differ.
	leading = 12
	// absent is a pooled count that is only rounding.
	absent = 1e-9
)

// A family is components that share reads, which as a rule are one gene's.
type family struct {
	reads   float64
	leaders []int32
	// Each of these is over the leaders.
	products []float64 // of the shares of a read, two by two, summed over the pool's reads
	excess   []float64 // of the cell in hand: its reads' shares less the pool's

	cellReads, cellSelf, cellOwn float64 // of the cell in hand: reads, and what each read's pairing with itself adds
	agreement, pairs             float64 // summed over cells
}

// setPrior turns the pooled fit into a prior for each cell. Its strength, gene by gene, comes from how much more two
// reads of one cell agree than two of different cells (the moment estimate of a Dirichlet-multinomial's overdispersion).
func (f *Fitter) setPrior(prior []float64) {
	counts := f.solver.counts
	linked := sets.New(len(counts))
	for c := range len(f.weights) {
		for _, x := range f.pooled.class(c) {
			linked.Join(int(x.Component), int(f.pooled.class(c)[0].Component))
		}
	}
	familyOf, rank := make([]*family, len(counts)), make([]int, len(counts))
	for _, members := range linked.Groups() {
		fam := new(family)
		slices.SortStableFunc(members, func(a, b int) int { return cmp.Compare(counts[b], counts[a]) })
		for i, j := range members {
			familyOf[j], rank[j], fam.reads = fam, i, fam.reads+counts[j]
			if i < leading && len(members) > 1 {
				fam.leaders = append(fam.leaders, int32(j))
			}
		}
		fam.products, fam.excess = make([]float64, len(fam.leaders)*len(fam.leaders)), make([]float64, len(fam.leaders))
	}

	// distance is how far each class's shares are from the pool's, squared, in the metric of chi-square.
	distance := make([]float64, len(f.weights))
	for c := range distance {
		parts := f.pooled.class(c)
		fam := familyOf[parts[0].Component]
		for _, j := range fam.leaders {
			distance[c] += counts[j] / fam.reads
		}
		for _, a := range parts {
			if rank[a.Component] >= len(fam.leaders) {
				continue
			}
			distance[c] += a.share * (a.share*fam.reads/counts[a.Component] - 2)
			for _, b := range parts {
				if rank[b.Component] < len(fam.leaders) {
					fam.products[rank[a.Component]*len(fam.leaders)+rank[b.Component]] += f.weights[c].Float() * a.share * b.share
				}
			}
		}
	}
	var met []*family
	for _, cell := range f.cells {
		for _, b := range cell.bins {
			parts, w := f.pooled.class(int(b.class)), b.weight.Float()
			fam := familyOf[parts[0].Component]
			if fam.cellReads == 0 {
				met = append(met, fam)
			}
			fam.cellReads, fam.cellOwn, fam.cellSelf = fam.cellReads+w, fam.cellOwn+w*min(w, 1), fam.cellSelf+w*min(w, 1)*distance[b.class]
			for _, x := range parts {
				if rank[x.Component] < len(fam.leaders) {
					fam.excess[rank[x.Component]] += w * x.share
				}
			}
		}
		for _, fam := range met {
			fam.closeCell(counts)
		}
		met = met[:0]
	}
	for j, n := range counts {
		if fam := familyOf[j]; rank[j] == 0 && n > absent {
			fam.reads /= fam.strength(counts) // now the pooled reads that make one of the prior's
		}
	}
	for j, n := range counts {
		if n > absent {
			prior[j] = n / familyOf[j].reads
		}
	}
}

// closeCell adds the pairs of the cell in hand, weighed so that deep cells do not outvote the rest.
func (f *family) closeCell(counts []float64) {
	agreement := -f.cellSelf
	for i, j := range f.leaders {
		usage := counts[j] / f.reads
		excess := f.excess[i] - f.cellReads*usage
		agreement += excess * excess / usage
	}
	weight := 1 / max(1, f.cellReads)
	f.agreement += weight * agreement
	f.pairs += weight * (f.cellReads*f.cellReads - f.cellOwn)
	f.cellReads, f.cellSelf, f.cellOwn = 0, 0, 0
	clear(f.excess)
}

func (f *family) strength(counts []float64) float64 {
	// telling is how well two reads would agree if each cell had one isoform alone: 0 if reads cannot tell them apart.
	var telling float64
	for a, i := range f.leaders {
		for b, j := range f.leaders {
			expected := counts[i] / f.reads * counts[j] / f.reads
			covariance := f.products[a*len(f.leaders)+b]/f.reads - expected
			telling += covariance * covariance / expected
		}
	}
	spread := (f.agreement + spreadPairs*usualSpread) / (f.pairs*telling + spreadPairs)
	return max(leastStrength, 1/max(spread, 1.0/(mostStrength+1))-1)
}
