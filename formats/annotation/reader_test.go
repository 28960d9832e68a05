package annotation

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

// tabbed turns each | into a tab.
func tabbed(s string) string { return strings.ReplaceAll(s, "|", "\t") }

func outline(transcripts []model.Transcript) string {
	var lines []string
	for _, t := range transcripts {
		lines = append(lines, fmt.Sprintf("%s %s/%s %s%v %v", t.ID, t.GeneID, t.GeneName, t.Contig, t.Strand, t.Exons))
	}
	return strings.Join(lines, "; ")
}

func TestDialects(t *testing.T) {
	for _, c := range []struct {
		name, file, want, warning string
		opt                       ReaderOptions
	}{
		{name: "NCBI gene row with an empty transcript_id", want: "t g/ND2 c+ [{0 12}]", file: `
c|.|gene|1|12|.|+|.|gene_id "g"; transcript_id ""; gene "ND2";
c|.|CDS|1|9|.|+|0|gene_id "g"; transcript_id "t";
c|.|stop_codon|10|12|.|+|0|gene_id "g"; transcript_id "t";`},
		{name: "CDS rows under a gene", want: "g g/abc c- [{0 9} {19 30}]", file: `
c|.|gene|1|30|.|-|.|ID=g;Name=abc
c|.|CDS|20|30|.|-|0|ID=p;Parent=g
c|.|CDS|1|9|.|-|1|ID=p;Parent=g`},
		{name: "CDS rows under a longer mRNA", want: "t t/ c+ [{0 9} {19 40}]", file: `
c|.|mRNA|1|40|.|+|.|ID=t
c|.|CDS|4|9|.|+|0|Parent=t
c|.|CDS|20|31|.|+|0|Parent=t`},
		{name: "no-break spaces", want: "t g/ c+ [{0 9}]", file: "c|.|exon|1|9|.|+|.|gene_id\u00a0\"g\";\u00a0transcript_id\u00a0\"t\";"},
		{name: "CDS rows only", want: "p p/ c+ [{0 9}]; q q/ c+ [{19 31}]", file: `
c|.|CDS|1|9|.|+|0|ID=p
c|.|CDS|20|31|.|+|0|ID=q
##FASTA
>c
ACGT`},
		{name: "children before parents, shared exon, UTR row", want: "t1 g/n c+ [{0 15} {19 30}]; t2 g/n c+ [{4 15}]", file: `
c|.|exon|5|15|.|+|.|Parent=t1,t2
c|.|five_prime_UTR|1|4|.|+|.|Parent=t1
c|.|exon|20|30|.|+|.|Parent=t1
c|.|CDS|5|15|.|+|0|Parent=t1,p
c|.|mRNA|1|30|.|+|.|ID=t1;Parent=g
c|.|protein|5|15|.|+|.|ID=p
c|.|odd_type|5|15|.|+|.|ID=t2;Parent=g
c|.|gene|1|30|.|+|.|ID=g;Name=n`},
		{name: "trans-spliced", want: "u u/ c+ [{0 9}]", warning: "strand is ? or mixed: 1 (\"t\")", file: `
c|.|mRNA|1|90|.|?|.|ID=t
c|.|exon|1|9|.|+|.|Parent=t
c|.|exon|80|90|.|-|.|Parent=t
c|.|tRNA|1|9|.|+|.|ID=u`},
		{name: "gene and transcript with one ID", want: "x x/n c+ [{0 9}]; y y/m c+ [{0 9}]", file: `
c|.|gene|1|9|.|+|.|ID=x;Name=n
c|.|mRNA|1|9|.|+|.|ID=x;Parent=x
c|.|exon|1|9|.|+|.|Parent=x
c|.|exon|1|9|.|+|.|Parent=y
c|.|mRNA|1|9|.|+|.|ID=y;Parent=y
c|.|gene|1|9|.|+|.|ID=y;Name=m`},
		{name: "the same in GTF", want: "x x/ c+ [{0 9}]", file: `
c|.|gene|1|9|.|+|.|gene_id "x"; transcript_id "x";
c|.|transcript|1|9|.|+|.|gene_id "x"; transcript_id "x";
c|.|exon|1|9|.|+|.|gene_id "x"; transcript_id "x";`},
		{name: "copies under one ID", want: "t g/ X+ [{0 9}]; t-dup1 g/ Y+ [{0 9}]; t-dup2 g/ Y- [{49 60}]", warning: "repeated: 2", file: `
X|.|exon|1|9|.|+|.|gene_id g; transcript_id t
Y|.|exon|1|9|.|+|.|gene_id g; transcript_id t
Y|.|exon|50|60|.|-|.|gene_id g; transcript_id t`},
		{name: "prefixed IDs", want: "T1 G1/a;b 1+ [{0 9}]", file: `
1|.|gene|1|9|.|+|.|ID=gene:G1;gene_id=G1;Name=a%3Bb
1|.|mRNA|1|9|.|+|.|ID=transcript:T1;Parent=gene:G1;transcript_id=T1
1|.|exon|1|9|.|+|.|Parent=transcript:T1`},
		{name: "spaces, a spreadsheet's quotes, R's exponents", want: "t a;b/ c+ [{0 9} {99 100000}]", file: `
c . exon 1 9 . + . gene_id "a;b"; transcript_id "t"; # note
c|.|exon|100|1e+05|.|+|.|"gene_id ""a;b""; transcript_id ""t"";"`},
		{name: "BED", want: "g.1.2 g.1/ c- [{10 15} {25 30}]; T2 T2/ c. [{10 30}]", file: `
browser position c:1-9
track name="a b"
c|10|30|g.1.2|0|-|10|10|0|2|5,5,|0,15,
c|10|30|.|0|.|10|10|0|1|20|0`},
		{name: "BED6 with a delimiter", want: "g:1 g/ c+ [{1 5}]", file: "c 1 5 g:1 . +", opt: ReaderOptions{GeneDelimiter: ":"}},
		{name: "chosen types and attributes", want: "m locus/ c+ [{0 4}]", opt: ReaderOptions{
			ParentTypes: []string{"model"}, ChildTypes: []string{"block"}, ParentGeneKey: "at", ParentTranscriptKey: "name", ChildTranscriptKey: "of",
		}, file: `
c|.|model|1|9|.|+|.|name "m"; at "locus";
c|.|block|1|4|.|+|.|of "m";
c|.|exon|6|9|.|+|.|of "m";
c|.|transcript|1|9|.|+|.|name "n";
c|.|block|1|4|.|+|.|of "n";`},
	} {
		warnings := ""
		c.opt.Warn = func(s string) { warnings += s }
		got, err := Read(strings.NewReader(tabbed(c.file)), "in", c.opt)
		if err != nil || outline(got) != c.want || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s:\n got %s\nwant %s\nerror %v, warnings %q", c.name, outline(got), c.want, err, warnings)
		}
	}
}

func TestBadRowsAreNamed(t *testing.T) {
	const exon = "c|.|exon|1|9|.|+|.|transcript_id \"t\";\n"
	const bed = "c|10|30|t|0|+|10|10|0|2|5,5|0,15\n"
	for file, want := range map[string]string{
		">c\nACGT":                                 "line 1: not GTF, GFF3 or BED: this is FASTA",
		"#C 0 c\n0|5|10|+|S10E|0|1.0":              "looks like ELR",
		exon + "c|.|exon|1":                        "line 2: 4 columns",
		exon + "c|.|exon|9|1|.|+|.|":               "line 2: start 9 and end 1",
		exon + "c|.|exon|0|1|.|+|.|":               "count from 1",
		exon + "c|.|exon|1|9|.|x|.|":               `strand is "x"`,
		exon + "c|.|exon|1|9|.|+|.|note \"x\"":     "no transcript_id",
		exon + "c|.|exon|1|9|.|+|.|gene_id \"g":    "closing quote",
		bed + "c|10|30|t|0|+":                      "line 2: 6 columns",
		bed + "c|10|30|t|0|+|10|10|0|2|5,5|0":      "blockCount",
		bed + "c|10|30|t|0|+|10|10|0|2|5,5|0,1":    "blocks cover 10-16",
		bed + "c|-1|30|t|0|+|10|10|0|2|5,5|0,15\n": "whole numbers",
	} {
		if _, err := Read(strings.NewReader(tabbed(file)), "in", ReaderOptions{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", file, err, want)
		}
	}
}

func readPublic(t *testing.T, name string) []model.Transcript {
	t.Helper()
	f, err := os.Open(filepath.Join(os.Getenv("ENDFLOW_DATA"), name))
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	transcripts, err := Read(f, name, ReaderOptions{Attributes: true, Warn: func(s string) { t.Error(s) }})
	if err != nil {
		t.Fatal(err)
	}
	return transcripts
}

func TestRealDialects(t *testing.T) {
	if os.Getenv("ENDFLOW_DATA") == "" {
		t.Skip("ENDFLOW_DATA is not set")
	}
	table, err := os.ReadFile(filepath.Join(os.Getenv("ENDFLOW_DATA"), "annotations/SOURCES.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
		f := strings.Split(line, "\t")
		transcripts := readPublic(t, "annotations/"+f[0])
		count, exons := 0, 0
		for _, x := range transcripts {
			if kind, _ := x.Attribute("gbkey"); kind != "CDS" { // the table counts only transcripts with exon rows
				count, exons = count+1, exons+len(x.Exons)
			}
		}
		if strconv.Itoa(count) != f[4] || strconv.Itoa(exons) != f[5] {
			t.Errorf("%s: %d transcripts and %d exons, want %s and %s", f[0], count, exons, f[4], f[5])
		}
		for _, format := range []Format{GTF, GFF3} {
			written := write(t, transcripts, format)
			if got := read(t, written); outline(got) != outline(transcripts) {
				t.Errorf("%s changes when written as %s", f[0], format)
			}
			checkGffread(t, written, format, len(transcripts))
		}
	}
	gtf, bed := readPublic(t, "bookend/assembly.gtf"), readPublic(t, "bookend/assembly.bed")
	for i := range gtf {
		if a, b := gtf[i], bed[i]; fmt.Sprint(a.Exons, a.Coverage, a.Start.Evidence) != fmt.Sprint(b.Exons, b.Coverage, b.Start.Evidence) {
			t.Errorf("Bookend's GTF and BED differ: %v, %v", a, b)
		}
	}
}

func fuzzRead(f *testing.F, seeds ...string) {
	for _, s := range seeds {
		f.Add(tabbed(s))
	}
	f.Fuzz(func(t *testing.T, file string) {
		transcripts, _ := Read(strings.NewReader(file), "in", ReaderOptions{Attributes: true})
		ids := map[string]bool{}
		for _, x := range transcripts {
			if x.ID == "" || x.GeneID == "" || ids[x.ID] || len(x.Exons) == 0 {
				t.Fatalf("bad transcript %+v", x)
			}
			ids[x.ID] = true
			for i, e := range x.Exons {
				if e.Start < 0 || e.Len() <= 0 || i > 0 && x.Intron(i-1).Len() <= 0 {
					t.Fatalf("bad exons %v", x.Exons)
				}
			}
		}
		for _, format := range []Format{GTF, GFF3, BED} {
			write(t, transcripts, format)
		}
	})
}

func FuzzGTF(f *testing.F) {
	fuzzRead(f, "c|.|transcript|1|9|.|+|.|gene_id \"g\"; transcript_id \"t\"; cov 2;\nc|.|CDS|2|9|.|+|1|gene_id \"g\"; transcript_id \"t\";")
}

func FuzzGFF3(f *testing.F) {
	fuzzRead(f, "c|.|gene|1|9|.|-|.|ID=g\nc|.|mRNA|1|9|.|-|.|ID=t;Parent=g;a=b%2C,c\nc|.|exon|1|4|.|-|.|Parent=t,g")
}

func FuzzBED(f *testing.F) { fuzzRead(f, "c|10|30|g.1|3|-|12|28|25,5,23|2|5,5,|0,15,", "c 1 5") }
