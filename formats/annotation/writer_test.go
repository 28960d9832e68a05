package annotation

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func write(t *testing.T, transcripts []model.Transcript, format Format) string {
	t.Helper()
	var b strings.Builder
	w := NewWriter(&b, WriterOptions{Format: format})
	if err := w.Write(transcripts); err != nil || w.Flush() != nil {
		t.Fatal(err)
	}
	return b.String()
}

func read(t *testing.T, file string) []model.Transcript {
	t.Helper()
	transcripts, err := Read(strings.NewReader(file), "in", ReaderOptions{Attributes: true})
	if err != nil {
		t.Fatal(err)
	}
	return transcripts
}

func checkGffread(t *testing.T, file string, format Format, want int) {
	t.Helper()
	if _, err := exec.LookPath("gffread"); err != nil {
		t.Skip("gffread is not installed")
	}
	path := filepath.Join(t.TempDir(), "out."+string(format))
	if err := os.WriteFile(path, []byte(file), 0o644); err != nil {
		t.Fatal(err)
	}
	var warnings bytes.Buffer
	cmd := exec.Command("gffread", "--bed", path)
	cmd.Stderr = &warnings
	out, err := cmd.Output()
	if got := bytes.Count(out, []byte("\n")); err != nil || warnings.Len() > 0 || got != want {
		t.Errorf("gffread on %s: %d transcripts of %d, error %v, warnings %s", format, got, want, err, &warnings)
	}
}

func randomTranscripts(seed uint64, n int) []model.Transcript {
	rng := rand.New(rand.NewPCG(seed, 0))
	awkward := func() string {
		parts := []string{"a", " ", "\t", "\n", `"`, ";", "=", ",", "%", "%3B", "%41", "é", "&", "#", "\\"}
		return parts[rng.IntN(len(parts))] + parts[rng.IntN(len(parts))]
	}
	number := func() float64 { return float64(rng.IntN(1e6)) / 1000 }
	transcripts := make([]model.Transcript, n)
	for i := range transcripts {
		t := &transcripts[i]
		t.Contig, t.Strand = fmt.Sprint("chr", 8+rng.IntN(4)), model.Strand(rng.IntN(3)-1)
		for at := rng.IntN(5000); len(t.Exons) == 0 || rng.IntN(3) > 0; at += 30 + rng.IntN(300) {
			t.Exons = append(t.Exons, model.Span{Start: at, End: at + 3 + rng.IntN(200)})
			at = t.Span().End
		}
		if rng.IntN(2) == 0 {
			t.CDS = model.Span{Start: t.Span().Start + 1, End: t.Span().End - 1}
		}
		t.GeneID = fmt.Sprint("g", i/3)
		t.ID, t.Name, t.GeneName = fmt.Sprint(t.GeneID, ".", awkward(), i), awkward(), awkward()
		t.Coverage, t.Count, t.TPM, t.FPKM, t.Sources = number(), number(), number(), number(), rng.IntN(3)
		t.Confidence = float64(rng.IntN(1e9)) / 1e9
		t.Start = model.Terminus{Evidence: evidences[rng.IntN(2)], Reads: number(), Capped: number(), Cluster: t.Exons[0], Sources: 2}
		t.End.Evidence = evidences[1+rng.IntN(4)]
		t.Attributes = []model.Attribute{{Key: "tag", Value: awkward()}, {Key: "tag", Value: "b"}, {Key: "k" + awkward(), Value: "c"}}
	}
	return transcripts
}

func TestRoundTrips(t *testing.T) {
	want := randomTranscripts(1, 500)
	for _, format := range []Format{GTF, GFF3, BED} {
		got := read(t, write(t, want, format))
		for i, w := range want {
			if format == BED {
				w = model.Transcript{Contig: w.Contig, Strand: w.Strand, Exons: w.Exons, CDS: w.CDS, ID: w.ID, GeneID: w.GeneID,
					Coverage: w.Coverage, Start: model.Terminus{Evidence: w.Start.Evidence}}
				if want[i].End.Evidence == model.ByLabel {
					w.End.Evidence = model.ByLabel
				}
			}
			if !reflect.DeepEqual(got[i], w) {
				t.Fatalf("%s:\n got %+v\nwant %+v", format, got[i], w)
			}
		}
	}
}

func TestGffreadIsSilent(t *testing.T) {
	for _, format := range []Format{GTF, GFF3, BED} {
		checkGffread(t, write(t, randomTranscripts(2, 200), format), format, 200)
	}
}

func TestGTFText(t *testing.T) {
	var b strings.Builder
	w := NewWriter(&b, WriterOptions{Measured: true, Totals: true})
	_ = w.Write([]model.Transcript{{
		Contig: "c", Strand: model.Minus, Exons: []model.Span{{Start: 0, End: 10}, {Start: 20, End: 30}}, CDS: model.Span{Start: 5, End: 24},
		ID: "t", GeneID: "g", Coverage: 2.5, Confidence: 0.99999951, Start: model.Terminus{Evidence: model.ByLabel, Reads: 3},
	}})
	_ = w.Flush()
	const ids = `gene_id "g"; transcript_id "t";`
	want := tabbed(`c|endflow|transcript|1|30|.|-|.|` + ids + ` cov "2.5"; FPKM "0"; TPM "0"; count "0"; confidence "0.99999951"; bases "50"; length "20"; S.evidence "label"; S.reads "3"; S.capped "0";
c|endflow|exon|1|10|.|-|.|` + ids + `
c|endflow|exon|21|30|.|-|.|` + ids + `
c|endflow|CDS|6|10|.|-|2|` + ids + `
c|endflow|CDS|21|24|.|-|0|` + ids + "\n")
	if b.String() != want {
		t.Errorf("got\n%swant\n%s", &b, want)
	}
}

func TestIndexAgainstScan(t *testing.T) {
	transcripts := randomTranscripts(3, 300)
	index := NewIndex(transcripts)
	for _, q := range randomTranscripts(4, 300) {
		var want []int
		for i := range transcripts {
			if transcripts[i].Contig == q.Contig && transcripts[i].Span().Overlap(q.Exons[0]) > 0 {
				want = append(want, i)
			}
		}
		if got := slices.Sorted(slices.Values(index.Overlapping(nil, q.Contig, q.Exons[0]))); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}

func TestSort(t *testing.T) {
	got, want := randomTranscripts(5, 300), randomTranscripts(5, 300)
	Sort(got)
	slices.SortFunc(want, func(a, b model.Transcript) int { return Compare(&a, &b) })
	if contigs := Contigs(got); !reflect.DeepEqual(got, want) || strings.Join(contigs, " ") != "chr8 chr9 chr10 chr11" {
		t.Errorf("wrong order; contigs %v", contigs)
	}
}
