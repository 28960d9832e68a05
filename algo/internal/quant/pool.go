package quant

import (
	"math"
	"slices"

	"github.com/endflow/endflow/algo/internal/em"
	"github.com/endflow/endflow/algo/model"
)

// A Pool fits cells with the help of one another. It remembers each locus's prior, for a Counter to Follow.
type Pool struct {
	index  *Index
	alone  bool
	priors []float64 // by component, numbered through all groups; 0 throughout a group whose cells were fitted alone
	tilts  []float32 // factors on the same components' shares, which keep the cells' sums near the pool's
}

// NewPool makes a Pool. If alone, each cell is fitted as a Counter would, and only Sets draw on all.
func NewPool(index *Index, alone bool) *Pool {
	return &Pool{index, alone, make([]float64, index.components), slices.Repeat([]float32{1}, index.components)}
}

func (p *Pool) prior(g *Group) []float64 { return p.priors[g.first : g.first+len(g.Components)] }

func (p *Pool) tilt(g *Group) []float32 { return p.tilts[g.first : g.first+len(g.Components)] }

// fit fits a Counter's cell as a Fitter did. The Pool may be nil.
func (p *Pool) fit(s *solver, g *Group) {
	if p != nil && slices.ContainsFunc(p.prior(g), func(n float64) bool { return n > 0 }) {
		s.follow(p.prior(g))
		s.finish(p.tilt(g))
	} else {
		s.fit(g.Components)
	}
}

// A CellCount is what one cell has of a transcript, or of the unspliced RNA of that transcript's gene.
type CellCount struct {
	Source, Transcript int
	Intronic           bool
	Reads              model.Weight
	// These are parts of Reads. Ambiguous ones fit an exon, but lie in another isoform's intron; unspliced ones fit no transcript.
	UMIs, Unique, Unspliced, Ambiguous model.Weight
}

// A Fitter works through a Pool's loci. Each goroutine needs its own. The zero value is ready.
type Fitter struct {
	solver  solver
	classes Classes
	weights []model.Weight // by class, of all the cells
	pooled  posterior      // by class
	// By component: the rooms of the cell in hand, their means over the cells, and how many cells those are.
	rooms, meanRooms, roomed []float32
	key                      []byte
	cells                    []cellBins
	bins                     []cellBin // of the cell being loaded
	setOf                    []int     // by class: its place among the locus's sets, or -1 if it fits no transcript
	only                     []int32   // by class: the one component that is a transcript and fits it, or -1
	entries                  []em.Entry
	parts                    []partsOf
	target, sums             []float64 // by component: the reads of the pool, and of the cells
}

type cellBins struct {
	source int
	bins   []cellBin
	rooms  []byte // nil for a group of cells
}

type cellBin struct {
	class        int32
	weight, umis model.Weight
}

type partsOf struct{ umis, unique, unspliced, ambiguous float64 }

// Fit takes all the evidence of one locus, sorted by source, and appends what it comes to. A source may have several pieces.
func (f *Fitter) Fit(p *Pool, evidence []Evidence, counts []CellCount, sets []ReadSet) ([]CellCount, []ReadSet) {
	g := p.index.groupOf(evidence[0])
	f.load(g, evidence)
	f.fitPool(g)
	sets = f.appendSets(sets, g)
	if len(f.cells) == 1 { // the pool is the cell
		return f.appendCell(counts, g, f.cells[0]), sets
	}
	s := &f.solver
	if p.alone {
		for _, cell := range f.cells {
			f.mix(cell)
			s.fit(g.Components)
			counts = f.appendCell(counts, g, cell)
		}
		return counts, sets
	}
	f.setPrior(p.prior(g))
	f.target = append(f.target[:0], s.counts...)
	posteriors := make([]posterior, len(f.cells))
	for i, cell := range f.cells {
		f.mix(cell)
		s.follow(p.prior(g))
		posteriors[i].set(&s.posterior)
	}
	f.setTilts(p.tilt(g), posteriors)
	for i, cell := range f.cells {
		s.posterior.set(&posteriors[i])
		s.finish(p.tilt(g))
		counts = f.appendCell(counts, g, cell)
	}
	return counts, sets
}

// mix makes a cell's bins the solver's mixture.
func (f *Fitter) mix(cell cellBins) {
	f.solver.mixture.Reset()
	rooms := f.meanRooms
	if cell.rooms != nil {
		rooms = f.rooms
		eachRoom(cell.rooms, func(component uint32, room float32) { rooms[component] = room })
	}
	for _, b := range cell.bins {
		f.add(b.class, b.weight, rooms)
	}
}

// However the cells differ, the pooled reads tell what they have in sum. Their own fits may stray from that by this many reads
// or this share. Beyond it, as PCR copies or uneven coverage can take them, all are tilted back alike, in at most so many rounds.
const strayReads, strayShare, tiltRounds = 1, 0.04, 50

// setTilts finds the least change that brings the cells' sums to the pool's, by iterative proportional fitting.
func (f *Fitter) setTilts(tilts []float32, cells []posterior) {
	for round, strayed := 0, true; round < tiltRounds && strayed; round++ {
		f.sums, strayed = append(f.sums[:0], make([]float64, len(tilts))...), false
		for i := range cells {
			cells[i].sum(f.sums, tilts)
		}
		for j, n := range f.target {
			if math.Abs(f.sums[j]-n) > max(strayReads, strayShare*n) {
				tilts[j] *= float32((n + strayReads/2.0) / (f.sums[j] + strayReads/2.0))
				tilts[j], strayed = min(max(tilts[j], 1/mostTilt), mostTilt), true
			}
		}
	}
}

// mostTilt keeps a tilt from overturning what a cell's reads say plainly.
const mostTilt = 1e3

func (f *Fitter) load(g *Group, evidence []Evidence) {
	if len(f.weights) > reusableBins {
		f.classes = Classes{}
	}
	f.classes.Reset()
	clear(f.cells)
	f.weights, f.cells = f.weights[:0], f.cells[:0]
	for _, byComponent := range []*[]float32{&f.rooms, &f.meanRooms, &f.roomed} {
		*byComponent = append((*byComponent)[:0], make([]float32, len(g.Components))...)
	}
	for len(evidence) > 0 {
		cell, pieces := cellBins{source: evidence[0].Source}, 0
		f.bins = f.bins[:0]
		for ; len(evidence) > 0 && evidence[0].Source == cell.source; evidence, pieces = evidence[1:], pieces+1 {
			cell.rooms = f.loadPiece(evidence[0].Data)
		}
		if pieces > 1 {
			f.bins, cell.rooms = fold(f.bins), nil
		}
		cell.bins = slices.Clone(f.bins)
		f.cells = append(f.cells, cell)
	}
}

// roomless ends the key of a class from a library of long reads, which is not that of short reads with the same entries.
const roomless = "\x00\x00"

func (f *Fitter) loadPiece(data []byte) (rooms []byte) {
	rooms, data = cutRooms(data)
	eachRoom(rooms, func(j uint32, room float32) {
		f.roomed[j]++
		f.meanRooms[j] += (room - f.meanRooms[j]) / f.roomed[j]
	})
	for len(data) > 0 {
		weight, umis, key, rest := nextBin(data)
		if len(rooms) == 0 {
			f.key = append(append(f.key[:0], key...), roomless...)
			key = f.key
		}
		class := f.classes.number(key)
		f.bins, f.weights, data = append(f.bins, cellBin{class, weight, umis}), addAt(f.weights, class, weight), rest
	}
	return rooms
}

// fold sums the bins of each class.
func fold(bins []cellBin) []cellBin {
	slices.SortFunc(bins, func(a, b cellBin) int { return int(a.class - b.class) })
	kept := bins[:0]
	for _, b := range bins {
		if n := len(kept) - 1; n >= 0 && kept[n].class == b.class {
			kept[n].weight, kept[n].umis = kept[n].weight+b.weight, kept[n].umis+b.umis
		} else {
			kept = append(kept, b)
		}
	}
	return kept
}

func (f *Fitter) add(class int32, weight model.Weight, rooms []float32) {
	f.entries = f.classes.Entries(f.entries[:0], class)
	if len(f.classes.Key(class))%entryBytes < len(roomless) {
		for i, e := range f.entries {
			f.entries[i].P = max(e.P/rooms[e.Component], leastChance)
		}
	}
	f.solver.mixture.Add(weight.Float(), f.entries)
}

// fitPool fits all the cells as one sample.
func (f *Fitter) fitPool(g *Group) {
	f.solver.mixture.Reset()
	for class, weight := range f.weights {
		f.add(int32(class), weight, f.meanRooms)
	}
	f.solver.fit(g.Components)
	f.pooled.reset()
	for class, weight := range f.weights {
		for component, share := range f.solver.shares(class) {
			if f.solver.counts[component] > absent {
				f.pooled.parts = append(f.pooled.parts, part{em.Entry{Component: component}, share})
			}
		}
		f.pooled.endClass(weight.Float())
	}
}

// appendCell appends the counts of the cell that the solver has just fitted.
func (f *Fitter) appendCell(counts []CellCount, g *Group, cell cellBins) []CellCount {
	f.parts = append(f.parts[:0], make([]partsOf, len(g.Components))...)
	var total model.Weight
	for i, b := range cell.bins {
		total += b.weight
		if only := f.only[b.class]; only >= 0 {
			f.parts[only].unique += b.weight.Float()
		}
		unspliced := f.setOf[b.class] < 0
		ambiguous := !unspliced && f.classes.marked(b.class)
		if b.umis == 0 && !unspliced && !ambiguous {
			continue
		}
		if len(f.cells) == 1 {
			i = int(b.class)
		}
		for component, share := range f.solver.shares(i) {
			p := &f.parts[component]
			p.umis += share * b.umis.Float()
			if unspliced {
				p.unspliced += share * b.weight.Float()
			} else if ambiguous {
				p.ambiguous += share * b.weight.Float()
			}
		}
	}
	for j, reads := range f.solver.rounded(total) {
		c, p := &g.Components[j], f.parts[j]
		unspliced := min(reads, toWeight(p.unspliced))
		counts = append(counts, CellCount{
			Source: cell.source, Transcript: c.Gene, Intronic: c.Transcript == Background, Reads: reads,
			UMIs: min(reads, toWeight(p.umis)), Unique: min(reads, toWeight(p.unique)),
			Unspliced: unspliced, Ambiguous: min(reads-unspliced, toWeight(p.ambiguous)),
		})
	}
	return counts
}
