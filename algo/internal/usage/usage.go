// Package usage tests whether groups of cells or samples use a gene's features (its isoforms, its start
// sites or its poly(A) sites) in different proportions. The cell or sample, here a unit, is the replicate.
//
//	gene.go     sums each unit's reads, and estimates each group's shares
//	feature.go  compares the groups, one feature against the rest, and measures the spread within them
//	prior.go    steadies that spread by those of other genes, which matters when units are few
//	usage.go    joins the features' p-values into the gene's, and the genes' into false discovery rates
package usage

import (
	"cmp"
	"math"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// What is tested. None of these looks at how the groups differ, so they leave p-values as they are.
const (
	// A group takes part in a gene's test if this many of its units have reads of the gene, since one unit is no replicate,
	leastUnits = 2
	// and if they have this many reads together.
	leastGroupReads = 5
	// A feature is tested if it and the rest of its gene each have this many reads that tell them apart,
	leastFeatureReads = 5
	// and this share of the gene. Rarer ones are mostly errors of splicing or alignment, and would dilute the gene's test.
	leastShare = 0.01
)

// Evidence is the reads that fit one set of a gene's features.
type Evidence struct {
	Features []int     // by their place in the gene
	Shares   []float64 // how all units together divide these reads among the Features; they add up to 1
	Units    []int     // a unit may recur
	Reads    []float64 // for each of Units
}

// A Result is the test of one gene's features of one kind.
type Result struct {
	// Shares holds each group's share of each feature. A group with too few reads of the gene has none.
	Shares [][]float64
	// Units and Reads are each group's units with reads of the gene, and those reads.
	Units []int
	Reads []float64
	// FeatureP is each feature's own p-value, or NaN if it has too few reads to be tested.
	FeatureP []float64
	Lead     int // the feature that shows the difference best
	P, FDR   float64
}

// Effect gives the difference between the highest and the lowest share of a feature, and the groups that have them.
func (r *Result) Effect(feature int) (effect float64, highest, lowest int) {
	highest, lowest = -1, -1
	for group, shares := range r.Shares {
		if shares == nil {
			continue
		}
		if highest < 0 || shares[feature] > r.Shares[highest][feature] {
			highest = group
		}
		if lowest < 0 || shares[feature] <= r.Shares[lowest][feature] {
			lowest = group
		}
	}
	return r.Shares[highest][feature] - r.Shares[lowest][feature], highest, lowest
}

// A Test gathers genes. Their p-values are known only at the end, as they borrow from each other.
type Test struct {
	groupOf     []int
	groups      int
	results     []Result
	comparisons map[model.Feature][]comparison
}

// New starts a test. groupOf numbers each unit's group, from 0.
func New(groupOf []int) *Test {
	t := &Test{groupOf: groupOf, comparisons: map[model.Feature][]comparison{}}
	for _, group := range groupOf {
		t.groups = max(t.groups, group+1)
	}
	return t
}

// Add takes all the evidence on a gene's features of one kind, and reports whether it is enough for a test.
func (t *Test) Add(kind model.Feature, features int, evidence []Evidence) bool {
	g := t.newGene(features, evidence)
	var found []comparison
	for feature := range features {
		if c, ok := g.compare(feature); ok {
			c.result = len(t.results)
			found = append(found, c)
		}
	}
	if len(found) == 0 {
		return false
	}
	t.comparisons[kind] = append(t.comparisons[kind], found...)
	t.results = append(t.results, Result{
		Shares: g.shares(evidence, meanCorrelation(found)), Units: g.groupUnits, Reads: g.groupReads,
		FeatureP: slices.Repeat([]float64{math.NaN()}, features),
	})
	return true
}

// Results has an entry for each gene that Add accepted, in that order.
func (t *Test) Results() []Result {
	for _, comparisons := range t.comparisons {
		for i, prior := range fitPriors(comparisons) {
			c := &comparisons[i]
			t.results[c.result].FeatureP[c.feature] = c.pValue(prior)
		}
	}
	p := make([]float64, len(t.results))
	for i := range t.results {
		r := &t.results[i]
		// The least adjusted p-value is Simes's test that no feature differs (Biometrika 73:751, 1986).
		r.P = slices.Min(falseDiscoveryRates(slices.DeleteFunc(slices.Clone(r.FeatureP), math.IsNaN)))
		r.Lead, p[i] = r.lead(), r.P
	}
	for i, fdr := range falseDiscoveryRates(p) {
		t.results[i].FDR = fdr
	}
	return t.results
}

// lead picks the feature that changes most, among those whose change is clear, or as clear as any.
func (r *Result) lead() (lead int) {
	const clearP, rounding = 0.05, 1e-6 // two features mirror each other, and rounding must not choose between them
	most := math.Inf(-1)
	for feature, p := range r.FeatureP {
		effect, _, _ := r.Effect(feature)
		if p <= max(clearP, r.P*(1+rounding)) && effect > most+rounding {
			lead, most = feature, effect
		}
	}
	return lead
}

// falseDiscoveryRates adjusts p-values after Benjamini and Hochberg (J R Stat Soc B 57:289, 1995).
func falseDiscoveryRates(p []float64) []float64 {
	rates, least := make([]float64, len(p)), 1.0
	for rank, i := range slices.Backward(ranked(len(p), func(i int) float64 { return p[i] })) {
		least = min(least, p[i]*float64(len(p))/float64(rank+1))
		rates[i] = least
	}
	return rates
}

// ranked lists the numbers below n in order of their values.
func ranked(n int, value func(int) float64) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(value(a), value(b)) })
	return order
}
