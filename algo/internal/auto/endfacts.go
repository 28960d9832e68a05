package auto

import (
	"math"
	"slices"

	"github.com/endflow/endflow/algo/internal/network"
	"github.com/endflow/endflow/algo/model"
)

const (
	// nearWindow and farWindow are the stretches compared either side of an end:
	// about a read, and about a terminal exon.
	nearWindow, farWindow = 100, 600
	// faintSite is the share of the depth below which a splice site says nothing about an end.
	faintSite = 0.05
)

// endFacts are what the model knows of a candidate end.
type endFacts struct {
	libraryFacts
	terminus
	fivePrime, spliced bool
	near, far          [2]float64 // fragment ends per base: inside, outside
	farDepth           [2]float64
	room               [2]float64 // bases to the next splice site or the island's edge
	sites              [2]site    // those sites; weight 0 at an edge
	rivals             [2]tally   // the best other cluster before those sites
	rivalStep          [2]float64
	hole               float64 // bases to the next coverage outward
	dangling           float64
	host               float64 // junctions passing over
	peak               float64 // the problem's greatest depth
	peakMolecules      float64 // and its best cluster on this side
	antisense          float64
	opposite           float64 // molecules of the other strand that end here, and would explain a step in unstranded reads
}

func (f *endFacts) features(v *vector) {
	f.libraryFacts.features(v)
	v.flag("five_prime", f.fivePrime)
	v.flag("expects_labels", f.fivePrime && f.starts || !f.fivePrime && f.tails)
	v.flag("spliced", f.spliced)
	v.flag("edge", f.edge)
	v.count("step", f.step)
	v.count("labels", f.labels)
	v.count("masked", f.masked)
	v.count("molecules", f.molecules)
	v.count("cap_molecules", f.capMolecule)
	v.add("cap_share", f.capped/(f.labels+0.5))
	v.count("cluster_width", float64(f.cluster.Len()))
	v.ratio("label_share", max(f.labels+f.masked, f.stops), f.inside, 0.5)
	v.ratio("of_best_cluster", f.molecules, f.peakMolecules, 0.5)
	v.count("depth", f.inside)
	v.ratio("depth_step", f.outside, f.inside, 0.3)
	v.ratio("far_depth_step", f.farDepth[1], f.farDepth[0], 0.3)
	v.ratio("near_step", f.near[1], f.near[0], 0.005)
	v.ratio("far_step", f.far[1], f.far[0], 0.002)
	v.ratio("taper", f.near[0], f.far[0], 0.005)
	v.ratio("of_peak", f.farDepth[0], f.peak, 0.5)
	v.ratio("of_host", f.farDepth[0], f.farDepth[0]+f.host, 0.5)
	v.ratio("of_antisense", f.inside, f.inside+f.antisense, 0.5)
	v.count("room_in", f.room[0]/10)
	v.count("room_out", f.room[1]/10)
	v.flag("in_site_leaves", f.sites[0].weight > 0 && f.sites[0].closes != f.side)
	v.flag("in_site_enters", f.sites[0].weight > 0 && f.sites[0].closes == f.side)
	v.flag("out_site_enters", f.sites[1].weight > 0 && f.sites[1].closes == f.side)
	v.flag("out_site_leaves", f.sites[1].weight > 0 && f.sites[1].closes != f.side)
	v.ratio("in_site_weight", f.sites[0].weight, f.inside, 0.5)
	v.ratio("out_site_weight", f.sites[1].weight, f.inside, 0.5)
	v.ratio("in_rival", f.rivals[0].molecules, f.molecules, 0.5)
	v.ratio("out_rival", f.rivals[1].molecules, f.molecules, 0.5)
	v.count("in_rival_caps", f.rivals[0].capMolecule)
	v.count("out_rival_caps", f.rivals[1].capMolecule)
	v.count("in_rival_step", f.rivalStep[0])
	v.count("out_rival_step", f.rivalStep[1])
	v.count("hole", f.hole/10)
	v.count("opposite", f.opposite)
	v.count("dangling", f.dangling)
}

// plainOdds is the least log-odds of an end that needs no model, and dividingOdds that of one that parts two genes.
const plainOdds, dividingOdds = 1, 3

// plain reports such an end, however odd its exon: many molecules stop there and little goes on.
func (f *endFacts) plain() bool {
	const many, little = 10, 0.2
	atSite := f.sites[1].weight > 0 && f.sites[1].closes == f.side && f.room[1] <= clusterRadius // where aligners clip reads
	return f.molecules >= many && f.labels > f.masked && f.outside < little*f.inside && !atSite
}

// betweenGenes reports a valley in what would otherwise be a well-spliced inner exon.
func (f *endFacts) betweenGenes() bool {
	in, out := f.sites[0], f.sites[1]
	return f.valley && min(in.weight, out.weight) > f.inside/2 && in.closes != f.side && out.closes == f.side
}

// scoreTermini gives each candidate on one side of a strand its chance. They are in order.
// The opposite peaks are the other strand's on that side.
func (p *problem) scoreTermini(found, opposite []terminus, view *strandView, ends fragmentEnds) {
	shared := endFacts{libraryFacts: p.libraryFacts(), spliced: len(view.sites) > 0}
	for _, s := range view.sites {
		shared.peak = max(shared.peak, s.weight)
	}
	for i := range found {
		shared.peakMolecules = max(shared.peakMolecules, found[i].molecules)
	}
	v := vectors.Get().(*vector)
	defer vectors.Put(v)
	for i := range found {
		t, facts := &found[i], shared
		p.describeEnd(&facts, found, i, view, ends)
		for k := range opposite {
			if o := &opposite[k]; between(o.pos, t.pos).Len() <= nearWindow {
				facts.opposite = max(facts.opposite, o.pull())
			}
		}
		t.inside, t.outside = facts.inside, facts.outside
		v.values = v.values[:0]
		facts.features(v)
		var out [2]float64
		p.Model.ends.Predict(v.values, out[:])
		if t.logOdds, t.exonOdds = out[0], out[1]; t.guided {
			t.logOdds, t.exonOdds = max(t.logOdds+guideOdds, 0), max(t.exonOdds+guideOdds, 0)
		}
		if t.divides = t.divides || facts.betweenGenes(); t.divides {
			t.logOdds, t.exonOdds = max(t.logOdds, dividingOdds), max(t.exonOdds, dividingOdds)
		} else if facts.plain() {
			t.logOdds, t.exonOdds = max(t.logOdds, plainOdds), max(t.exonOdds, plainOdds)
		}
		t.needed = t.needed || t.edge && facts.sites[0].weight > 0 && facts.sites[0].closes != t.side
		t.chance = network.Probability(t.logOdds)
		t.price = -math.Log(max(leastChance, t.chance*network.Probability(t.exonOdds))) / 2
		if p.Features && !t.guided {
			p.writeRow([]string{"left", "right"}[t.side], t.strand, []model.Span{{Start: t.pos, End: t.pos}}, facts.features)
		}
	}
}

func (p *problem) describeEnd(f *endFacts, found []terminus, i int, view *strandView, ends fragmentEnds) {
	f.terminus = found[i]
	pos, d := f.pos, f.side
	f.fivePrime = d.fivePrime(f.strand)
	island := p.islandNear(pos, d)
	f.inside = view.depth.At(min(max(pos-int(d), island.Start), island.End-1))
	for k, toward := range [2]side{1 - d, d} {
		dir := toward.outward()
		limit := toward.of(island)
		if f.sites[k] = view.nextSite(pos, toward, k == 1, faintSite*f.inside); f.sites[k].weight > 0 && dir*(limit-f.sites[k].pos) >= 0 {
			limit = f.sites[k].pos
		} else {
			f.sites[k] = site{}
		}
		room := max(0, dir*(limit-pos))
		f.room[k] = float64(room)
		if f.sites[k].weight == 0 && k == 1 {
			room += p.MaxGap
		}
		near, far := between(pos, pos+dir*max(1, min(room, nearWindow))), between(pos, pos+dir*max(1, min(room, farWindow)))
		f.near[k], f.far[k], f.farDepth[k] = ends.density(near), ends.density(far), view.depth.Mean(far)
		if k == 0 {
			f.inside = view.depth.Mean(near)
			f.antisense = max(0, p.depth.Mean(near)-f.inside)
		} else {
			f.outside = view.depth.Mean(near)
		}
		for j := i + dir; j >= 0 && j < len(found) && dir*(limit-found[j].pos) >= 0; j += dir {
			if found[j].pull() > f.rivals[k].pull() {
				f.rivals[k] = found[j].tally
			}
			f.rivalStep[k] = max(f.rivalStep[k], found[j].step)
		}
	}
	f.peak = max(f.peak, f.farDepth[0])
	f.host = p.spanned.At(pos - int(d))
	if f.edge {
		empty := 0
		for run, depth := range view.depth.Runs(between(pos, pos+d.outward()*(p.MaxGap+clusterRadius))) {
			if empty += run.Len(); depth > valleyFloor*f.inside {
				empty = 0
			}
			f.hole = max(f.hole, float64(empty))
		}
	}
	within := between(pos+d.outward()*clusterRadius, pos-d.outward()*min(int(f.room[0]), mateGap))
	lo, _ := slices.BinarySearch(ends.dangling, within.Start)
	hi, _ := slices.BinarySearch(ends.dangling, within.End+1)
	f.dangling = float64(hi - lo)
}

// islandNear is the island that an end on side d closes, or would if it were longer.
func (p *problem) islandNear(pos int, d side) model.Span {
	i := islandAt(p.islands, pos-int(d))
	if d == right && i > 0 && (i == len(p.islands) || p.islands[i].Start >= pos) {
		i--
	}
	return p.islands[min(i, len(p.islands)-1)]
}

// nextSite is the first site of at least this weight from pos towards a side, if any.
// One at pos itself counts if inclusive.
func (v *strandView) nextSite(pos int, toward side, inclusive bool, weight float64) site {
	if inclusive == (toward == right) {
		pos--
	}
	for i := siteAfter(v.sites, pos) - 1 + int(toward); i >= 0 && i < len(v.sites); i += toward.outward() {
		if v.sites[i].weight >= weight {
			return v.sites[i]
		}
	}
	return site{}
}
