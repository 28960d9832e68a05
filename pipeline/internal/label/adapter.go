package label

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/pipeline/internal/oligo"
)

// An exactOligo is the tip of a short-read kit's switching oligo, read outwards.
type exactOligo struct {
	bases string
	kit   int
	least int // score of a match
}

// tipBases of an oligo are compared: as many as a clip shows beyond a cap.
const tipBases = shortClipBases - 1

var exactOligos = func() (tips []exactOligo) {
	for kit := range oligo.Kits {
		k := &oligo.Kits[kit]
		bases := []byte(k.Tip(tipBases))
		fasta.ReverseComplement(bases)
		o := exactOligo{string(bases), kit, weakMatch}
		switch spacer := bytes.IndexByte(bases, 'N'); {
		case spacer >= sureMatch: // each such kit adds to the chance matches of all, so it needs a base more
			o.least = sureMatch + 1
		case spacer >= 0:
			o.least = sureMatch
		}
		if k.Short && !slices.ContainsFunc(tips, func(t exactOligo) bool { return t.bases == o.bases }) {
			tips = append(tips, o)
		}
	}
	return tips
}()

// exactGains give what a base adds to the scores of all the exactOligos, by its place from their tips on and by its oligo.Code.
// Each oligo has a byte, raised by mismatchCost so that none is negative. So there is room for eight.
var exactGains = func() (gains [tipBases][len(oligo.Letters)]uint64) {
	for at := range gains {
		for code, base := range []byte(oligo.Letters) {
			var each [8]byte
			for i, o := range exactOligos {
				each[i] = byte(o.gain(at, base) + mismatchCost)
			}
			gains[at][code] = binary.LittleEndian.Uint64(each[:])
		}
	}
	return gains
}()

func (o *exactOligo) gain(at int, base byte) int {
	switch {
	case at >= len(o.bases) || o.bases[at] == 'N':
		return 0
	case o.bases[at] == base:
		return 1
	case oligo.Fits(o.bases[at], base):
		return 0
	}
	return -mismatchCost
}

// bestOligo compares all the oligos at once with the bases from their tips on.
// If none both matches and beats the rival score, it gives nil and that score.
func bestOligo(bases []byte, rival int) (best *exactOligo, score int) {
	bases = bases[:min(len(bases), tipBases)]
	var sums uint64
	for at, base := range bases {
		sums += exactGains[at][oligo.Code[base]]
	}
	for i := range exactOligos {
		own := int(uint8(sums>>(8*i))) - mismatchCost*len(bases)
		if own >= exactOligos[i].least && own > rival {
			best, rival = &exactOligos[i], own
		}
	}
	return best, rival
}

const (
	maxOverrun = 9 // bases of an oligo that may happen to match the genome
	// Matched bases for an oligo or tail to be weak and sure evidence. The clip of a
	// missed junction has up to about eight random bases; one in a thousand looks sure.
	weakMatch, sureMatch = 5, 8
	mismatchCost         = 3
	minTailClip          = 3 // fewer clipped A's are as likely sequencing errors

	noisyTail    = 10 // score of a tail in a long read
	nearBases    = 20 // unaligned bases that a noisy read may have before its oligo or tail
	richInG      = 7  // G's among the next 40 bases: transcripts have about ten, adapters called as RNA hardly any
	richInGBases = 40
)

// exact looks for a tail or an oligo in an accurate read.
func (w *window) exact() edge {
	if found := w.exactTail(); found != 0 {
		return found
	}
	var best *exactOligo
	bestScore := 0
	for at := max(0, w.edge-maxOverrun); at <= w.edge+maxCapBases && at+weakMatch <= len(w.bases); at++ {
		if string(w.bases[at:at+3]) != "CCC" || len(w.bases)-w.edge < 2 {
			continue
		}
		if o, score := bestOligo(w.bases[at:], bestScore); o != nil {
			best, bestScore, w.tip = o, score, at
		}
	}
	switch {
	case best == nil:
		return 0
	case bestScore < sureMatch:
		return w.found(oligoOf(best.kit)|weak, w.tip)
	}
	return w.found(oligoOf(best.kit), w.tip)
}

func (w *window) exactTail() edge {
	if !bytes.Contains(w.bases, []byte("AAAA")) { // what three As score, the next mismatch takes away
		return 0
	}
	switch from, to, score := w.runOfA(len(w.bases)); {
	case from > w.edge+1 || to < w.edge+minTailClip:
	case score >= sureMatch && to >= w.edge+weakMatch:
		return w.found(tail, from)
	case score >= weakMatch && to == len(w.bases):
		return w.found(tail|weak, from)
	}
	return 0
}

// runOfA finds the first stretch rich in A that reaches the edge or lies beyond it. It follows that only until it has scored enough.
func (w *window) runOfA(enough int) (from, to, best int) {
	const slack = 2 // an aligner may take in a base or two beyond a tail that matches the genome
	// Bases cannot be predicted, so none is branched on: the best stretch is the greatest of numbers that hold its score and its ends.
	start, score, found := 0, 0, 0
	for i, b := range w.bases {
		isA := int(baseIsA[b])
		score = max(0, score+isA*(1+mismatchCost)-mismatchCost)
		if found >= weakMatch<<16 && (score == 0 || found >= enough<<16) {
			break
		}
		if score == 0 {
			start = i + 1
		}
		if i+1 >= w.edge-slack {
			found = max(found, isA*(score<<16|(0xff-i)<<8|start))
		}
	}
	if found == 0 {
		return 0, 0, 0
	}
	return found & 0xff, 0xff - found>>8&0xff + 1, found >> 16
}

var baseIsA = [256]uint8{'A': 1}

// mayHoldTail rules out most long clips in which runOfA would find no tail, a word at a time. Eight bases with six
// As or fewer add nothing to a score, so a tail has seven among some eight in a row.
func (w *window) mayHoldTail() bool {
	const ones, low = 0x0101010101010101, 0x7f7f7f7f7f7f7f7f
	var later uint64 // for each base of the word before, the As that follow it there
	for at := 0; at < len(w.bases); at += 8 {
		word := binary.LittleEndian.Uint64(w.buf[at:]) ^ ('A' * ones) // any As beyond the bases only make it cautious
		upTo := (^(word + low) >> 7 & ones) * ones                    // for each base, the As up to it
		if (later+upTo+(0x80-7)*ones)&^low != 0 {
			return true
		}
		later = upTo>>56*ones - upTo
	}
	return false
}

// noisy looks for a tail or an oligo in the long clip of an error-prone read.
func (w *window) noisy() (e edge) {
	clip := w.bases[w.edge:]
	if bytes.Count(clip[:min(len(clip), richInGBases)], []byte("G")) < richInG {
		e = poorInG
	}
	// The tail comes first: the primer beyond it is most of the oligo.
	what, at, score := tail, 0, 0
	if w.mayHoldTail() {
		at, _, score = w.runOfA(noisyTail)
	}
	if score < noisyTail {
		var kit int
		kit, at = w.scanner.Find(w.bases)
		if kit < 0 {
			return e
		}
		what = oligoOf(kit)
	}
	if at > w.edge+nearBases {
		return e | what | remote
	}
	return e | w.found(what, at)
}
