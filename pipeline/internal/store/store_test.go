package store

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func save(t *testing.T, content []byte) string {
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, content, 0o666))
	return path
}

func randomRead(rng *rand.Rand, start, sources int) model.Draft {
	d := model.Draft{
		Strand: model.Strand(rng.IntN(3) - 1), Marks: model.Marks(rng.IntN(1024)), Source: rng.IntN(sources),
		UMI: rng.Uint32() * rng.Uint32N(2), Weight: model.One * model.Weight(1+rng.IntN(3)) / 2, StartWeight: 7, EndWeight: 1 << 40,
	}
	blocks, flanked := 1+rng.IntN(3), rng.IntN(2) == 0
	if rng.IntN(500) == 0 {
		blocks, flanked = 4000, true // longer than any buffer
	}
	for i := range blocks {
		b := model.Block{Span: model.Span{Start: start, End: start + 1 + rng.IntN(300)}, Spliced: rng.IntN(2) == 0}
		d.Blocks, start = append(d.Blocks, b), b.End+1+rng.IntN(9000)
		if i > 0 && flanked {
			d.Flanks = append(d.Flanks, model.Flank{Left: rng.Uint64(), Right: rng.Uint64()})
		}
	}
	return d
}

func describe(contig string, r model.Read, source int) string {
	var d model.Draft
	r.CopyTo(&d)
	d.Source = source
	return fmt.Sprint(contig, d)
}

func TestMergeGivesBackEveryReadInOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	order := []string{"HLA-B*35:02:01", "chr1", "chr1_alt", "chr2", "chr10", "chrM"}
	var samples []*Sample
	var want, got []string
	for i := range 12 {
		var file bytes.Buffer
		w := NewReadWriter(&file)
		for _, contig := range rng.Perm(len(order))[:i%6] {
			var reads model.Reads
			for n, start := rng.IntN(900), 0; n > 0; n-- {
				start += rng.IntN(40)
				d := randomRead(rng, start, 2)
				reads.Add(&d)
				want = append(want, describe(order[contig], reads.At(reads.Len()-1), 2*i+1-d.Source))
			}
			must(t, w.Write(order[contig], &reads))
		}
		must(t, w.Close(&Sample{Cells: []string{"second", "first"}}))
		s, err := Open(save(t, file.Bytes()))
		must(t, err)
		samples = append(samples, s)
	}

	m, err := NewMerger(samples)
	must(t, err)
	for last := []int{0, 0}; ; {
		var reads model.Reads
		contig, err := m.Next(&reads)
		if errors.Is(err, io.EOF) {
			break
		}
		must(t, err)
		for r := range reads.All() {
			at := []int{slices.Index(order, contig), r.Span().Start}
			if slices.Compare(at, last) < 0 {
				t.Fatalf("%v came after %v", at, last)
			}
			got, last = append(got, describe(contig, r, r.Source())), at
		}
	}
	slices.Sort(got)
	if slices.Sort(want); !slices.Equal(got, want) {
		t.Errorf("%d reads differ from the %d written", len(got), len(want))
	}
}

func TestAnyDamageIsNoticed(t *testing.T) {
	var file bytes.Buffer
	var reads model.Reads
	d := randomRead(rand.New(rand.NewPCG(3, 4)), 5, 1)
	reads.Add(&d)
	w := NewReadWriter(&file)
	must(t, errors.Join(w.Write("c", &reads), w.Close(&Sample{})))
	path := save(t, nil)
	for i := range file.Len() {
		flipped := bytes.Clone(file.Bytes())
		flipped[i] ^= 4
		for _, content := range [][]byte{flipped, file.Bytes()[:i]} {
			must(t, os.WriteFile(path, content, 0o666))
			if _, err := Open(path); !errors.Is(err, ErrDamaged) {
				t.Fatalf("byte %d: %v", i, err)
			}
		}
	}
}

func TestCountsComeBackByCellWhetherOrNotTheySpill(t *testing.T) {
	const cells = 40
	var counts []model.Count
	for _, n := range rand.New(rand.NewPCG(5, 6)).Perm(3000) {
		if cell := n % cells; cell%13 != 0 { // the first and the last are among the empty
			counts = append(counts, model.Count{Source: cell, Feature: model.Feature(n % 3), Index: n, Weight: model.Weight(n + 1)})
		}
	}
	want := slices.Clone(counts)
	SortCounts(want)
	for _, limit := range []int{heldCounts, 200, 1} {
		var file bytes.Buffer
		temp := t.TempDir()
		w := NewCountWriter(&file, temp)
		w.limit = limit
		for part := range slices.Chunk(counts, 70) {
			must(t, w.Write(part))
		}
		must(t, w.Close(&Counted{Figures: make([]Figures, cells)}))
		w.Discard()
		c, err := OpenCounts(save(t, file.Bytes()))
		must(t, err)
		var got []model.Count
		next := 0
		must(t, c.Each(func(cell int, counts []model.Count) error {
			if cell != next || slices.ContainsFunc(counts, func(n model.Count) bool { return n.Source != cell }) {
				return fmt.Errorf("cell %d came as number %d, with %v", cell, next, counts)
			}
			got, next = append(got, counts...), next+1
			return nil
		}))
		if left, _ := os.ReadDir(temp); !slices.Equal(got, want) || next != cells || len(left) > 0 {
			t.Errorf("limit %d: %d counts of %d cells, %d files left", limit, len(got), next, len(left))
		}
	}
}
