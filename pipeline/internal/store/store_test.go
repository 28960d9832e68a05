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
	want := make([][]model.Count, cells)
	for _, n := range rand.New(rand.NewPCG(5, 6)).Perm(3000) {
		if cell := n % cells; cell%13 != 0 { // the first and the last are among the empty
			count := model.Count{Source: cell, Feature: model.Feature(n % 3), Index: n % 7, Weight: model.Weight(n + 1)}
			counts, want[cell] = append(counts, count), SumCounts(append(want[cell], count))
		}
	}
	for _, limit := range []int{heldCounts, 200, 7} {
		s := NewSorter(t.TempDir())
		defer s.Close()
		s.limit = limit
		s.Add(counts...)
		next := 0
		must(t, s.Each(cells, func(cell int, counts []model.Count) error {
			if cell != next || !slices.Equal(counts, want[cell]) {
				return fmt.Errorf("limit %d: cell %d came as number %d, with %v", limit, cell, next, counts)
			}
			next++
			return nil
		}))
		if next != cells {
			t.Errorf("limit %d: %d cells", limit, next)
		}
	}
}

func TestEvidenceComesBackLocusByLocus(t *testing.T) {
	var files []*Counted
	for _, loci := range [][]uint64{{3, 3, 9}, {}, {1, 9}} {
		var file bytes.Buffer
		w := NewCountWriter(&file)
		for i, locus := range loci {
			w.Evidence(locus, i%2, []byte{'a' + byte(i)})
			w.Sites([]model.Count{{Source: 1, Weight: 1}})
		}
		must(t, w.Close(&Counted{Figures: make([]Figures, 2)}))
		c, err := OpenCounts(save(t, file.Bytes()))
		must(t, err)
		files = append(files, c)
	}
	got, sites := "", map[int]model.Weight{}
	for m := NewCountMerger(files); ; {
		var pieces []string
		err := m.Next(func(locus uint64, source int, data []byte) {
			pieces = append(pieces, fmt.Sprintf("%d:%d%s", locus, source, data))
		}, func(n model.Count) { sites[n.Source] += n.Weight })
		if errors.Is(err, io.EOF) {
			break
		}
		must(t, err)
		got += fmt.Sprint(slices.Sorted(slices.Values(pieces)))
	}
	if got+fmt.Sprint(sites) != "[][1:4a][3:0a 3:1b][9:0c 9:5b]map[1:3 5:2]" {
		t.Error(got, sites)
	}
}
