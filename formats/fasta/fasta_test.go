package fasta

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func randomRecords() []Record {
	rng := rand.New(rand.NewPCG(1, 2))
	records := []Record{{Name: "chr2", Description: "a note"}, {Name: "HLA-B*35:02:01"}, {Name: "chr1"}}
	for i, n := range []int{(runBlocks+5)*blockBases + 17, 60, blockBases} {
		for range n {
			records[i].Sequence = append(records[i].Sequence, "ACGTacgtN"[rng.IntN(9)])
		}
	}
	return records
}

func format(records []Record, width int) string {
	var b strings.Builder
	w := NewWriter(&b, width)
	for i := range records {
		_ = w.Write(&records[i])
	}
	_ = w.Flush()
	return b.String()
}

func save(t testing.TB, path, content string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func open(t testing.TB, path string) *Genome {
	t.Helper()
	g, err := Open(t.Context(), path, filepath.Dir(path))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { g.Close() })
	return g
}

func checkWindows(t *testing.T, g *Genome, records []Record) {
	t.Helper()
	var group sync.WaitGroup
	for i, rec := range records {
		group.Go(func() {
			const margin = 100
			padding := strings.Repeat("N", margin)
			padded := padding + strings.ToUpper(string(rec.Sequence)) + padding
			rng := rand.New(rand.NewPCG(3, uint64(i)))
			for range 50 {
				from := rng.IntN(len(padded))
				to := from + rng.IntN(len(padded)-from+1)
				got := g.Sequence(rec.Name).Bases([]byte("x"), model.Span{Start: from - margin, End: to - margin})
				if string(got) != "x"+padded[from:to] {
					t.Errorf("%s: wrong bases at %d-%d", rec.Name, from-margin, to-margin)
					return
				}
			}
		})
	}
	group.Wait()
	if g.Err() != nil || g.Sequence("absent") != nil {
		t.Errorf("error %v, absent sequence %v", g.Err(), g.Sequence("absent"))
	}
}

func TestWaysOfSavingGiveTheSameBases(t *testing.T) {
	records := randomRecords()
	clean := format(records, 60)
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, _ = w.Write([]byte(clean))
	w.Close()
	for name, content := range map[string]string{
		"clean": clean, "one line": format(records, 0), "gzip": zipped.String(), "mark": "\ufeff" + clean,
		"CRLF": strings.ReplaceAll(clean, "\n", "\r\n"), "CR": strings.ReplaceAll(clean, "\n", "\r"),
		"no final newline": strings.TrimSpace(clean), "blank between": strings.ReplaceAll(clean, ">", "\n>"),
		"blank within": strings.ReplaceAll(clean, "A\n", "A\n\n"), "ragged": strings.ReplaceAll(clean, "CA", "C\nA"),
	} {
		t.Run(name, func(t *testing.T) {
			path := save(t, filepath.Join(t.TempDir(), "g.fa"), content)
			checkWindows(t, open(t, path), records)
			checkWindows(t, open(t, path), records) // by the saved index, if there is one
			r := NewReader(strings.NewReader(content), "g.fa")
			var got Record
			for _, want := range records {
				if err := r.Read(&got); err != nil || format([]Record{got}, 0) != format([]Record{want}, 0) {
					t.Fatalf("%s read as %s, error %v", want.Name, got.Name, err)
				}
			}
			if err := r.Read(&got); !errors.Is(err, io.EOF) {
				t.Errorf("got %v after the last record", err)
			}
		})
	}
}

func TestIndexEqualsSamtools(t *testing.T) {
	if _, err := exec.LookPath("samtools"); err != nil {
		t.Skip("samtools is not installed")
	}
	path := save(t, filepath.Join(t.TempDir(), "g.fa"), format(randomRecords(), 70))
	open(t, path)
	ours, _ := os.ReadFile(path + ".fai")
	os.Remove(path + ".fai")
	if err := exec.Command("samtools", "faidx", path).Run(); err != nil {
		t.Fatal(err)
	}
	if theirs, _ := os.ReadFile(path + ".fai"); !bytes.Equal(ours, theirs) {
		t.Errorf("got\n%s\nwant\n%s", ours, theirs)
	}
}

func TestIndexOfAnotherFileIsReplaced(t *testing.T) {
	records := randomRecords()
	path := save(t, filepath.Join(t.TempDir(), "g.fa"), format(records, 60))
	open(t, path)
	old, _ := os.ReadFile(path + ".fai")
	save(t, path, format(records, 61))
	save(t, path+".fai", string(old))
	checkWindows(t, open(t, path), records)
}

func TestIndexThatCannotBeSavedStaysInMemory(t *testing.T) {
	records := randomRecords()
	path := save(t, filepath.Join(t.TempDir(), "g.fa"), format(records, 60))
	if err := os.MkdirAll(path+".fai/in-the-way", 0o755); err != nil {
		t.Fatal(err)
	}
	checkWindows(t, open(t, path), records)
	if files, _ := os.ReadDir(filepath.Dir(path)); len(files) != 2 {
		t.Errorf("left behind: %v", files)
	}
}

func TestFailureToReadIsKept(t *testing.T) {
	path := save(t, filepath.Join(t.TempDir(), "g.fa"), format(randomRecords(), 60))
	g := open(t, path)
	save(t, path, "")
	if got := g.Sequence("chr1").Bases(nil, model.Span{End: 3}); string(got) != "NNN" || g.Close() == nil {
		t.Errorf("got %s and error %v", got, g.Err())
	}
}

func TestBasesDoesNotAllocate(t *testing.T) {
	seq := open(t, save(t, filepath.Join(t.TempDir(), "g.fa"), format(randomRecords(), 60))).Sequence("chr2")
	buf := make([]byte, 0, 20)
	if n := testing.AllocsPerRun(100, func() { seq.Bases(buf, model.Span{Start: blockBases - 5, End: blockBases + 5}) }); n > 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestBadGenomes(t *testing.T) {
	for content, want := range map[string]string{
		"": "holds no sequence", "@read\nACGT\n": "line 1: not FASTA", "\x00\x00\x00\x00": "line 1: not FASTA", ">a\nAC\n>a\nGT\n": "two sequences",
		">a\nAC\nG1\n": "line 3: '1' is not a base", ">\nAC\n": "no name",
	} {
		_, err := Open(t.Context(), save(t, filepath.Join(t.TempDir(), "g.fa"), content), "")
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "g.fa") {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
}

func TestCheckNames(t *testing.T) {
	err := CheckNames("reads.bam", []string{"chr1", "chr2"}, "g.fa", []string{"1", "2", "3", "4"})
	if err == nil || !strings.Contains(err.Error(), "reads.bam (chr1, chr2) and g.fa (1, 2, 3, ...)") {
		t.Errorf("got %v", err)
	}
	if err := CheckNames("a", []string{"1", "spike"}, "b", []string{"2", "1"}); err != nil {
		t.Error(err)
	}
}

func TestReverseComplement(t *testing.T) {
	seq := []byte("AcgNRTy")
	if ReverseComplement(seq); string(seq) != "rAYNcgT" {
		t.Errorf("got %s", seq)
	}
}

// FuzzGenome checks access by window against reading the whole file.
func FuzzGenome(f *testing.F) {
	f.Add(">a b\nACGT\nAC\n>c\r\nAA\r\nA")
	f.Add("\n>a\nAC\n\nGT\n>e\n")
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, content string) {
		path := save(t, filepath.Join(dir, "g.fa"), content)
		os.Remove(path + ".fai")
		g, err := Open(t.Context(), path, dir)
		if err != nil {
			return
		}
		defer g.Close()
		r := NewReader(strings.NewReader(content), "")
		for _, name := range g.Names() {
			var rec Record
			err := r.Read(&rec)
			if got := g.MaskedBases(nil, name, model.Span{End: g.Len(name)}); err != nil || rec.Name != name || !bytes.Equal(got, rec.Sequence) {
				t.Fatalf("%q is %q by window, %q is %q in order, error %v", name, got, rec.Name, rec.Sequence, err)
			}
		}
	})
}
