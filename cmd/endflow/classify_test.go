package main

import (
	"strings"
	"testing"
)

func TestRealClassifyEqualsBookend(t *testing.T) {
	got := succeed(t, "", "classify", "-i", publicFile(t, "bookend/assembly.gtf"), "-r", publicFile(t, "bookend/reference.bed"))
	if want := contentOf(t, publicFile(t, "bookend/classify.tsv")); got.stdout != want {
		t.Errorf("got\n%swant\n%s", got.stdout, want)
	}
}

func TestClassifyTable(t *testing.T) {
	known := tempFile(t, "known.gtf", gtfRecord("A.1", "+", "cov 7;", 0, 500)+gtfRecord("B.1", "+", "", 1000, 1500))
	assembly := gtfRecord("f.1", "+", "cov 2;", 10, 500, 1000, 1520) + gtfRecord("n.1", "-", "cov 3;", 5000, 5100)
	got := expect(t, succeeded, "fusion                  1  50.0%", assembly, "classify", "-r", known, "--fusion_delim", "+", "--pass_attr")
	want := "f.1\tfusion\tA.1+B.1\tA+B\t1010\t1000\t990\t10\t20\t7.0\t0.0\t0.0\t0.0\n" + "n.1\tintergenic\tNA\tNA\t100\t0\t0\tNA\tNA\t0.0\t0.0\t0.0\t0.0\n"
	if _, rows, _ := strings.Cut(got.stdout, "\n"); rows != want {
		t.Errorf("got\n%swant\n%s", rows, want)
	}
}

func TestClassifyFileAgainstItself(t *testing.T) {
	path := tempFile(t, "a.gtf", gtfRecord("a.1", "+", "", 0, 500, 900, 1200)+gtfRecord("a.2", "+", "", 0, 500, 900, 1250)+gtfRecord("a.3", "+", "", 0, 500, 900, 3000))
	got := succeed(t, "", "classify", "--ref_parent", "mRNA", "transcript", "-r", path, path)
	for _, id := range []string{"a.1", "a.2", "a.3"} {
		if !strings.Contains(got.stdout, id+"\tfull_match\t"+id) {
			t.Errorf("%s does not match itself:\n%s", id, got.stdout)
		}
	}
}
