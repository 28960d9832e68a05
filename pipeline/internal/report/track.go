package report

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/model"
)

// A gene is drawn in bins of equal width, so that introns shrink and exons show.
const (
	exonBins   = 200 // shared among the exons by length
	intronBins = 4   // at most, each
	flankBins  = 8
	flankBases = 200
	maxPeaks   = 10 // of each kind
)

// The kinds of peak. A capped start is counted as a start too.
const (
	startPeak = iota
	capPeak
	endPeak
)

// A peak is a kind, a bin and a number of labels.
type peak [3]float64

// A track is a gene's reads, in its bins.
type track struct {
	parts  []part
	bases  []float32 // aligned in each bin
	labels [3]map[int32]float32
}

// A part is an exonic stretch, an intron or a flank.
type part struct{ start, length, firstBin, bins int32 }

// edge is where the part's i'th bin begins.
func (p part) edge(i int) int { return int(p.start) + (i*int(p.length)+int(p.bins)-1)/int(p.bins) }

// layOut cuts the gene's view into parts and bins.
func (g *gene) layOut() *track {
	var exons []model.Span
	for i := range g.Isoforms {
		exons = append(exons, g.Isoforms[i].spans()...)
	}
	slices.SortFunc(exons, model.Span.Compare)
	view := model.Span{Start: exons[0].Start, End: slices.MaxFunc(exons, func(a, b model.Span) int { return a.End - b.End }).End}
	for i := range g.Known {
		if known := g.Known[i].spans(); g.Known[i].Strand == g.Strand || known[0].Start >= view.Start && known[len(known)-1].End <= view.End {
			exons = append(exons, known...)
		}
	}
	merged, exonic := model.Union(exons), 0
	for _, e := range merged {
		exonic += e.Len()
	}

	t, at, total := new(track), max(0, merged[0].Start-flankBases), 0
	g.Segments = []int32{int32(at)}
	add := func(end, bins int) {
		if length := min(end, math.MaxInt32) - at; length > 0 {
			bins = max(1, min(bins, length))
			t.parts = append(t.parts, part{int32(at), int32(length), int32(total), int32(bins)})
			g.Segments, at, total = append(g.Segments, int32(length), int32(bins)), end, total+bins
		}
	}
	add(merged[0].Start, flankBins)
	for _, e := range merged {
		add(e.Start, min(intronBins, 2+(e.Start-at)*exonBins/exonic))
		add(e.End, (e.Len()*exonBins+exonic-1)/exonic)
	}
	add(at+flankBases, flankBins)
	g.Segments = slices.Clone(g.Segments) // without spare room
	return t
}

func (t *track) span() model.Span {
	last := t.parts[len(t.parts)-1]
	return model.Span{Start: int(t.parts[0].start), End: int(last.start + last.length)}
}

// locate gives the part that holds a position within the span, and the bin of that part.
func (t *track) locate(position int) (k, bin int) {
	k = sort.Search(len(t.parts), func(k int) bool { return int(t.parts[k].start) > position }) - 1
	p := t.parts[k]
	return k, (position - int(p.start)) * int(p.bins) / int(p.length)
}

func (t *track) cover(block model.Span, weight float32) {
	span := t.span()
	at, end := max(block.Start, span.Start), min(block.End, span.End)
	if at >= end {
		return
	}
	if t.bases == nil {
		last := t.parts[len(t.parts)-1]
		t.bases = make([]float32, last.firstBin+last.bins)
	}
	for k, i := t.locate(at); at < end; {
		p := t.parts[k]
		stop := min(end, p.edge(i+1))
		t.bases[int(p.firstBin)+i] += weight * float32(stop-at)
		at, i = stop, i+1
		if i == int(p.bins) {
			k, i = k+1, 0
		}
	}
}

func (t *track) label(kind, position int, weight float32) {
	if span := t.span(); position < span.Start || position >= span.End {
		return
	}
	if t.labels[kind] == nil {
		t.labels[kind] = map[int32]float32{}
	}
	k, i := t.locate(position)
	t.labels[kind][t.parts[k].firstBin+int32(i)] += weight
}

// bins lists the span of each bin.
func (t *track) bins() (spans []model.Span) {
	for _, p := range t.parts {
		for i := range int(p.bins) {
			spans = append(spans, model.Span{Start: p.edge(i), End: p.edge(i + 1)})
		}
	}
	return spans
}

// peaks lists a kind's labelled bins, the highest first.
func (t *track) peaks(kind int) (peaks []peak) {
	for bin, n := range t.labels[kind] {
		peaks = append(peaks, peak{float64(kind), float64(bin), rounded(float64(n))})
	}
	slices.SortFunc(peaks, func(a, b peak) int { return cmp.Or(cmp.Compare(b[2], a[2]), cmp.Compare(a[1], b[1])) })
	return peaks
}

// depthLevels letters, from '?' up, spell the square root of a bin's depth over the greatest.
const depthLevels = 63

// finish turns the gene's track into what the page draws, and adds it to the profile.
func (g *gene) finish(profile *bodyProfile) {
	t, bins := g.track, g.track.bins()
	g.track = nil
	depths := make([]float64, len(bins))
	for i, n := range t.bases {
		depths[i] = float64(n) / float64(bins[i].Len())
	}
	if most := slices.Max(depths); most > 0 {
		letters := make([]byte, len(bins))
		for i, d := range depths {
			letters[i] = '?' + byte(math.Round(depthLevels*math.Sqrt(d/most)))
		}
		g.Coverage, g.MostDepth = string(letters), rounded(most)
	}
	var peaks [3][]peak
	for kind := range peaks {
		peaks[kind] = t.peaks(kind)
		g.Peaks = append(g.Peaks, peaks[kind][:min(len(peaks[kind]), maxPeaks)]...)
	}
	profile.add(&g.Isoforms[0], t, bins, depths, peaks)
}

// The profile along gene bodies has bodySteps points. It is taken over genes long enough to have
// a middle. Each counts alike, once it has enough depth or labels to have a shape.
const bodySteps, bodyMinLength, enoughDepth, enoughLabels = 25, 500, 5, 10

// A bodyProfile is where coverage and labels lie from 5' to 3', on each gene's main isoform.
type bodyProfile struct {
	coverage [bodySteps]float64
	labels   [3][bodySteps]float64
}

func (b *bodyProfile) add(main *isoform, t *track, bins []model.Span, depths []float64, peaks [3][]peak) {
	exons, length := main.spans(), 0
	for _, e := range exons {
		length += e.Len()
	}
	if length < bodyMinLength || main.Strand == 0 {
		return
	}
	oriented := func(step int) int {
		if main.Strand < 0 {
			return bodySteps - 1 - step
		}
		return step
	}
	var depth [bodySteps]float64
	mean, step, before := 0.0, 0, 0
	for _, e := range exons {
		for ; step < bodySteps && (2*step+1)*length/(2*bodySteps) < before+e.Len(); step++ {
			k, i := t.locate(min(e.Start+(2*step+1)*length/(2*bodySteps)-before, t.span().End-1))
			depth[step] = depths[int(t.parts[k].firstBin)+i]
			mean += depth[step] / bodySteps
		}
		before += e.Len()
	}
	for step, d := range depth {
		b.coverage[oriented(step)] += d / max(mean, enoughDepth)
	}
	for kind, list := range peaks {
		all := 0.0
		for _, p := range list {
			all += p[2]
		}
		for _, p := range list {
			bin, offset := bins[int(p[1])], 0
			for _, e := range exons {
				offset += e.Overlap(model.Span{End: bin.Start + bin.Len()/2})
			}
			b.labels[kind][oriented(min(offset*bodySteps/length, bodySteps-1))] += p[2] / max(all, enoughLabels)
		}
	}
}
