package auto

import (
	"cmp"
	"math"
	"slices"

	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/model"
)

// mostTermini is room for the candidates of all but the deepest genes.
const mostTermini = 64

// A terminus is a place where transcripts of one strand may end.
type terminus struct {
	pos    int
	side   side
	strand model.Strand

	tally
	cluster   model.Span
	sources   int
	core      float64 // the molecules within peakRadius
	scattered bool    // it is no peak: ends lie about as thickly beside it
	step      float64 // significance of a step in the density of fragment ends
	edge      bool    // coverage runs out here
	needed    bool    // a path that comes this way can go no further
	valley    bool    // coverage all but runs out, and returns
	divides   bool    // it parts two genes
	guided    bool

	inside, outside float64 // depth either side
	logOdds, chance float64 // that a real transcript ends here
	exonOdds        float64 // or at least in this exon
	price           float64 // of ending here
	frag            int     // the frag that it closes
	class           int     // the class that stands for its labels, or -1
}

func (t *terminus) worthKeeping() bool { return t.needed || t.chance >= unlikelyEnd }

// A tally counts the molecules that end somewhere.
type tally struct {
	labels, capped, masked float64 // reads
	stops                  float64 // long reads, labelled or not
	molecules, capMolecule float64 // reads, discounted so that PCR copies count for little
}

func (t *tally) add(u tally) {
	t.labels, t.capped, t.masked, t.stops = t.labels+u.labels, t.capped+u.capped, t.masked+u.masked, t.stops+u.stops
	t.molecules, t.capMolecule = t.molecules+u.molecules, t.capMolecule+u.capMolecule
}

// support is what these ends count for in placing a peak: a cap marks a true start.
func (t *tally) support() float64 { return t.molecules + capBonus*t.capMolecule }

// A stop is a place where reads of one source end with a label, or long reads end at all.
type stop struct {
	pos, source int
	tally
	copies bool // its reads may be PCR copies of one molecule
}

// findEnds finds and scores the candidate ends.
func (es *endSet) findEnds() {
	kept := [2][]terminus{spareTermini.Get(mostTermini), spareTermini.Get(mostTermini)}
	for i := range es.strands {
		view := &es.strands[i]
		for d, ends := range es.fragmentEnds(view.strand) {
			var antisense []terminus
			if other := es.view(-view.strand); other != view {
				antisense = other.peaks[d]
			}
			found := es.findTermini(view, side(d), ends)
			es.scoreTermini(found, antisense, view, ends)
			ends.upTo.Release()
			for k := range found {
				if t := &found[k]; t.worthKeeping() {
					kept[d] = append(spareTermini.Grow(kept[d], 1), *t)
				}
			}
			spareTermini.Put(found)
		}
	}
	es.termini, es.endReads = append(append(spareTermini.Get(len(kept[left])+len(kept[right])), kept[left]...), kept[right]...), nil
	for i := range es.strands {
		es.strands[i].peaks = [2][]terminus{}
	}
	spareTermini.Put(kept[left])
	spareTermini.Put(kept[right])
}

// findTermini lists the candidates on one side of a strand, in order.
func (cov *coverage) findTermini(view *strandView, d side, ends fragmentEnds) []terminus {
	found := append(spareTermini.Get(max(mostTermini, len(view.peaks[d])+4*len(cov.islands))), view.peaks[d]...)
	found = cov.addSteps(found, view, d, ends)
	found = cov.addEdges(found, view, d)
	found = cov.addValleys(found, view, d)
	return sortTermini(cov.addGuideEnds(found, view, d))
}

// sortTermini puts candidates in order of position. It takes found over, and moves each only once, as they are large.
func sortTermini(found []terminus) []terminus {
	keys := make([]int64, 0, mostTermini)
	for i := range found {
		keys = append(keys, int64(found[i].pos)<<31|int64(i))
	}
	slices.Sort(keys)
	sorted := spareTermini.Get(max(mostTermini, len(found)))
	for _, key := range keys {
		sorted = append(sorted, found[key&math.MaxInt32])
	}
	spareTermini.Put(found)
	return sorted
}

// stops lists where molecules of a strand are seen to end on one side.
func (cov *coverage) stops(strand model.Strand, d side) (stops []stop) {
	label, masked := model.EndLabel, model.EndMasked
	if d.FivePrime(strand) {
		label, masked = model.StartLabel, model.StartMasked
	}
	keys := spareUint64s.Get(len(cov.endReads))
	defer spareUint64s.Put(keys)
	for _, i := range cov.endReads {
		r := cov.reads.At(int(i))
		stopsHere := r.Has(label|masked) || r.Has(model.Long) && !r.Has(model.EndOnly) // a read from a library of ends shows only one
		if stopsHere && agree(r.Strand(), strand) && !r.Has(goesOn(d)) {
			keys = append(keys, uint64(d.Of(r.Span()))<<32|uint64(i))
		}
	}
	slices.Sort(keys)
	if cov.Library.Sources > 1 {
		source := func(key uint64) int { return cov.reads.At(int(uint32(key))).Source() }
		slices.SortStableFunc(keys, func(a, b uint64) int { return cmp.Or(cmp.Compare(a>>32, b>>32), source(a)-source(b)) })
	}
	stops = spareStops.Get(mostTermini) // at a deep gene, far fewer than the reads
	for _, key := range keys {
		r := cov.reads.At(int(uint32(key)))
		w := r.Weight().Float()
		s := stop{pos: d.Of(r.Span()), source: r.Source(), copies: !r.Has(model.Long|model.EndOnly) && r.UMI() == 0}
		switch {
		case r.Has(label & model.StartLabel):
			s.labels = r.StartWeight().Float()
		case r.Has(label):
			s.labels = r.EndWeight().Float()
		case r.Has(masked):
			s.masked = w
		}
		if r.Has(model.CapLabel) && d.FivePrime(strand) {
			s.capped = s.labels
		}
		if r.Has(model.Long) {
			s.stops = w
		}
		if n := len(stops); n > 0 && stops[n-1].pos == s.pos && stops[n-1].source == s.source {
			stops[n-1].add(s.tally)
		} else {
			stops = append(spareStops.Grow(stops, 1), s)
		}
	}
	for i := range stops {
		s := &stops[i]
		s.molecules, s.capMolecule = max(s.labels+s.masked, s.stops), s.capped
		if s.copies {
			s.molecules, s.capMolecule = moleculesBehind(s.molecules), moleculesBehind(s.capMolecule)
		}
	}
	return stops
}

// moleculesBehind guesses the molecules behind reads that all end on one base.
func moleculesBehind(reads float64) float64 {
	return min(reads, 1+math.Log(max(reads, 1))*moleculesPerLog)
}

// peaks gathers stops into clusters, the densest first. No cluster crosses a splice site.
func (cov *coverage) peaks(view *strandView, d side) (found []terminus) {
	stops := cov.stops(view.strand, d)
	defer spareStops.Put(stops)
	if len(stops) == 0 {
		return nil
	}
	height, sums, order := spareFloats.Make(len(stops)), spareFloats.Make(len(stops)+1), make([]int, len(stops))
	defer spareFloats.Put(height)
	defer spareFloats.Put(sums)
	found = spareTermini.Get(mostTermini)
	for i := range stops {
		sums[i+1] = sums[i] + stops[i].support()
	}
	for i, lo, hi := 0, 0, 0; i < len(stops); i++ {
		for stops[lo].pos < stops[i].pos-peakRadius {
			lo++
		}
		for hi < len(stops) && stops[hi].pos <= stops[i].pos+peakRadius {
			hi++
		}
		height[i], order[i] = sums[hi]-sums[lo]+stops[i].support()/2, i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(height[b], height[a]), d.Outward()*(b-a)) })
	taken := make([]bool, len(stops))
	var sources []int
	for _, top := range order {
		if taken[top] {
			continue
		}
		reach := view.reach(stops[top].pos, d, clusterRadius)
		lo, hi := top, top+1
		for lo > 0 && !taken[lo-1] && stops[lo-1].pos >= reach.Start {
			lo--
		}
		for hi < len(stops) && !taken[hi] && stops[hi].pos <= reach.End {
			hi++
		}
		t := terminus{pos: stops[top].pos, side: d, strand: view.strand}
		t.cluster = model.Span{Start: d.BaseInside(stops[lo].pos), End: d.BaseInside(stops[hi-1].pos) + 1}
		sources = sources[:0]
		for i := lo; i < hi; i++ {
			taken[i] = true
			t.add(stops[i].tally)
			if between(stops[i].pos, t.pos).Len() <= peakRadius {
				t.core += stops[i].molecules
			}
			if stops[i].labels > 0 {
				sources = append(sources, stops[i].source)
			}
		}
		slices.Sort(sources)
		t.sources = len(slices.Compact(sources))
		found = append(spareTermini.Grow(found, 1), t)
	}
	markScattered(found)
	defer spareTermini.Put(found)
	return slices.Clone(found)
}

// markScattered marks the clusters that are only a stretch of ends which scatter widely, as those of decaying RNA do.
// The largest cluster on each side is left out of the comparison, since it may be a true second end.
func markScattered(clusters []terminus) {
	if len(clusters) < 3 {
		return
	}
	order := make([]*terminus, len(clusters))
	for i := range clusters {
		order[i] = &clusters[i]
	}
	slices.SortFunc(order, func(a, b *terminus) int { return a.pos - b.pos })
	const width = 2*clusterRadius + 1
	for i, t := range order {
		perBase := 0.0
		for d := left; d <= right; d++ {
			sum, largest := 0.0, 0.0
			for k := i + d.Outward(); k >= 0 && k < len(order) && d.Beyond(order[k].pos, t.pos) <= scatterWindow; k += d.Outward() {
				sum, largest = sum+order[k].molecules, max(largest, order[k].molecules)
			}
			perBase = max(perBase, (sum-largest)/(scatterWindow-clusterRadius-width))
		}
		exceeds := func(n, expected float64) bool {
			return n > max(peakFold*expected, expected+peakExcess*math.Sqrt(expected)+1)
		}
		t.scattered = !exceeds(t.core, perBase*(2*peakRadius+1)) && !exceeds(t.molecules, perBase*width)
	}
}

// reach gives the places within radius where an end on side d would close the same exon as one at pos.
func (v *strandView) reach(pos int, d side, radius int) model.Span {
	reach := model.Span{Start: pos - radius, End: pos + radius}
	for _, s := range v.sites[siteAfter(v.sites, reach.Start-1):] {
		switch {
		case s.pos > reach.End:
			return reach
		case s.closes == d:
		case s.pos < pos || s.pos == pos && d == left:
			reach.Start = d.BorderOf(s.pos)
		default:
			reach.End = d.BorderOf(s.pos - 1)
		}
	}
	return reach
}

// merge gives the candidate near pos, adding one if there is none.
func merge(found []terminus, view *strandView, d side, pos int) ([]terminus, *terminus) {
	reach, best := view.reach(pos, d, clusterRadius), -1
	for i := range found {
		if at := found[i].pos; at >= reach.Start && at <= reach.End && (best < 0 || found[i].support() > found[best].support()) {
			best = i
		}
	}
	if best < 0 {
		best, found = len(found), append(found, terminus{pos: pos, side: d, strand: view.strand})
	}
	return found, &found[best]
}

// addEdges adds the places where the strand's coverage runs out.
func (cov *coverage) addEdges(found []terminus, view *strandView, d side) []terminus {
	var t *terminus
	const usualPieces = 64 // a fixed size lets the list stay on the stack
	pieces := make([]model.Span, 0, usualPieces)
	for _, island := range cov.islands {
		pieces = view.depth.AppendIslands(pieces[:0], island, smallHole)
		for _, piece := range pieces {
			found, t = merge(found, view, d, d.Of(piece))
			t.edge = true
			t.needed = t.needed || piece == *method.Outermost(pieces, d)
		}
	}
	return found
}

// addValleys adds the sides of each place, far from any splice site, where depth all but runs out and
// then returns: a stray read across the gap between two genes.
func (cov *coverage) addValleys(found []terminus, view *strandView, d side) []terminus {
	var t *terminus
	for _, valley := range view.valleys {
		found, t = merge(found, view, d, d.Opposite().Of(valley))
		t.edge, t.valley = true, true
	}
	return found
}

// addGuideEnds adds the ends of known transcripts, where reads come near them.
func (cov *coverage) addGuideEnds(found []terminus, view *strandView, d side) []terminus {
	var t *terminus
	for _, guide := range cov.guides {
		exon := *method.Outermost(guide.Exons, d)
		if !agree(guide.Strand, view.strand) || view.depth.Sum(exon) == 0 {
			continue
		}
		joined := len(guide.Exons) > 1 && findIntron(cov.junctions, outerIntron(guide, d)) >= 0
		if !joined && 2*cov.covered(exon) <= exon.Len() {
			continue // or each scrap of the exon would be stretched into the whole
		}
		found, t = merge(found, view, d, d.Of(exon))
		t.guided = true
		if t.molecules == 0 {
			t.pos = d.Of(exon)
		}
	}
	return found
}
