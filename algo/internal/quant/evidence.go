package quant

import (
	"encoding/binary"
	"math"
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/model"
)

// Evidence is what one cell's reads say of one locus, before any fit.
type Evidence struct {
	Contig string
	Locus  int // tells the locus from the contig's others, and rises along it
	Source int
	Data   []byte // holds for the same annotation and options
}

// collect hands on one source's bins in place of a fit. The data are the room of each component that they
// name, if the library has short reads, and then each bin's weight, that of its UMIs, and its class.
func (c *Counter) collect(t *tally, bins []bin) {
	data := c.appendRooms(c.data[:0], t, bins)
	rooms := len(data)
	for _, b := range bins {
		if b.weight == 0 {
			continue
		}
		key := t.classes.Key(b.index)
		for _, n := range [...]int{int(b.weight), int(t.molecules[b.binKey]), len(key)} {
			data = binary.AppendUvarint(data, uint64(n))
		}
		data = append(data, key...)
		c.fatesOf(int(b.source)).Assigned += b.weight
	}
	c.data = data
	if len(data) > rooms {
		c.Collect(Evidence{c.contig, t.group.Span.End, int(bins[0].source), data})
	}
}

const roomBytes = 8

func (c *Counter) appendRooms(data []byte, t *tally, bins []bin) []byte {
	c.named = append(c.named[:0], make([]bool, len(t.group.Components))...)
	data = append(data, 0, 0, 0, 0) // their length
	for i := 0; i < len(bins) && c.solver.lengths.short; i++ {
		c.entries = t.classes.Entries(c.entries[:0], bins[i].index)
		for _, e := range c.entries {
			if !c.named[e.Component] {
				room := float32(c.solver.lengths.room(t.group.Components[e.Component].length))
				data = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(data, uint32(e.Component)), math.Float32bits(room))
				c.named[e.Component] = true
			}
		}
	}
	binary.LittleEndian.PutUint32(data, uint32(len(data)-4))
	return data
}

// cutRooms parts evidence into its rooms and its bins.
func cutRooms(data []byte) (rooms, bins []byte) {
	end := 4 + binary.LittleEndian.Uint32(data)
	return data[4:end], data[end:]
}

func eachRoom(rooms []byte, fn func(component uint32, room float32)) {
	for room := range slices.Chunk(rooms, roomBytes) {
		fn(binary.LittleEndian.Uint32(room), math.Float32frombits(binary.LittleEndian.Uint32(room[4:])))
	}
}

// nextBin parses what collect wrote.
func nextBin(data []byte) (weight, umis model.Weight, key, rest []byte) {
	var numbers [3]uint64
	for i := range numbers {
		n, size := binary.Uvarint(data)
		numbers[i], data = n, data[size:]
	}
	return model.Weight(numbers[0]), model.Weight(numbers[1]), data[:numbers[2]], data[numbers[2]:]
}

func (x *Index) groupOf(e Evidence) *Group {
	groups := x.Groups(e.Contig)
	return groups[sort.Search(len(groups), func(i int) bool { return groups[i].Span.End >= e.Locus })]
}

// mayBeIntronic reports whether the read in hand crosses no junction, and lies in an intron
// of a transcript of its strand. If it fits another's exon too, velocyto calls it ambiguous.
func (m *Matcher) mayBeIntronic(g *Group) bool {
	if m.junctions() > 0 {
		return false
	}
	span := m.read.Span()
	for i := g.firstReaching(span.Start); i < len(g.Components) && g.Components[i].span.Start < span.End; i++ {
		c := &g.Components[i]
		if c.Transcript != Background && c.strand*m.read.Strand() >= 0 && basesIn(m.read, c.span)-m.exonic(c) > shortOverhang && m.ofGene(g, c) {
			return true
		}
	}
	return false
}

// ofGene reports whether c belongs to a gene in whose exons the read lies, as against one that only holds that gene in an intron.
func (m *Matcher) ofGene(g *Group, c *Component) bool {
	return slices.ContainsFunc(g.Components, func(gene Component) bool {
		return gene.Transcript == Background && gene.strand == c.strand && gene.span.Contains(c.span) && m.exonic(&gene) > 0
	})
}
