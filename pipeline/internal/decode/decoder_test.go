package decode

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/stage"
)

func TestEveryFormGivesTheSameReads(t *testing.T) {
	reads := madeReads(1, 4000, "chr1", "chr2")
	reads[1000].tags += "\tXX:Z:" + strings.Repeat("long", batchBytes) // spans several batches
	sam := samOf("coordinate", reads, "chr1", "chr2")
	parts, unsorted := partsOf(t, sam), samOf("queryname", shuffled(reads), "chr1", "chr2")
	for name, data := range map[string][]byte{
		"straddling blocks": straddling(parts, 65000),
		"tiny blocks":       append(straddling(parts[:20], 3), straddling(parts[20:], 9001)...), // and an empty one between
		"partly aligned":    append(aligned(parts[:1000], 100), straddling(parts[1000:], 50000)...),
		"BAM in plain gzip": gzipped(slices.Concat(parts...), nil),
		"bare BAM":          slices.Concat(parts...),
		"SAM":               sam,
		"gzipped SAM":       append(gzipped(sam, nil), '\n'),
		"SAM in blocks":     straddling([][]byte{sam}, 60000),
		"untidy SAM":        append([]byte("\ufeff"), bytes.TrimSpace(bytes.ReplaceAll(sam, []byte("\n"), []byte("\t\r\n\r\n")))...),
		"unsorted SAM":      unsorted,
		"unsorted BAM":      straddling(partsOf(t, unsorted), 60000),
	} {
		t.Run(name, func(t *testing.T) {
			var progress atomic.Int64
			expect(t, listed("x", reads), Options{Progress: &progress}, onDisk(t, "x.bam", data))
			if progress.Load() != int64(len(data)) {
				t.Errorf("progress is %d of %d bytes", progress.Load(), len(data))
			}
			expect(t, listed("x", reads), Options{Limits: stage.Limits{Workers: 5, LinkBytes: 1}}, piped("x", data))
		})
	}
}

func TestUnmappedReadsAreCounted(t *testing.T) {
	reads := madeReads(1, 3, "c")
	sam := append(samOf("coordinate", reads, "c"), strings.ReplaceAll(
		"u 4 c 1 0 * * 0 0 A I\nunlisted 0 other 5 0 1M * 0 0 A I\nshapeless 0 c 1 0 * * 0 0 A I\nv 4 * 0 0 * * 0 0 * *\n", " ", "\t")...)
	if got := expect(t, listed("x", reads), Options{}, piped("x", sam)); got.counts != (Counts{Records: 7, Unmapped: 4}) {
		t.Errorf("got %+v", got.counts)
	}
}

func TestHeaderAndNoReads(t *testing.T) {
	for _, data := range [][]byte{bamOf(t, nil, "c"), samOf("unsorted", nil, "c"), []byte("#C 0 c\n#S 0 s\n"), []byte("# an empty assembly\n")} {
		if got := expect(t, nil, Options{}, piped("x", data)); !slices.Equal(got.warnings, []string{"x: no aligned reads"}) {
			t.Errorf("got warnings %q", got.warnings)
		}
	}
}

// All of these are read by samtools.
func TestOddHeaders(t *testing.T) {
	reads := madeReads(1, 20, "a", "b")
	records := partsOf(t, samOf("coordinate", reads, "a", "b"))[1:]
	for _, line := range []string{
		"@PG\tID:x\n@PG\tID:x", "@RG\tID:x\n@RG\tID:x", "@PG\tID:x\tCL:bwa -R @RG\tID:y", "@RG\tID:x\tDT:03/14/2019\tPI:",
		"@RG\tID:x\tDT:2019-03 10:00\tPI:1.5", "@RG\tID:x\tUR:50%", "@HD\tSO:coordinate", "@XY\tzz", "@CO", "@CO\ta\tb", "@RG\tID:x\t",
		"@CO\t" + strings.Repeat("long", 50000),
	} {
		sam := bytes.Replace(samOf("coordinate", reads, "a", "b", "a"), []byte("\n"), []byte("\n"+line+"\n"), 1)
		expect(t, listed("x", reads), Options{}, piped("x", sam))
		// The text lists the contigs in another order, or not at all, and is padded.
		for _, listing := range []string{"", "@SQ\tSN:b\tLN:9\n@SQ\tSN:a\tLN:9\n@SQ\tSN:b\tLN:9\n"} {
			header := binaryHeader("@HD\tSO:coordinate\n"+listing+line+"\n\x00\x00", bam.Contig{Name: "a", Length: 9}, bam.Contig{Name: "b", Length: 9})
			expect(t, listed("x", reads), Options{}, piped("x", aligned(append([][]byte{header}, records...), 7)))
		}
	}
}

func TestContigOrdersMayDiffer(t *testing.T) {
	var inputs []Input
	var want []string
	for i, contigs := range [][]string{{"chr1", "chr10", "chr2"}, {"chr1", "chr2", "chr10"}, {"chr10", "chr2", "HLA-B*35:02:01"}, {"spike"}} {
		reads := madeReads(uint64(i), 2000, contigs...)
		inputs, want = append(inputs, piped(fmt.Sprint(i), bamOf(t, reads, contigs...))), append(want, listed(fmt.Sprint(i), reads)...)
	}
	expect(t, want, Options{}, inputs...)
}

func TestInputsFromDifferentGenomes(t *testing.T) {
	first := onDisk(t, "a.bam", bamOf(t, nil, "chr1", "chr2"))
	refused(t, []string{"b.bam", `"1"`, `"chr1"`}, Options{}, first, piped("b.bam", bamOf(t, nil, "1", "2")))
	refused(t, []string{"b.bed", `"2"`, `"chr2"`}, Options{}, onDisk(t, "b.bed", []byte("2\t5\t50\n")), first)
	refused(t, []string{"b.sam", "length 7"}, Options{}, first, piped("b.sam", []byte("@SQ\tSN:chr1\tLN:7\n")))
}

func TestSourceNames(t *testing.T) {
	data := bamOf(t, nil, "c")
	inputs := []Input{piped("a/reads.bam", data), piped("b/reads.bam", data), piped("c/cell.sam.gz", data), piped("L1", data), piped("L2", data)}
	inputs[3].Source, inputs[4].Source = "lanes", "lanes"
	if got := expect(t, nil, Options{}, inputs...); !slices.Equal(got.sources, []string{"a/reads.bam", "b/reads.bam", "cell", "lanes"}) {
		t.Errorf("got %q", got.sources)
	}
}

func TestThousandsOfFilesWithFewDescriptors(t *testing.T) {
	var inputs []Input
	var want []string
	dir := t.TempDir()
	for i := range 3000 {
		reads, name := madeReads(uint64(i), i%9, "a", "b"), fmt.Sprint("cell", i)
		inputs, want = append(inputs, Input{Path: filepath.Join(dir, name)}), append(want, listed(name, reads)...)
		if err := os.WriteFile(inputs[i].Path, bamOf(t, reads, "a", "b"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit); err != nil {
		t.Fatal(err)
	}
	if err := syscall.Setrlimit(syscall.RLIMIT_NOFILE, &syscall.Rlimit{Cur: 64, Max: limit.Max}); err != nil {
		t.Fatal(err)
	}
	defer syscall.Setrlimit(syscall.RLIMIT_NOFILE, &limit) //nolint:errcheck // lowering it worked
	expect(t, want, Options{TempDir: dir}, inputs...)
}

func TestSortingInSeveralPassesLeavesNothing(t *testing.T) {
	defer func(n int) { loadBytes = n }(loadBytes)
	loadBytes = 1
	var inputs []Input
	var want []string
	for i := range maxFanIn + 9 {
		reads := madeReads(uint64(i), 20+9000*(1/(i+1)), "a", "b")
		inputs, want = append(inputs, piped(fmt.Sprint(i), samOf("unknown", shuffled(reads), "a", "b"))), append(want, listed(fmt.Sprint(i), reads)...)
	}
	dir := t.TempDir()
	expect(t, want, Options{TempDir: dir}, inputs...)
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("left %v", left)
	}
	for _, in := range inputs {
		in.Reader.(*bytes.Reader).Seek(0, io.SeekStart) //nolint:errcheck // cannot fail
	}
	refused(t, []string{"absent", "--tmp"}, Options{TempDir: filepath.Join(dir, "absent")}, inputs...)
}

func TestCellTag(t *testing.T) {
	reads := madeReads(1, 20002, "a")
	var want []string
	for i := range reads[2:] {
		cell := fmt.Sprintf("C%d-1", i*7919%10000)
		reads[i].tags += "\tCB:Z:" + cell
		want = append(want, listed(cell, reads[i:i+1])...)
	}
	reads[20000].tags += "\tCB:Z:-"
	sorted := expect(t, want, Options{CellTag: "CB"}, piped("x", bamOf(t, reads, "a")))
	if len(sorted.sources) != 10000 || sorted.counts.NoCell != 2 {
		t.Errorf("got %d cells and %+v", len(sorted.sources), sorted.counts)
	}
	if got := expect(t, want, Options{CellTag: "CB"}, piped("x", samOf("unsorted", shuffled(reads), "a"))); !slices.Equal(got.sources, sorted.sources) {
		t.Error("the cells' numbers depend on the order of the reads")
	}
	few := onDisk(t, "x.bam", bamOf(t, reads[:1], "a"))
	refused(t, []string{"x.bam", "tag RG"}, Options{CellTag: "RG"}, few)
	expect(t, append(listed("p_C0-1", reads[:1]), listed("q_C0-1", reads[:1])...), Options{CellTag: "CB"},
		Input{Path: few.Path, Source: "p"}, Input{Path: few.Path, Source: "q"})
}

func TestIdlePipeDoesNotHoldUpAStop(t *testing.T) {
	data := bamOf(t, madeReads(1, 9000, "a"), "a")
	r, w := io.Pipe()
	defer w.Close()
	go w.Write(data[:len(data)-100]) //nolint:errcheck // the reader may leave first
	d, err := Open(t.Context(), []Input{{Reader: r}}, Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer d.Close()
	stop := errors.New("stop")
	_, err = stage.Run(t.Context(), stage.Limits{}, func(f *stage.Flow) {
		stage.Sink(Stream(f, d), "test", func(context.Context, *Batch) error { return stop })
	})
	if !errors.Is(err, stop) {
		t.Errorf("got %v", err)
	}
}

func TestNoAllocationPerRead(t *testing.T) {
	reads := madeReads(1, 40000, "a")
	for _, data := range [][]byte{bamOf(t, reads, "a"), samOf("coordinate", reads, "a")} {
		allocations := testing.AllocsPerRun(1, func() {
			d, err := Open(t.Context(), []Input{piped("x", data)}, Options{})
			if err != nil {
				t.Fatal(err)
			}
			defer d.Close()
			if err := drain(t, d); err != nil {
				t.Fatal(err)
			}
		})
		if int(allocations) > len(reads)/20 {
			t.Errorf("%v allocations for %d reads", allocations, len(reads))
		}
	}
}
