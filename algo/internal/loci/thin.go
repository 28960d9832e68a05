package loci

import (
	"cmp"
	"math"
	"math/bits"

	"github.com/endflow/endflow/algo/model"
)

const (
	binBits     = 6    // reads that start within 64 bases can stand in for each other
	longEndBits = 4    // the ends of long reads scatter by more than 16 bases anyway
	mostPerKind = 1024 // where thinning begins
)

// A sample thins reads by stratified sampling. Reads of one kind have the same
// introns, marks, label positions and UMI, and start close together. Each kind
// keeps the shapes with the lowest hashes, which then carry all its weight. So
// rare splice forms and shallow genes stay whole, and the weight of every
// junction and label is exact. Only if one shape of each kind is still too many
// are whole kinds sampled, and weights scaled up to match.
//
// The hashes make the outcome the same in whatever order reads come, and however often they are thinned on the way.
type sample struct {
	perKind  int               // shapes kept of each kind
	halvings int               // one kind in 1<<halvings is kept
	crowded  map[uint64]*crowd // the kinds that have lost shapes
}

type crowd struct{ lost, kept model.Weight }

func newSample() *sample { return &sample{perKind: mostPerKind, crowded: map[uint64]*crowd{}} }

func (s *sample) size() int {
	if s == nil {
		return 0
	}
	const kindBytes = 64
	return kindBytes * len(s.crowded)
}

func mix(h, x uint64) uint64 {
	hi, lo := bits.Mul64(h^x^0xA0761D6478BD642F, 0xE7037ED1A0B428DB)
	return hi ^ lo
}

func hashes(r model.Read) (kind, shape uint64) {
	span, marks := r.Span(), r.Marks()
	kind = mix(uint64(r.UMI())<<32|uint64(marks)<<8|uint64(uint8(r.Strand())), 0)
	kind = mix(kind, uint64(span.Start>>binBits))
	if marks&(model.StartLabel|model.EndLabel) != 0 {
		left, right, coarse := model.StartLabel, model.EndLabel, 0
		if r.Strand() == model.Minus {
			left, right = right, left
		}
		if r.Has(model.Long) {
			coarse = longEndBits
		}
		if r.Has(left) {
			kind = mix(kind, uint64(span.Start>>coarse))
		}
		if r.Has(right) {
			kind = mix(kind, uint64(span.End>>coarse))
		}
	}
	shape = mix(uint64(r.Source()), uint64(span.Start)<<32|uint64(span.End))
	for i := 1; i < r.Len(); i++ {
		b := r.Block(i)
		gap := uint64(r.Block(i-1).End)<<32 | uint64(b.Start)
		if b.Spliced {
			kind = mix(kind, gap)
		}
		f, _ := r.Flank(i)
		shape = mix(shape, gap^f.Left^bits.RotateLeft64(f.Right, 17))
	}
	return kind, shape
}

func (s *sample) hasKind(kind uint64) bool { return kind <= math.MaxUint64>>s.halvings }

// shrink tightens the sample until what it keeps of c costs no more than limit.
func (s *sample) shrink(c *census, limit int) {
	for {
		total := 0
		for _, k := range c.kinds {
			if s.hasKind(k.key) {
				total += int(k.cost) * min(int(k.shapes), s.perKind)
			}
		}
		switch {
		case total <= limit:
			return
		case s.perKind > 1:
			s.perKind /= 2
		default:
			s.halvings++
		}
	}
}

// keep removes from the lists that c was taken of the reads that are not in the sample, and books their weight.
// It counts the rest, and the shapes among them.
func (s *sample) keep(c *census, lists ...*model.Reads) (kept, distinct int) {
	c.setCutoffs(s.perKind)
	next := 0
	for _, list := range lists {
		list.Keep(func(r model.Read) bool {
			e := &c.entries[next]
			k := &c.kinds[e.kind]
			next++
			if e.shape > k.cutoff {
				k.lost += r.Weight()
				return false
			}
			return s.hasKind(k.key)
		})
		kept += list.Len()
	}
	for _, k := range c.kinds {
		if !s.hasKind(k.key) {
			delete(s.crowded, k.key)
			continue
		}
		distinct += min(int(k.shapes), s.perKind)
		if k.cutoff < math.MaxUint64 {
			was := cmp.Or(s.crowded[k.key], new(crowd))
			was.lost, s.crowded[k.key] = was.lost+k.lost, was
		}
	}
	return kept, distinct
}

// reweigh gives each read that was kept its part of the weight that was lost.
func (s *sample) reweigh(rs *model.Reads) {
	ofRead, whole := make([]*crowd, rs.Len()), new(crowd) // whole serves the kinds that lost nothing
	for i := range ofRead {
		key, _ := hashes(rs.At(i))
		ofRead[i] = cmp.Or(s.crowded[key], whole)
		ofRead[i].kept += rs.At(i).Weight()
	}
	for i, a := range ofRead {
		if was := rs.At(i).Weight(); was > 0 {
			gain := share(a.lost, was, a.kept)
			a.lost, a.kept = a.lost-gain, a.kept-was
			rs.SetWeight(i, (was+gain)<<s.halvings)
		}
	}
}

// share is total*part/whole, for a part no greater than the whole.
func share(total, part, whole model.Weight) model.Weight {
	hi, lo := bits.Mul64(uint64(total), uint64(part))
	q, _ := bits.Div64(hi, lo, uint64(whole))
	return model.Weight(q)
}
