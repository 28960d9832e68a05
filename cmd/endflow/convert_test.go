package main

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/elr"
)

// unsortedELR makes reads of every sort or, if models, only of the sorts that a transcript can stand for.
func unsortedELR(seed uint64, models bool) string {
	rng := rand.New(rand.NewPCG(seed, 0))
	var b strings.Builder
	header := elr.Header{Contigs: []string{"chr1", "chr2"}, Sources: []string{"a", "b"}}
	if models {
		header.Sources = []string{"stdin"}
	}
	w := elr.NewWriter(&b, header)
	w.Artifacts = !models
	for range 300 {
		weight := func() model.Weight { return model.Weight(1 + rng.IntN(50000)) }
		d := model.Draft{Strand: model.Strand(rng.IntN(3) - 1), Source: rng.IntN(len(header.Sources)), Weight: weight(), StartWeight: weight(), EndWeight: weight()}
		if d.Strand != model.Unstranded {
			d.Marks = []model.Marks{0, model.StartLabel, model.StartLabel | model.CapLabel, model.StartMasked}[rng.IntN(4)] | []model.Marks{0, model.EndLabel, model.EndMasked}[rng.IntN(3)]
		}
		if models || rng.IntN(4) == 0 {
			d.Marks |= model.Assembled
		}
		for at := rng.IntN(100); len(d.Blocks) == 0 || rng.IntN(2) == 0; at += 100 + rng.IntN(50) {
			d.Blocks = append(d.Blocks, model.Block{Span: model.Span{Start: at, End: at + 1 + rng.IntN(90)}, Spliced: models || rng.IntN(2) == 0})
		}
		_ = w.Write(rng.IntN(2), &d)
	}
	_ = w.Flush()
	return b.String()
}

func TestConvertRoundTrips(t *testing.T) {
	for seed := range uint64(3) {
		for _, route := range []string{"elr", "bed elr", "gtf elr", "gff3 gtf elr"} {
			unsorted := unsortedELR(seed, route[0] == 'g')
			want, got := succeed(t, unsorted, "elr-sort").stdout, unsorted
			for format := range strings.FieldsSeq(route) {
				got = succeed(t, got, "convert", "--format", format).stdout
			}
			// BED has no header, so its sources are numbered as they appear.
			asBED := func(s string) string { return succeed(t, s, "elr-to-bed").stdout }
			if a, b := asBED(got), asBED(want); strings.Count(a, "\n") < 290 || !sameRows(a, b) {
				t.Fatalf("seed %d by %s: got\n%.600s\nwant\n%.600s", seed, route, a, b)
			}
		}
	}
}

func sameRows(a, b string) bool {
	counts := map[string]int{}
	for line := range strings.Lines(a) {
		counts[line]++
	}
	for line := range strings.Lines(b) {
		counts[line]--
		if counts[line] < 0 {
			return false
		}
	}
	return len(a) == len(b)
}

func TestConverters(t *testing.T) {
	tabs := strings.NewReplacer(" ", "\t", "_", " ").Replace
	const header = "#C_0_chr1\n#S_0_x\n"
	reads := tabs(header + "0 50 10 + S10. 0 1.0\n0 5 30 - E10A10D10. 0 2.0\n0 50 10 + S10. 0 0.5\n")
	other := tempFile(t, "other.elr", tabs("#C_0_chr2\n#C_1_chr1\n#S_0_x\n1 50 10 + S10. 0 1.0\n0 1 5 . .5. 0 1.0\n"))
	rows := tabs("chr1 5 35 r 2 - 5 5 0 2 10,10 0,20\nchr2 0 9 r . + 0 0 0 1 9 0\n")
	gtf := gtfRecord("g.2", "-", `cov 3; TPM 7; tag "b"; S.reads 4; S.capped 4; S.left 390; S.right 410; E.reads 2; E.left 95; E.right 105;`, 100, 200, 300, 400) +
		gtfRecord("g.1", "-", `S.reads 1; S.capped 1; S.left 390; S.right 410;`, 50, 400) + tabs("chr1 x CDS 61 90 . - 0 ") + `transcript_id "g.1"`
	for _, c := range []struct{ command, stdin, want string }{
		{"elr-sort -f", reads, header + "0 5 30 - E10A10D10. 0 2.0\n0 50 10 + S10. 0 1.5\n"},
		{"elr-subset -r chr1:36-51", reads, header + "0 50 10 + S10. 0 1.5\n"},
		{"elr-combine --scale 2 --temp " + t.TempDir() + "/t - " + other, reads,
			"#C_0_chr1\n#C_1_chr2\n#S_0_x\n0 5 30 - E10A10D10. 0 4.0\n0 50 10 + S10. 0 5.0\n1 1 5 . .5. 0 2.0\n"},
		{"elr-to-bed", reads, "chr1 5 35 . 2 - 5 5 215,60,41 2 10,10 0,20 2 x EAD.\nchr1 50 60 . 1.5 + 50 50 79,153,186 1 10 0 1.5 x S.\n"},
		{"bed-to-elr --source x", rows, "#C_0_chr1\n#C_1_chr2\n#S_0_x\n0 5 30 - .10.10.10. 0 2.0\n1 0 9 + .9. 0 1.0\n"},
		{"bed-to-elr -c -e -j --chroms " + tempFile(t, "sizes", "chr2\t90\r\nchr1\t80"), rows,
			"#C_0_chr2\n#C_1_chr1\n#S_0_stdin\n0 0 9 + C9E 0 1.0\n1 5 30 - E10A10D10C 0 2.0\n"},
		{"gtf-to-bed --name tag --score TPM --extend", gtf, "chr1 95 410 b 7 - 95 95 25,5,23 2 105,110 0,205\nchr1 50 410 g.1 0 - 60 90 34,82,37 1 360 0\n"},
		{"gtf-to-bed --cds", gtf, "chr1 60 90 g.1 0 - 60 90 139,137,138 1 30 0\n"},
		{"gtf-ends", gtf, "chr1 50 51 g.E1 0 -\nchr1 95 105 g.E2 2 -\nchr1 390 410 g.S1 5 -\n"},
		{"gtf-ends -t c --extend 10 -", gtf, "chr1 380 420 g.S1 5 -\n"},
		{"gtf-ends -t S", gtf, ""},
		{"convert --sort --region chr1", tabs("chr1 9 20 b\nchr2 1 5 c\nchr1 1 5 a\n"), "chr1 1 5 a 0 . 1 1 139,137,138 1 4 0\nchr1 9 20 b 0 . 9 9 139,137,138 1 11 0\n"},
		{"convert --format elr", rows, "#C_0_chr1\n#C_1_chr2\n#S_0_stdin\n0 5 30 - E10A10D10S 0 2.0|1.0|1.0\n1 0 9 + S9E 0 1.0|1.0|1.0\n"},
	} {
		if got := succeed(t, c.stdin, strings.Fields(c.command)...).stdout; got != tabs(c.want) {
			t.Errorf("%s: got\n%swant\n%s", c.command, got, tabs(c.want))
		}
	}
	copied := filepath.Join(t.TempDir(), "header")
	succeed(t, rows, "bed-to-elr", "--header", copied)
	if contentOf(t, copied) != "#C 0 chr1\n#C 1 chr2\n#S 0 stdin\n" {
		t.Errorf("the header is %q", contentOf(t, copied))
	}
	expect(t, succeeded, "2 IDs occur in more than one", gtf, "convert", "-", tempFile(t, "again.gtf", gtf))
	expect(t, failed, `"typo"`, gtf, "gtf-to-bed", "--score", "typo")
	expect(t, failed, "on no contig", gtf, "convert", "--region", "1:5-9")
	expect(t, failed, "line 2", rows, "bed-to-elr", "--chroms", tempFile(t, "sizes", "chr1\n"))
	expect(t, failed, "for annotations", reads, "convert", "--cds")
	expect(t, misused, "unknown format", gtf, "convert", "--format", "vcf")
}

func TestConvertTakesFilesAsPeopleSaveThem(t *testing.T) {
	reads := succeed(t, unsortedELR(1, true), "elr-sort").stdout
	for _, format := range []string{"gtf", "gff3", "bed", "elr"} {
		clean := succeed(t, reads, "convert", "--format", format).stdout
		var zipped bytes.Buffer
		z := gzip.NewWriter(&zipped)
		fmt.Fprint(z, clean)
		z.Close()
		variants := []string{strings.ReplaceAll(clean, "\n", "\r\n"), "\ufeff" + clean, strings.ReplaceAll("\n"+clean, "\n", "\n\n"), strings.TrimSpace(clean), zipped.String()}
		if format != "elr" {
			variants = append(variants, "browser hide all\ntrack name=\"my track\"\n"+clean)
		}
		for _, to := range []string{"gtf", "elr"} {
			want := succeed(t, clean, "convert", "--format", to).stdout
			for _, variant := range variants {
				if succeed(t, variant, "convert", "--format", to).stdout != want {
					t.Errorf("%s to %s: %.30q gives another result", format, to, variant)
				}
			}
		}
	}
}

func TestRealBookendFilesLoad(t *testing.T) {
	for _, name := range []string{"reads.elr", "condensed.elr"} {
		path := publicFile(t, "bookend/"+name)
		want := succeed(t, "", "elr-sort", path).stdout
		if got := succeed(t, succeed(t, "", "elr-to-bed", path).stdout, "bed-to-elr").stdout; got != want {
			t.Errorf("%s changes on its way through BED", name)
		}
		if lines := strings.Count(contentOf(t, path), "\n"); strings.Count(want, "\n") < lines*9/10 {
			t.Errorf("%s has %d lines, and sorted %d", name, lines, strings.Count(want, "\n"))
		}
	}
	expect(t, succeeded, "4 records", "", "convert", publicFile(t, "bookend/assembly.bed"), "--format", "gtf")
	expect(t, succeeded, "4 records", "", "bed-to-elr", publicFile(t, "bookend/assembly.bed"))
}
