package splice

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

// slowEdits is the textbook table, with a free start and end in the template.
func slowEdits(read, template []byte) int {
	row := make([]int, len(template)+1)
	for i, b := range read {
		diagonal := row[0]
		row[0] = i + 1
		for j, t := range template {
			if t != b {
				diagonal++
			}
			row[j+1], diagonal = min(diagonal, row[j]+1, row[j+1]+1), row[j+1]
		}
	}
	return slices.Min(row)
}

func (b *batch) addBases(read, template []byte) {
	var f model.Flank
	before := len(read) / 2
	for _, base := range read[:before] {
		f.Left = f.Left<<2 | uint64(code[base])
	}
	for _, base := range slices.Backward(read[before:]) {
		f.Right = f.Right<<2 | uint64(code[base])
	}
	template = slices.Clone(template)
	markRuns(template)
	b.add(f, before, len(read)-before, template)
}

// noisyPair makes a template rich in homopolymers, and a read of its middle with up to so many errors.
func noisyPair(random *rand.Rand, length, errors int) (read, template []byte) {
	for len(template) < length {
		template = append(template, bytes.Repeat([]byte{"ACGT"[random.IntN(4)]}, 1+random.IntN(9)*random.IntN(2)*random.IntN(2))...)
	}
	template = template[:length]
	read = slices.Clone(template[slack+random.IntN(length/4) : length-slack])
	for range random.IntN(errors + 1) {
		at := random.IntN(len(read))
		read = slices.Replace(read, at, at+random.IntN(2), []byte("G")[:random.IntN(2)]...)
	}
	return read[:min(len(read), maxRead)], template
}

func TestVectorsAgreeWithTheirPlainTwin(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 6))
	var b batch
	for round := range 200 {
		m := newErrorModel([]float64{0.001, 0.05, 0.2}[round%3])
		for range 1 + random.IntN(lanes) {
			b.addBases(noisyPair(random, 40+random.IntN([]int{30, maxTemplate - 39}[round%2]), 12))
		}
		if round == 1 && b.size < lanes { // the widest band beside the longest read
			b.addBases([]byte("AC"), bytes.Repeat([]byte("A"), maxTemplate))
		}
		b.align(&m)
		for lane := range b.size {
			if want := b.alignOne(lane, &m); b.costs[lane] != want {
				t.Fatalf("round %d, lane %d: a cost of %d, want %d", round, lane, b.costs[lane], want)
			}
		}
		b.reset()
	}
}

// With every error priced alike, the cost must be the edit distance.
func TestCostsAgreeWithTheTextbookTable(t *testing.T) {
	unit := errorModel{mismatch: 1, moreDeletion: 1, moreInsertion: 1}
	for i := range unit.deletion {
		unit.deletion[i], unit.insertion[i] = 1, 1
	}
	random := rand.New(rand.NewPCG(7, 7))
	var b batch
	for range 1000 {
		read, template := noisyPair(random, 40+random.IntN(40), 8)
		b.addBases(read, template)
		b.align(&unit)
		if want := slowEdits(read, template); int(b.costs[0]) != want {
			t.Fatalf("a cost of %d, want %d:\n%s\n%s", b.costs[0], want, read, template)
		}
		b.reset()
	}
}

func TestHomopolymerErrorsAreCheap(t *testing.T) {
	m, template := newErrorModel(0.05), []byte("CGTCAAAAAGCTGATCGCAG")
	var b batch
	b.addBases(slices.Delete(slices.Clone(template), 6, 7), template)
	b.addBases(slices.Delete(slices.Clone(template), 12, 13), template)
	b.align(&m)
	if inRun, alone := b.costs[0], b.costs[1]; inRun > alone-2*nat {
		t.Errorf("a base lost from a run costs %v, and a lone one %v", inRun, alone)
	}
}
