package oligo

import (
	"slices"
	"strings"
)

// lanes is how many probes one pass over a clip looks for: two vector registers of words.
const lanes = 8

// MaxWindow is the most bases that a Scanner takes.
const MaxWindow = 128

// A probeSet holds each probe in the top bits of a word. The bits below fit any base, and so cost nothing.
// The assembly relies on fits coming first.
type probeSet struct {
	fits   [256][lanes]uint64 // for each base of a window, where its complement fits
	rises  [lanes]uint64      // of the first Column
	length [lanes]int32

	kit, edits, telling [lanes]int
}

var probes = func() *probeSet {
	set, lane := new(probeSet), 0
	for kit := range Kits {
		for _, p := range Kits[kit].Probes {
			set.add(lane, kit, p)
			lane++
		}
	}
	return set
}()

func (s *probeSet) add(lane, kit int, p Probe) {
	bases, below := Kits[kit].Tip(p.Bases), MaxLength-p.Bases
	s.kit[lane], s.edits[lane], s.length[lane], s.rises[lane] = kit, p.Edits, int32(p.Bases), ^uint64(0)<<below
	s.telling[lane] = p.Bases - strings.Count(bases, "N") - strings.Count(bases, "V")
	for b := range s.fits {
		s.fits[b][lane] = ^s.rises[lane]
		for i := range len(bases) {
			if Fits(bases[i], Complement[b]) {
				s.fits[b][lane] |= 1 << (below + i)
			}
		}
	}
}

// A Scanner finds switching oligos in the ends of noisy reads. Its zero value is ready.
type Scanner struct {
	distances [MaxWindow][lanes]int32 // of each probe, were its last base at each place
	least     [lanes]int32
}

// editCost is the matching bases that an edit cancels when probes are compared.
const editCost = 3

// Most oligos abut the alignment, so these bases inside and outside it are scanned first. A match there
// will do if it has room on both sides for the probe of a kit with no UMI, and its errors.
const nearInside, nearOutside, roomInside, roomOutside = 12, 30, 2, 26

// Find takes bases as they read outwards from the RNA, so that an oligo begins CCC, and the index at which the
// alignment ends. It gives the kit whose oligo fits best, or -1 if none fits well, and the index of that oligo's last base.
func (s *Scanner) Find(window []byte, edge int) (kit, at int) {
	window = window[:min(len(window), MaxWindow)]
	from, to := max(0, edge-nearInside), min(len(window), edge+nearOutside)
	kit, at = s.find(window[from:to])
	if kit >= 0 && at >= roomInside && (from+at+roomOutside <= to || to == len(window)) && !Kits[kit].HasUMI() {
		return kit, from + at
	}
	return s.find(window)
}

func (s *Scanner) find(window []byte) (kit, at int) {
	if hasAVX2 {
		scanAVX2(probes, window, &s.distances, &s.least)
	} else {
		s.scan(window)
	}
	best, bestScore := -1, 0
	for lane, edits := range s.least {
		if score := probes.telling[lane] - editCost*int(edits); int(edits) <= probes.edits[lane] && score > bestScore {
			best, bestScore = lane, score
		}
	}
	if best < 0 {
		return -1, 0
	}
	at = len(window) - 1
	for s.distances[at][best] != s.least[best] {
		at--
	}
	for at > 0 && window[at-1] == 'C' && s.distances[at-1][best] == s.least[best] { // a G that fits as well is the oligo's, not a cap's
		at--
	}
	return probes.kit[best], at
}

// scan reads a window inwards. It is the plain twin of scanAVX2.
func (s *Scanner) scan(window []byte) {
	for lane, distance := range probes.length {
		column, least := Column{rises: probes.rises[lane]}, distance
		for i, b := range slices.Backward(window) {
			next, more, less := column.Next(probes.fits[b][lane])
			column, distance = next, distance+int32(more>>63)-int32(less>>63)
			s.distances[i][lane], least = distance, min(least, distance)
		}
		s.least[lane] = least
	}
}
