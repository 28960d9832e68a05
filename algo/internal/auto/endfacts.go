package auto

import (
	"math"
	"slices"

	"github.com/endflow/endflow/algo/internal/network"
	"github.com/endflow/endflow/algo/model"
)

// The pairs in endFacts are indexed by these: towards the transcript's body, and away from it.
const (
	inner = iota
	outer
)

// endFacts are what the model knows of a candidate end.
type endFacts struct {
	libraryFacts
	terminus
	fivePrime, spliced bool
	near, far          [2]float64 // fragment ends per base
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

func (f *endFacts) features(v *network.Vector) {
	f.libraryFacts.features(v)
	v.Flag("five_prime", f.fivePrime)
	v.Flag("expects_labels", f.fivePrime && f.starts || !f.fivePrime && f.tails)
	v.Flag("spliced", f.spliced)
	v.Flag("edge", f.edge)
	v.Count("step", f.step)
	v.Count("labels", f.labels)
	v.Count("masked", f.masked)
	v.Count("molecules", f.molecules)
	v.Count("cap_molecules", f.capMolecule)
	v.Add("cap_share", f.capped/(f.labels+0.5))
	v.Count("cluster_width", float64(f.cluster.Len()))
	v.Ratio("label_share", max(f.labels+f.masked, f.stops), f.inside, 0.5)
	v.Ratio("of_best_cluster", f.molecules, f.peakMolecules, 0.5)
	v.Count("depth", f.inside)
	v.Ratio("depth_step", f.outside, f.inside, 0.3)
	v.Ratio("far_depth_step", f.farDepth[outer], f.farDepth[inner], 0.3)
	v.Ratio("near_step", f.near[outer], f.near[inner], 0.005)
	v.Ratio("far_step", f.far[outer], f.far[inner], 0.002)
	v.Ratio("taper", f.near[inner], f.far[inner], 0.005)
	v.Ratio("of_peak", f.farDepth[inner], f.peak, 0.5)
	v.Ratio("of_host", f.farDepth[inner], f.farDepth[inner]+f.host, 0.5)
	v.Ratio("of_antisense", f.inside, f.inside+f.antisense, 0.5)
	v.Count("room_in", f.room[inner]/10)
	v.Count("room_out", f.room[outer]/10)
	v.Flag("in_site_leaves", f.sites[inner].weight > 0 && f.sites[inner].closes != f.side)
	v.Flag("in_site_enters", f.sites[inner].weight > 0 && f.sites[inner].closes == f.side)
	v.Flag("out_site_enters", f.sites[outer].weight > 0 && f.sites[outer].closes == f.side)
	v.Flag("out_site_leaves", f.sites[outer].weight > 0 && f.sites[outer].closes != f.side)
	v.Ratio("in_site_weight", f.sites[inner].weight, f.inside, 0.5)
	v.Ratio("out_site_weight", f.sites[outer].weight, f.inside, 0.5)
	v.Ratio("in_rival", f.rivals[inner].molecules, f.molecules, 0.5)
	v.Ratio("out_rival", f.rivals[outer].molecules, f.molecules, 0.5)
	v.Count("in_rival_caps", f.rivals[inner].capMolecule)
	v.Count("out_rival_caps", f.rivals[outer].capMolecule)
	v.Count("in_rival_step", f.rivalStep[inner])
	v.Count("out_rival_step", f.rivalStep[outer])
	v.Count("hole", f.hole/10)
	v.Count("opposite", f.opposite)
	v.Count("dangling", f.dangling)
}

// evident reports an end that needs no model, however odd its exon: many molecules stop there and little goes on.
func (f *endFacts) evident() bool {
	atSite := f.sites[outer].weight > 0 && f.sites[outer].closes == f.side && f.room[outer] <= clusterRadius // where aligners clip reads
	return f.molecules >= evidentMolecules && f.labels > f.masked && f.outside < evidentDrop*f.inside && !atSite
}

// betweenGenes reports a valley in what would otherwise be a well-spliced inner exon.
func (f *endFacts) betweenGenes() bool {
	in, out := f.sites[inner], f.sites[outer]
	return f.valley && min(in.weight, out.weight) > wellSpliced*f.inside && in.closes != f.side && out.closes == f.side
}

// scoreTermini gives each candidate on one side of a strand its chance. They are in order.
// The opposite peaks are the other strand's on that side.
func (cov *coverage) scoreTermini(found, opposite []terminus, view *strandView, ends fragmentEnds) {
	shared := endFacts{libraryFacts: cov.libraryFacts(), spliced: len(view.sites) > 0}
	for _, s := range view.sites {
		shared.peak = max(shared.peak, s.weight)
	}
	for i := range found {
		shared.peakMolecules = max(shared.peakMolecules, found[i].molecules)
	}
	v := vectors.Get().(*network.Vector)
	defer vectors.Put(v)
	for i := range found {
		t, facts := &found[i], shared
		cov.describeEnd(&facts, found, i, view, ends)
		for k := range opposite {
			if o := &opposite[k]; between(o.pos, t.pos).Len() <= nearWindow {
				facts.opposite = max(facts.opposite, o.support())
			}
		}
		t.inside, t.outside = facts.inside, facts.outside
		v.Values = v.Values[:0]
		facts.features(v)
		var out [2]float64
		cov.Model.ends.Predict(v.Values, out[:])
		t.logOdds, t.exonOdds = out[0], out[1]
		if t.guided {
			t.logOdds, t.exonOdds = max(t.logOdds+guideOdds, 0), max(t.exonOdds+guideOdds, 0)
		}
		t.divides = facts.betweenGenes()
		if t.divides {
			t.logOdds, t.exonOdds = max(t.logOdds, dividingOdds), max(t.exonOdds, dividingOdds)
		} else if facts.evident() {
			t.logOdds, t.exonOdds = max(t.logOdds, evidentOdds), max(t.exonOdds, evidentOdds)
		}
		t.needed = t.needed || t.edge && facts.sites[inner].weight > 0 && facts.sites[inner].closes != t.side
		t.chance = network.Probability(t.logOdds)
		if t.worthKeeping() {
			t.price = -math.Log(max(leastChance, t.chance*network.Probability(t.exonOdds))) / 2
		}
		if cov.Features && !t.guided {
			cov.writeRow(t.side.String(), t.strand, []model.Span{{Start: t.pos, End: t.pos}}, facts.features)
		}
	}
}

func (cov *coverage) describeEnd(f *endFacts, found []terminus, i int, view *strandView, ends fragmentEnds) {
	f.terminus = found[i]
	pos, d := f.pos, f.side
	f.fivePrime = d.FivePrime(f.strand)
	island := cov.islandNear(pos, d)
	f.inside = view.depth.At(min(max(d.BaseInside(pos), island.Start), island.End-1))
	for k, toward := range [2]side{inner: d.Opposite(), outer: d} {
		dir := toward.Outward()
		limit := toward.Of(island)
		f.sites[k] = view.nextSite(pos, toward, k == outer, faintSite*f.inside)
		if f.sites[k].weight > 0 && dir*(limit-f.sites[k].pos) >= 0 {
			limit = f.sites[k].pos
		} else {
			f.sites[k] = site{}
		}
		room := max(0, dir*(limit-pos))
		f.room[k] = float64(room)
		if f.sites[k].weight == 0 && k == outer {
			room += cov.MaxGap
		}
		near, far := between(pos, pos+dir*max(1, min(room, nearWindow))), between(pos, pos+dir*max(1, min(room, farWindow)))
		f.near[k], f.far[k], f.farDepth[k] = ends.density(near), ends.density(far), view.depth.Mean(far)
		if k == inner {
			f.inside = view.depth.Mean(near)
			f.antisense = max(0, cov.depth.Mean(near)-f.inside)
		} else {
			f.outside = view.depth.Mean(near)
		}
		for j := i + dir; j >= 0 && j < len(found) && dir*(limit-found[j].pos) >= 0; j += dir {
			if found[j].support() > f.rivals[k].support() {
				f.rivals[k] = found[j].tally
			}
			f.rivalStep[k] = max(f.rivalStep[k], found[j].step)
		}
	}
	f.peak = max(f.peak, f.farDepth[inner])
	f.host = cov.spanned.At(d.BaseInside(pos))
	if f.edge {
		empty, longest := 0, 0
		for run, depth := range view.depth.Runs(between(pos, pos+d.Outward()*(cov.MaxGap+clusterRadius))) {
			empty += run.Len()
			if depth > valleyFloor*f.inside {
				empty = 0
			}
			longest = max(longest, empty)
		}
		f.hole = float64(longest)
	}
	within := between(pos+d.Outward()*clusterRadius, pos-d.Outward()*min(int(f.room[inner]), mateGap))
	lo, _ := slices.BinarySearch(ends.dangling, within.Start)
	hi, _ := slices.BinarySearch(ends.dangling, within.End+1)
	f.dangling = float64(hi - lo)
}

// islandNear is the island that an end on side d closes, or would if it were longer.
func (rs *readSet) islandNear(pos int, d side) model.Span {
	i := islandAt(rs.islands, d.BaseInside(pos))
	if d == right && i > 0 && (i == len(rs.islands) || rs.islands[i].Start >= pos) {
		i--
	}
	return rs.islands[min(i, len(rs.islands)-1)]
}

// nextSite is the first site of at least this weight from pos towards a side, if any.
// One at pos itself counts if inclusive.
func (v *strandView) nextSite(pos int, toward side, inclusive bool, weight float64) site {
	if inclusive == (toward == right) {
		pos--
	}
	first := siteAfter(v.sites, pos)
	if toward == left {
		first--
	}
	for i := first; i >= 0 && i < len(v.sites); i += toward.Outward() {
		if v.sites[i].weight >= weight {
			return v.sites[i]
		}
	}
	return site{}
}
