package complete

import (
	"slices"

	"github.com/endflow/endflow/algo/internal/spare"
	"github.com/endflow/endflow/algo/model"
)

// A reading is one way to extend a seed to a gene. Pairs are 5' then 3', and places are the window's.
type reading struct {
	sites  []int // of the introns that it adds
	ends   [2]int
	codons [2]int // the outer edges of the start and stop codons; 0 if there are none
	open   [2]bool
}

// drawReading follows one path back from the window's far edge, as far as the start of the seed's gene.
func (f *finder) drawReading(all ways, d *dice, r *reading) {
	inSeed := false
	*r = reading{sites: r.sites[:0]}
	for at := all; at.end > 0; {
		w := f.draw(at, d)
		at = w.from
		switch x := int(w.pos); w.step {
		case geneEnd:
			*r = reading{sites: r.sites[:0], ends: [2]int{0, x}}
		case stopCodon:
			r.codons[1] = x
		case donorSite, acceptorSite:
			r.sites = append(r.sites, x)
		case seedIntron:
			inSeed = true
		case startCodon:
			r.codons[0] = x - 3
		case openIntron:
			if inSeed {
				r.open[0] = true
			} else {
				r.open[1] = true
			}
		case geneStart:
			r.ends[0] = x
			if inSeed {
				at = ways{}
			}
		}
	}
	slices.Reverse(r.sites)
}

// A completion is an intron chain that was drawn for a seed.
type completion struct {
	exons     []model.Span
	posterior float64
}

// An outlook sums up the readings of a seed. Pairs are 5' then 3'.
type outlook struct {
	completions []completion
	asIs        completion // the seed's own chain, with ends that hold its codons
	goesOn      [2]float64 // the share of readings with a further intron on that side
	needed      [2]int     // how far beyond the seed its completions reach
	open        [2]float64 // the share that leave the window in an intron
}

// look draws readings of the window.
func (f *finder) look(seed *model.Transcript) (o outlook) {
	all := f.sweep()
	o.asIs.exons = seed.Exons
	if !all.possible() {
		return o
	}
	d := dice(0x9E3779B97F4A7C15)
	f.readings = spare.Resize(f.readings, draws)
	for i := range f.readings {
		r := &f.readings[i]
		f.drawReading(all.ways, &d, r)
		for side, goesOn := range [2]bool{len(r.sites) > 0 && r.sites[0] < f.joins[0], len(r.sites) > 0 && r.sites[len(r.sites)-1] > f.joins[len(f.joins)-1]} {
			o.goesOn[side] += shareIf(goesOn)
			o.open[side] += shareIf(r.open[side])
		}
	}
	whole := make([]*reading, 0, draws)
	for i := range f.readings {
		if r := &f.readings[i]; r.open == [2]bool{} {
			whole = append(whole, r)
		}
	}
	slices.SortStableFunc(whole, func(a, b *reading) int { return slices.Compare(a.sites, b.sites) })
	for len(whole) > 0 {
		n := 1
		for n < len(whole) && slices.Equal(whole[n].sites, whole[0].sites) {
			n++
		}
		if asIs := len(whole[0].sites) == 0; asIs || n >= fewestDraws {
			switch c := (completion{f.avoidGaps(f.exonsOf(seed, whole[:n]), seed.Span()), float64(n) / draws}); {
			case c.exons == nil:
			case asIs:
				o.asIs = c
			default:
				o.completions = append(o.completions, c)
			}
		}
		whole = whole[n:]
	}
	for _, c := range append(o.completions, o.asIs) {
		beyond := [2]int{seed.Span().Start - c.exons[0].Start, c.exons[len(c.exons)-1].End - seed.Span().End}
		if seed.Strand == model.Minus {
			beyond[0], beyond[1] = beyond[1], beyond[0]
		}
		o.needed = [2]int{max(o.needed[0], beyond[0]), max(o.needed[1], beyond[1])}
	}
	return o
}

func shareIf(is bool) float64 {
	if is {
		return 1.0 / draws
	}
	return 0
}

// exonsOf gives the exons of some readings with the same introns. An end is the seed's if that
// lies in the right exon and beyond the codons, and otherwise the median of those drawn.
func (f *finder) exonsOf(seed *model.Transcript, alike []*reading) []model.Span {
	borders := make([]int, 0, 2*len(seed.Exons)+len(alike[0].sites))
	for _, intron := range introns(seed.Exons) {
		borders = append(borders, intron.Start, intron.End)
	}
	for _, x := range alike[0].sites {
		borders = append(borders, f.position(x))
	}
	slices.Sort(borders)
	median := func(of func(*reading) int) int {
		places := make([]int, draws)[:len(alike)]
		for i, r := range alike {
			places[i] = of(r)
		}
		slices.Sort(places)
		return places[len(places)/2]
	}
	span, first, last := seed.Span(), borders[0], borders[len(borders)-1]
	for side := range 2 {
		end, codon := f.position(median(func(r *reading) int { return r.ends[side] })), median(func(r *reading) int { return r.codons[side] })
		seen := [2]model.Terminus{seed.Start, seed.End}[side].Reads > 0 // labels know better
		if (side == 0) == (f.strand == model.Plus) {
			if first < span.Start+shortestExon || !seen && codon > 0 && f.position(codon) < span.Start {
				span.Start = max(0, min(end, first-1))
			}
		} else if last > span.End-shortestExon || !seen && codon > 0 && f.position(codon) > span.End {
			span.End = max(end, last+1)
		}
	}
	borders = append(slices.Insert(borders, 0, span.Start), span.End)
	exons := make([]model.Span, len(borders)/2)
	for i := range exons {
		exons[i] = model.Span{Start: borders[2*i], End: borders[2*i+1]}
	}
	return exons
}
