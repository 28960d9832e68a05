package label

import (
	"bytes"
	"slices"

	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/pipeline/internal/oligo"
)

// exactOligos are the ends of the switching oligos of short-read kits, read outwards.
var exactOligos = []struct {
	bases string
	kind  edge
}{
	{outwards(oligo.SmartSeq2), tso},
	{outwards(oligo.Smarter), tso | shortOligo},
	{outwards(oligo.SmartSeq3), tso | umiOligo},
}

func outwards(k oligo.Kit) string {
	bases := []byte(k.Tip(shortClipBases - 1))
	fasta.ReverseComplement(bases)
	return string(bases)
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
			w.umi[len(w.umi)-1-i] = oligo.Complement[w.bases[bestAt+3+i]]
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

// A noisyOligo is matched by edit distance.
type noisyOligo struct {
	places   [256]uint64 // for each base of a window, where in the oligo its complement fits
	length   int
	maxEdits int
}

var noisyOligos = []*noisyOligo{
	newNoisyOligo(oligo.SmartSeq2.Tip(22)), newNoisyOligo(oligo.PCS109.Tip(22)), newNoisyOligo(oligo.PCS111.Start), newNoisyOligo(oligo.IsoSeq.Start),
}

func newNoisyOligo(bases string) *noisyOligo {
	o := &noisyOligo{length: len(bases), maxEdits: noisyOligoCost * (len(bases) - bytes.Count([]byte(bases), []byte("V"))) / 22}
	for i := range len(bases) {
		for _, b := range []byte("ACGT") {
			if oligo.Fits(bases[i], b) {
				o.places[oligo.Complement[b]] |= 1 << i
			}
		}
	}
	return o
}

// find reads a window inwards, and gives the index at which the oligo's last base fits best.
func (o *noisyOligo) find(bases []byte) (at, edits int) {
	column, last := oligo.Whole(), uint64(1)<<(o.length-1)
	edits = o.length
	distance := o.length
	for i, b := range slices.Backward(bases) {
		next, plus, minus := column.Next(o.places[b])
		if plus&last != 0 {
			distance++
		} else if minus&last != 0 {
			distance--
		}
		column = next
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
				what, at = tso, i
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
