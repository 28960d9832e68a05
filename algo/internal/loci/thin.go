package loci

import (
	"math"
	"math/bits"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

const (
	binBits     = 6    // reads that start within 64 bases can stand in for each other
	longEndBits = 4    // the ends of long reads scatter by more than 16 bases anyway
	mostPerKind = 1024 // where thinning begins
)

// A sketch thins reads by stratified sampling. Reads of one kind have the same
// introns, marks, label positions and UMI, and start close together. Each kind
// keeps the shapes with the lowest hashes, which then carry all its weight. So
// rare splice forms and shallow genes stay whole, and the weight of every
// junction and label is exact. Only if one shape of each kind is still too many
// are whole kinds sampled, and weights scaled up to match.
//
// The hashes make the outcome the same in whatever order reads are offered.
type sketch struct {
	kinds    map[uint64]*kind
	perKind  int // shapes kept of each kind
	halvings int // one kind in 1<<halvings is kept
}

type kind struct {
	shapes []uint64 // the lowest hashes, in order
	cost   int
	lost   model.Weight
	kept   model.Weight
}

// sketchOf picks which of rs to keep within limit.
func sketchOf(rs *model.Reads, limit int) *sketch {
	s := &sketch{kinds: map[uint64]*kind{}, perKind: mostPerKind}
	for r := range rs.All() {
		s.note(r)
	}
	s.shrink(limit)
	return s
}

func (s *sketch) size() int {
	if s == nil {
		return 0
	}
	const kindBytes = 128
	return kindBytes * len(s.kinds)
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

func (s *sketch) sampled(kind uint64) bool { return kind <= math.MaxUint64>>s.halvings }

// note enters r's shape, and reports whether it is among those kept so far.
// The kind is nil if it is not sampled.
func (s *sketch) note(r model.Read) (*kind, bool) {
	key, shape := hashes(r)
	if !s.sampled(key) {
		return nil, false
	}
	k := s.kinds[key]
	if k == nil {
		k = &kind{cost: cost(r)}
		s.kinds[key] = k
	}
	if len(k.shapes) == s.perKind && shape > k.shapes[s.perKind-1] {
		return k, false
	}
	if at, known := slices.BinarySearch(k.shapes, shape); !known {
		k.shapes = slices.Insert(k.shapes[:min(len(k.shapes), s.perKind-1)], at, shape)
	}
	return k, true
}

// offer reports whether a new read is worth holding, and books its weight if not.
func (s *sketch) offer(r model.Read) bool {
	k, keep := s.note(r)
	if k != nil && !keep {
		k.lost += r.Weight()
	}
	return keep
}

// admit is offer for a read that was entered before.
func (s *sketch) admit(r model.Read) bool {
	key, shape := hashes(r)
	k := s.kinds[key]
	if k != nil && shape > k.shapes[len(k.shapes)-1] {
		k.lost += r.Weight()
		return false
	}
	return k != nil
}

// shrink tightens the sample until it costs no more than limit.
func (s *sketch) shrink(limit int) {
	for {
		total := 0
		for key, k := range s.kinds {
			if !s.sampled(key) {
				delete(s.kinds, key)
				continue
			}
			k.shapes = k.shapes[:min(len(k.shapes), s.perKind)]
			total += k.cost * len(k.shapes)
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

// reweigh gives each admitted read its part of the weight that was lost.
func (s *sketch) reweigh(rs *model.Reads) {
	kinds := make([]*kind, rs.Len())
	for i := range kinds {
		key, _ := hashes(rs.At(i))
		kinds[i] = s.kinds[key]
		kinds[i].kept += rs.At(i).Weight()
	}
	for i, k := range kinds {
		if was := rs.At(i).Weight(); was > 0 {
			gain := share(k.lost, was, k.kept)
			k.lost, k.kept = k.lost-gain, k.kept-was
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
