package oligo

import (
	"slices"
	"strings"
)

const (
	// lanes is how many probes one pass over a clip looks for, one in each 32 bits of a vector register.
	lanes, laneBits = 8, 32
	// MaxWindow is the most bases that a Scanner takes.
	MaxWindow = 128

	// editCost is the matching bases that an edit cancels when kits are compared.
	editCost = 3

	// An oligo with a UMI has a second probe, its handle: the bases before the UMI. A trimmer may have taken that, but
	// if it lies about where it should, the tip may have more edits.
	handleBases, handleEdits, handleSlack, vouchedEdits = 22, 4, 3, 3
)

// A probeSet holds each probe in the top bits of a lane. The bits below fit any base, and so cost nothing.
// The assembly relies on fits coming first.
type probeSet struct {
	fits   [256][lanes]uint32 // for each base of a window, where its complement fits
	rises  [lanes]uint32      // of the first Column
	length [lanes]int32
	bases  []string
	kits   []probedKit
}

type probedKit struct {
	kit, lane   int
	telling     int // the probe's bases, less any UMI
	handle, gap int // the lane of its handle, if gap is not 0, and how far that ends from the tip
}

var probes = func() *probeSet {
	set := new(probeSet)
	for i, k := range Kits {
		if k.Probe == 0 {
			continue
		}
		tip := k.Tip(k.Probe)
		p := probedKit{kit: i, lane: set.add(tip), telling: len(tip) - strings.Count(tip, "V")}
		if umi := strings.IndexAny(k.Start, "NV"); umi >= 0 {
			p.handle, p.gap = set.add(k.Start[umi-handleBases:umi]), len(k.Start)-umi
		}
		set.kits = append(set.kits, p)
	}
	return set
}()

func (s *probeSet) add(bases string) (lane int) {
	lane, below := len(s.bases), laneBits-len(bases)
	s.bases, s.length[lane], s.rises[lane] = append(s.bases, bases), int32(len(bases)), ^uint32(0)<<below
	for b := range s.fits {
		s.fits[b][lane] = ^s.rises[lane]
		for i := 0; i < len(bases) && Complement[b] != 0; i++ {
			if Fits(bases[i], Complement[b]) {
				s.fits[b][lane] |= 1 << (below + i)
			}
		}
	}
	return lane
}

// A Scanner finds switching oligos in the ends of noisy reads. Its zero value is ready.
type Scanner struct {
	distances [MaxWindow][lanes]int32 // of each probe, were its last base at each place
	best      [lanes]int32            // the least of them, above the number of bases read before it
}

const placeBits = 8

// Find takes bases as they read outwards from the RNA, so that an oligo begins CCC. It gives the kit whose
// oligo fits best, or -1 if none fits well, and the index of that oligo's last base.
func (s *Scanner) Find(window []byte) (kit, at int) {
	window = window[:min(len(window), MaxWindow)]
	if hasAVX2 {
		scanAVX2(probes, window, &s.distances, &s.best)
	} else {
		s.scan(window)
	}
	var best *probedKit
	bestScore := 0
	for i := range probes.kits {
		p := &probes.kits[i]
		edits, place := int(s.best[p.lane]>>placeBits), len(window)-1-int(s.best[p.lane]%(1<<placeBits))
		score, allowed := p.telling-editCost*edits, Kits[p.kit].Edits
		if p.gap != 0 && edits <= allowed+vouchedEdits {
			if more := s.leastNear(p.handle, place+p.gap, len(window)); more <= handleEdits {
				score, allowed = score+handleBases-editCost*more, allowed+vouchedEdits
			}
		}
		if edits <= allowed && score > bestScore {
			best, bestScore, at = p, score, place
		}
	}
	if best == nil {
		return -1, 0
	}
	for at > 0 && window[at-1] == 'C' && s.distances[at-1][best.lane] == s.distances[at][best.lane] { // a G that fits as well is the oligo's, not a cap's
		at--
	}
	return best.kit, at
}

// leastNear is the fewest edits of a probe that ends near a place.
func (s *Scanner) leastNear(lane, place, end int) int {
	least := probes.length[lane]
	for i := place - handleSlack; i <= place+handleSlack && i < end; i++ {
		least = min(least, s.distances[i][lane])
	}
	return int(least)
}

// scan reads a window inwards. It is the plain twin of scanAVX2.
func (s *Scanner) scan(window []byte) {
	for lane, distance := range probes.length {
		column, best := Column{rises: uint64(probes.rises[lane])}, distance<<placeBits
		for i, b := range slices.Backward(window) {
			next, more, less := column.Next(uint64(probes.fits[b][lane]))
			column, distance = next, distance+int32(more>>(laneBits-1)&1)-int32(less>>(laneBits-1)&1)
			s.distances[i][lane], best = distance, min(best, distance<<placeBits|int32(len(window)-1-i))
		}
		s.best[lane] = best
	}
}
