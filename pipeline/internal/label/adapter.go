package label

import (
	"bytes"
	"slices"
)

// iupac gives the bases that a letter allows, as bits for A, C, G and T.
var iupac = func() (t [256]uint8) {
	for bits, letter := range []byte(" ACMGRSVTWYHKDBN") {
		t[letter], t[letter|0x20] = uint8(bits), uint8(bits)
	}
	t['U'], t['u'] = t['T'], t['T']
	return t
}()

// fits reports whether a letter of a pattern allows a known base.
func fits(letter, base byte) bool { return base != 'N' && iupac[letter]&iupac[base] != 0 }

// exactOligos are the ends of the switching oligos of short-read kits, read outwards.
var exactOligos = []struct {
	bases string
	kind  edge
}{
	{"CCCATGTACTCTGCGTTGATACC", oligo},              // Smart-seq2
	{"CCCGTACTCTGCGTTGATACCAC", oligo | shortOligo}, // SMARTer, and Smart-seq2 kits with a shorter oligo
	{"CCCNNNNNNNNCATTGCGCAAT", oligo | umiOligo},    // Smart-seq3
}

const (
	maxOverrun = 9 // bases of an oligo that may happen to match the genome
	// Matched bases for an oligo or tail to be weak and sure evidence. The clip of a
	// missed junction has up to about eight random bases; one in a thousand looks sure.
	weakMatch, sureMatch = 5, 8
	mismatchCost         = 3
	minTailClip          = 3 // fewer clipped A's are as likely sequencing errors

	noisyTail      = 10 // score of a tail in a long read
	nearBases      = 20 // unaligned bases that a noisy read may have before its oligo or tail
	richInG        = 7  // G's among the next 40 bases: transcripts have about ten, adapters called as RNA hardly any
	richInGBases   = 40
	noisyOligoCost = 4 // edits per 22 specific bases
)

// exact looks for a tail or an oligo in an accurate read.
func (w *window) exact() edge {
	if from, to, score := w.runOfA(); from <= w.edge+1 && to >= w.edge+minTailClip {
		switch {
		case score >= sureMatch && to >= w.edge+weakMatch:
			return w.found(tail, from)
		case score >= weakMatch && to == len(w.bases):
			return w.found(tail|weak, from)
		}
	}
	var best edge
	bestScore, bestAt := weakMatch-1, 0
	for at := max(0, w.edge-maxOverrun); at <= w.edge+maxCapBases && at+weakMatch <= len(w.bases); at++ {
		if string(w.bases[at:at+3]) != "CCC" || len(w.bases)-w.edge < 2 {
			continue
		}
		for _, o := range exactOligos {
			score := 0
			for i, b := range w.bases[at:min(len(w.bases), at+len(o.bases))] {
				if o.bases[i] == b {
					score++
				} else if o.bases[i] != 'N' {
					score -= mismatchCost
				}
			}
			if score > bestScore && (score >= sureMatch || !o.kind.has(umiOligo)) {
				best, bestScore, bestAt = o.kind, score, at
			}
		}
	}
	switch {
	case best == 0:
		return 0
	case best.has(umiOligo):
		for i := range w.umi { // as the oligo reads, and so as trimming would name it
			w.umi[len(w.umi)-1-i] = complement[w.bases[bestAt+3+i]]
		}
	case bestScore < sureMatch:
		best |= weak
	}
	return w.found(best, bestAt)
}

// runOfA finds the first stretch rich in A that reaches the edge or lies beyond it.
func (w *window) runOfA() (from, to, best int) {
	const slack = 2 // an aligner may take in a base or two beyond a tail that matches the genome
	start, score := 0, 0
	for i, b := range w.bases {
		if b == 'A' {
			score++
		} else {
			score -= mismatchCost
		}
		if score <= 0 {
			if best >= weakMatch {
				break
			}
			start, score = i+1, 0
		} else if b == 'A' && score > best && i+1 >= w.edge-slack {
			from, to, best = start, i+1, score
		}
	}
	return from, to, best
}

// A noisyOligo is matched by edit distance, with Myers's bit vectors.
type noisyOligo struct {
	places   [256]uint64 // for each base of a window, where in the oligo its complement fits
	length   int
	maxEdits int
}

var noisyOligos = []*noisyOligo{
	newNoisyOligo("GTATCAACGCAGAGTACATGGG"),                                // SMART, 10x
	newNoisyOligo("TGTTGGTGCTGATATTGCTGGG"),                                // nanopore PCS109, DCS109
	newNoisyOligo("TTTCTGTTGGTGCTGATATTGCTTTVVVVTTVVVVTTVVVVTTVVVVTTTGGG"), // nanopore PCS111 and later
	newNoisyOligo("GCAATGAAGTCGCAGGGTTGGG"),                                // Iso-Seq
}

func newNoisyOligo(bases string) *noisyOligo {
	o := &noisyOligo{length: len(bases), maxEdits: noisyOligoCost * (len(bases) - bytes.Count([]byte(bases), []byte("V"))) / 22}
	for i := range len(bases) {
		for _, b := range []byte("ACGT") {
			if fits(bases[i], b) {
				o.places[complement[b]] |= 1 << i
			}
		}
	}
	return o
}

// find reads a window inwards, and gives the index at which the oligo's last base fits best.
func (o *noisyOligo) find(bases []byte) (at, edits int) {
	up, down, last := ^uint64(0), uint64(0), uint64(1)<<(o.length-1)
	edits = o.length
	distance := o.length
	for i, b := range slices.Backward(bases) {
		eq := o.places[b]
		xv, xh := eq|down, ((eq&up)+up)^up|eq
		plus, minus := down|^(xh|up), up&xh
		if plus&last != 0 {
			distance++
		} else if minus&last != 0 {
			distance--
		}
		up, down = minus<<1|^(xv|plus<<1), plus<<1&xv
		if distance < edits || distance == edits && i == at-1 && b == 'C' {
			at, edits = i, distance
		}
	}
	return at, edits
}

// noisy looks for a tail or an oligo in the long clip of an error-prone read.
func (w *window) noisy() (e edge) {
	clip := w.bases[w.edge:]
	if bytes.Count(clip[:min(len(clip), richInGBases)], []byte("G")) < richInG {
		e = poorInG
	}
	// The tail comes first: the primer beyond it is most of the oligo.
	what := tail
	at, _, score := w.runOfA()
	if score < noisyTail {
		what = 0
		for _, o := range noisyOligos {
			if i, edits := o.find(w.bases); edits <= o.maxEdits {
				what, at = oligo, i
				break
			}
		}
	}
	switch {
	case what == 0:
		return e
	case at > w.edge+nearBases:
		return e | what | remote
	}
	return e | w.found(what, at)
}
