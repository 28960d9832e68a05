package decode

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"
)

func overlapping(reads []made, contig string, start, end int) []string {
	return listed("x", slices.DeleteFunc(slices.Clone(reads), func(r made) bool {
		return r.contig != contig || r.start >= end || r.start+940 <= start
	}))
}

func TestRegion(t *testing.T) {
	const hla = "HLA-B*35:02:01"
	reads := madeReads(1, 600, "a", hla, "z")
	for _, in := range []Input{onDisk(t, "x", bamOf(t, reads, "a", hla, "z")), onDisk(t, "x", samOf("unsorted", shuffled(reads), "a", hla, "z"))} {
		expect(t, overlapping(reads, "a", 940, 20001), Options{Region: "a:941-20,001"}, in)
		expect(t, overlapping(reads, "z", 50000, 1e9), Options{Region: "z:50001"}, in)
		expect(t, overlapping(reads, hla, 0, 1e9), Options{Region: hla}, in)
		expect(t, overlapping(reads, hla, 0, 9000), Options{Region: hla + ":1-9000"}, in)
		refused(t, []string{"chr9", "like a:"}, Options{Region: "chr9:1-5"}, in)
		refused(t, []string{"ends before"}, Options{Region: "a:9-5"}, in)
	}
	if got := expect(t, nil, Options{Region: "a:1-6"}, piped("x", []byte(someELR))); len(got.reads) != 1 || got.counts.OutsideRegion != 1 {
		t.Errorf("got %+v", got)
	}
}

func TestRegionByIndex(t *testing.T) {
	if _, err := exec.LookPath("samtools"); err != nil {
		t.Skip("samtools is not installed")
	}
	contigs := []string{"a", "unread", "b", "c"}
	reads := madeReads(1, 20000, "a", "b", "c")
	source, rng := onDisk(t, "x.sam", samOf("coordinate", reads, contigs...)), rand.New(rand.NewPCG(1, 0))
	for _, kind := range []string{"bai", "csi"} {
		in := onDisk(t, "x.bam", nil)
		index := in.Path + "." + kind
		if out, err := exec.Command("samtools", "view", "--write-index", "-o", in.Path+"##idx##"+index, source.Path).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		now := time.Now()
		os.Chtimes(index, now, now) //nolint:errcheck // a failure shows below
		for range 40 {
			contig, start := contigs[rng.IntN(4)], rng.IntN(3e6)
			end := start + 1 + rng.IntN(1<<rng.IntN(18))
			got := expect(t, overlapping(reads, contig, start, end), Options{Region: fmt.Sprintf("%s:%d-%d", contig, start+1, end)}, in)
			if got.counts.Records > int64(len(reads))/2 {
				t.Errorf("%s: %d records were read for a small region", kind, got.counts.Records)
			}
		}
		if err := os.Truncate(index, 60); err != nil {
			t.Fatal(err)
		}
		refused(t, []string{"x.bam." + kind, "samtools index"}, Options{Region: "c"}, in)
		os.Chtimes(index, now, now.Add(-time.Hour)) //nolint:errcheck // a failure shows below
		if got := expect(t, overlapping(reads, "c", 0, 1e9), Options{Region: "c"}, in); !strings.Contains(fmt.Sprint(got.warnings), "older") {
			t.Errorf("a stale index gave the warnings %q", got.warnings)
		}
	}
}

// A short contig's CSI has a single bin, and a damaged count or offset must not pass for an empty region.
func TestIndexOfAShortContigWholeAndDamaged(t *testing.T) {
	if _, err := exec.LookPath("samtools"); err != nil {
		t.Skip("samtools is not installed")
	}
	source := onDisk(t, "x.sam", []byte("@HD\tVN:1.6\tSO:coordinate\n@SQ\tSN:a\tLN:6000\nr\t0\ta\t1001\t60\t50M\t=\t1001\t0\t*\t*\n"))
	for _, kind := range []string{"csi", "bai"} {
		in := onDisk(t, "x.bam", nil)
		path := in.Path + "." + kind
		if out, err := exec.Command("samtools", "view", "--write-index", "-o", in.Path+"##idx##"+path, source.Path).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		index, _ := os.ReadFile(path)
		rewrite := func(index []byte) {
			if err := os.WriteFile(path, index, 0o600); err != nil {
				t.Fatal(err)
			}
		}
		rewrite(index)
		expect(t, []string{"r a 1000 x"}, Options{Region: "a:1000-3000"}, in)
		if kind == "csi" {
			continue
		}
		// The high bytes of the count of bins, of the first chunk's start and of the linear index's only entry.
		for at, cause := range map[int]string{11: "truncated", 25: "points to byte", len(index) - 11: "points to byte"} {
			damaged := slices.Clone(index)
			damaged[at] |= 0x40
			rewrite(damaged)
			refused(t, []string{"x.bam.bai", "samtools index", cause}, Options{Region: "a:1000-3000"}, in)
		}
	}
}
