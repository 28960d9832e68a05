package trim

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/endflow/endflow/pipeline/internal/oligo"
)

// Bases are held as by oligo.Code. A read's codes may also have the bit doubtful.
const (
	anyBase  = 15
	doubtful = 16
)

const (
	// errorCost is the matching bases that one error cancels when matches are compared.
	errorCost = 4
	// maxDoubtful is the share of a match that may be excused for low quality. With no limit, a bad read matches anything.
	maxDoubtful = 0.25
	// sureTail is a run of one base longer than a transcript often holds.
	sureTail = 25
	// window is the bases that fit in a word, for the first look at each place.
	window = 16
)

var baseCode, complementCode = func() (base, complement [256]byte) {
	for i, b := range []byte("ACGT") {
		base[b], complement[b] = 1<<i, 8>>i
	}
	base['U'], complement['U'] = base['T'], complement['T']
	return base, complement
}()

// An adapter is an oligo whose 3' part opens a read, or lies whole near its start.
type adapter struct {
	codes    []byte
	repeats  bool  // the last base may repeat at will
	umi      []int // the places of its degenerate letters, if they are wanted
	min, max int   // the fewest telling bases of a match, and how far into the read it may end
	rate     float64
	indels   bool

	degenerate []int      // the places that accept more than one base
	telling    []int      // how many of the last so many places are evidence
	last       uint64     // the codes of the last window of bases
	places     [16]uint64 // for each code, a bit at each place that accepts it
}

// parseAdapter reads IUPAC letters with an optional final +. It gives nil for "none".
func parseAdapter(s string) (*adapter, error) {
	if strings.EqualFold(s, "none") {
		return nil, nil
	}
	a := new(adapter)
	bases, repeats := strings.CutSuffix(strings.ToUpper(s), "+")
	a.repeats = repeats
	if len(bases) == 0 || len(bases) > oligo.MaxLength {
		return nil, fmt.Errorf("adapter %q must have 1 to %d bases: give its 3' part", s, oligo.MaxLength)
	}
	for i, b := range []byte(bases) {
		code := int(oligo.Code[b])
		if code == 0 {
			return nil, fmt.Errorf("adapter %q holds %q: use IUPAC letters, and + only at the end", s, b)
		}
		a.codes, a.last = append(a.codes, byte(code)), a.last<<4|uint64(code)
		if bits.OnesCount(uint(code)) > 1 {
			a.degenerate = append(a.degenerate, i)
		}
		for read := range a.places {
			if read&code != 0 {
				a.places[read] |= 1 << i
			}
		}
	}
	a.telling = make([]int, len(a.codes)+1)
	for n := 1; n <= len(a.codes); n++ {
		a.telling[n] = a.telling[n-1]
		if tells(a.codes[len(a.codes)-n]) {
			a.telling[n]++
		}
	}
	return a, nil
}

// allowed is how many errors a match of the last n places may have. A UMI earns none.
func (a *adapter) allowed(n int) int { return int(a.rate * float64(a.telling[n])) }

// tells reports whether a match to this code is evidence: it rules out half the bases or more.
func tells(code byte) bool { return bits.OnesCount8(code) <= 2 }

// A match is an adapter found at the opening of a read. The zero value is none.
type match struct {
	length int // bases to trim
	end    int // where the adapter ends, before any repeats
	score  int
}

// find gives the best match in a read's codes, and the longest of equals.
func (a *adapter) find(read []byte) (best match) {
	if a == nil {
		return best
	}
	head := read[:min(len(read), a.max)]
	// A match holds at most this many wrong bases, so most places fail on one word.
	n := min(len(a.codes), window)
	need := n - a.allowed(len(a.codes)) - int(maxDoubtful*float64(n))
	var recent uint64
	for i, code := range head {
		recent = recent<<4 | uint64(code&anyBase)
		if bits.OnesCount64(recent&a.last) >= min(need, need-n+i+1) && i+1 >= a.min {
			if score := a.compare(head[:i+1]); score > 0 && score >= best.score {
				best = match{end: i + 1, score: score}
			}
		}
	}
	if a.indels {
		best = a.findWithIndels(head, best)
	}
	best.length = best.end
	if best.end > 0 && a.repeats {
		a.extend(read, &best)
		if a.isGenomicRun(read, best) {
			return match{}
		}
	}
	return best
}

// isGenomicRun reports whether a match is a short run with no primer before it and a
// well-read wrong base near its tip. Genomes are full of such broken runs; misread tails are rare.
func (a *adapter) isGenomicRun(read []byte, m match) bool {
	base := a.codes[len(a.codes)-1]
	if m.length >= sureTail || a.indels || slices.ContainsFunc(a.codes[max(0, len(a.codes)-m.end):], func(c byte) bool { return c != base }) {
		return false
	}
	return slices.ContainsFunc(read[:min(m.length, a.min)], func(c byte) bool { return c&(base|doubtful) == 0 })
}

// compare scores the adapter as ending where read does, or gives 0. A wrong base of low
// quality is excused but earns nothing, so it cannot make a match. Nor can a place that accepts any base.
func (a *adapter) compare(read []byte) int {
	n := min(len(read), len(a.codes))
	read, codes := read[len(read)-n:], a.codes[len(a.codes)-n:]
	if n < len(a.codes) && read[n-1]&codes[n-1] == 0 {
		return 0
	}
	right, wrong, excused := 0, 0, 0
	for i := n - 1; i >= 0; i-- {
		switch {
		case read[i]&codes[i] != 0:
			if tells(codes[i]) {
				right++
			}
		case read[i]&doubtful != 0 && excused < int(maxDoubtful*float64(min(n, window))):
			excused++
		default:
			wrong++
			if wrong > a.allowed(n) {
				return 0
			}
		}
	}
	if n < len(a.codes) && right-2*wrong < a.min || // a wrong base makes a part some 30 times likelier by chance
		right+wrong < a.min {
		return 0
	}
	return max(1, right-(errorCost-1)*wrong-excused)
}

// findWithIndels improves on best by edit distance.
// The adapter's start may hang off the read, and the read's start may precede the adapter.
func (a *adapter) findWithIndels(read []byte, best match) match {
	var column oligo.Column
	top, edits := uint64(1)<<(len(a.codes)-1), 0
	for i, code := range read {
		equal := a.places[code&anyBase]
		next, rises, falls := column.Next(equal)
		if rises&top != 0 {
			edits++
		} else if falls&top != 0 {
			edits--
		}
		column = next

		n := min(i+1, len(a.codes))
		telling := a.telling[n]
		if equal&top != 0 && telling-edits >= a.min && edits <= a.allowed(n) {
			if score := max(1, telling-errorCost*edits); score > best.score {
				best = match{end: i + 1, score: score}
			}
		}
	}
	return best
}

// extend carries m on over repeats of the last base, and over a wrong base if enough repeats follow it.
func (a *adapter) extend(read []byte, m *match) {
	base, score, wrong := a.codes[len(a.codes)-1], m.score, 0
	for i := m.end; i < len(read) && score >= m.score-2*errorCost; i++ {
		switch {
		case read[i]&base != 0:
			score++
			if score > m.score {
				m.length, m.score = i+1, score
			}
		case read[i]&doubtful != 0:
			score--
		default:
			wrong++
			if wrong > int(a.rate*float64(i+1)) {
				return
			}
			score -= errorCost
		}
	}
}

// appendUMI appends the read's bases at the adapter's degenerate places, if the read holds them all.
func (a *adapter) appendUMI(dst, read []byte, m match) []byte {
	if m.length == 0 || len(a.umi) == 0 || m.end-len(a.codes)+a.umi[0] < 0 {
		return dst
	}
	dst = append(dst, "_UMI="...)
	for _, place := range a.umi {
		letter := byte('N')
		if code := read[m.end-len(a.codes)+place] & anyBase; code != 0 {
			letter = oligo.Letters[code]
		}
		dst = append(dst, letter)
	}
	return dst
}
