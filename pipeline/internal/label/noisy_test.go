package label

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/pipeline/internal/oligo"
)

// noisyRecord has a CIGAR like a nanopore read's, with odd operations among it, and bases rich in A and T.
func noisyRecord(t *testing.T, rng *rand.Rand) *bam.Record {
	cigar, length := "", 0
	for i := range 1 + 2*rng.IntN(40) {
		op, n := "MMMMMMMMM=X"[rng.IntN(11)], rng.IntN(30)
		if i%2 == 1 {
			op, n = "IDIDIDIDNM"[rng.IntN(10)], rng.IntN(4)+rng.IntN(40)*(rng.IntN(8)/7)
		}
		cigar += fmt.Sprintf("%d%c", n, op)
		if op != 'D' && op != 'N' {
			length += n
		}
	}
	letters := []string{"ACGT", "AAAAAAAACGTN", "TTTTTTTTCGAR"}[rng.IntN(3)]
	bases := make([]byte, length+1)
	for i := range bases {
		bases[i] = letters[rng.IntN(len(letters))]
	}
	sam := fmt.Sprintf("@SQ\tSN:c\tLN:99999\nr\t0\tc\t100\t60\t%s1S\t*\t0\t0\t%s\t*\n", cigar, bases)
	return &firstContig(t, strings.NewReader(sam)).Alignments[0].Record
}

func TestLongReadsAreWalkedAsShortOnesAre(t *testing.T) {
	rng, run := rand.New(rand.NewPCG(1, 1)), &Run{Options: Options{MaxIndel: longIndel}}
	for range 500 {
		r := noisyRecord(t, rng)
		fast, plain := Observer{run: run, maxIntron: 9999}, Observer{run: run, maxIntron: 9999}
		got := fmt.Sprint(fast.walk(r, true, new(tags)), fast.blocks, fast.offsets, fast.indels)
		if want := fmt.Sprint(plain.walk(r, false, new(tags)), plain.blocks, plain.offsets, plain.indels); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
}

func TestBasesByTheWordAreThoseOneByOne(t *testing.T) {
	rng, tails, spared := rand.New(rand.NewPCG(2, 2)), 0, 0
	var o Observer
	for range 1000 {
		r, s := noisyRecord(t, rng), side(rng.IntN(2))
		offset := rng.IntN(r.Len() + 1)
		room := [2]int{offset, r.Len() - offset}
		w := &o.window
		w.load(r, s, offset, min(room[1-s], insideBases), min(room[s], longClipBases))
		for i, got := range w.bases {
			if want := outward(r, s, offset, i-w.edge); got != want && oligo.Complement[got]|oligo.Complement[want] != 0 {
				t.Fatalf("base %d of %s is not %c", i, w.bases, want)
			}
		}
		from, to, score := w.runOfA(len(w.bases))
		if got, want := [3]int{from, to, score}, plainRunOfA(w); got != want {
			t.Fatalf("the tail in %s is %v, want %v", w.bases, got, want)
		}
		switch {
		case w.mayHoldTail():
			tails++
		case score >= noisyTail:
			t.Fatalf("the tail in %s was ruled out", w.bases)
		default:
			spared++
		}

		var want model.Flank
		code := func(at int) uint64 { return uint64(max(0, strings.IndexByte("ACGT", r.Base(at)))) }
		for i := range min(flankBases, room[leftSide]) {
			want.Left |= code(offset-1-i) << (2 * i)
		}
		for i := range min(flankBases, room[rightSide]) {
			want.Right |= code(offset+i) << (2 * i)
		}
		var out Hits
		o.blocks, o.offsets = make([]model.Block, 2), []int{0, offset}
		out.begin(o.blocks)
		o.addFlanks(r, &out, 0)
		flanks := hit(out.words).tail()
		if got := (model.Flank{Left: flanks.wide(0), Right: flanks.wide(2)}); got != want && !bytes.Contains(r.AppendBases(nil, 0, r.Len()), []byte("R")) {
			t.Fatalf("flanks of %x, want %x", got, want)
		}
	}
	if tails < 100 || spared < 100 {
		t.Errorf("%d windows may hold a tail and %d were spared", tails, spared)
	}
}

// plainRunOfA is the slow twin of runOfA.
func plainRunOfA(w *window) (run [3]int) {
	start, score := 0, 0
	for i, b := range w.bases {
		if b == 'A' {
			score++
		} else {
			score -= mismatchCost
		}
		switch {
		case score <= 0 && run[2] >= weakMatch:
			return run
		case score <= 0:
			start, score = i+1, 0
		case b == 'A' && score > run[2] && i+1 >= w.edge-2:
			run = [3]int{start, i + 1, score}
		}
	}
	return run
}
