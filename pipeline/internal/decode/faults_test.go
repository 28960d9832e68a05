package decode

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/formats/bam"
)

func TestTruncation(t *testing.T) {
	parts := partsOf(t, samOf("coordinate", madeReads(1, 30, "a"), "a"))
	whole, plain := aligned(parts, 10), slices.Concat(parts...)
	edges := blockEdges(whole)
	for _, data := range [][]byte{
		whole[:5], whole[:edges[0]], whole[:edges[1]], whole[:edges[1]+18], whole[:edges[1]+40], whole[:edges[len(edges)-2]], whole[:len(whole)-1],
		blocksOf(parts[0][:20]), blocksOf(parts[0], parts[1][:2]), blocksOf(parts[0], parts[1][:4]), blocksOf(parts[0], parts[1][:50]),
		plain[:len(plain)-1], gzipped(plain, nil)[:200],
	} {
		refused(t, []string{"x.bam", truncated}, Options{}, onDisk(t, "x.bam", data))
		refused(t, []string{"stdin", truncated}, Options{}, piped("-", data))
		if _, err := countRecords(data); err == nil || !strings.Contains(err.Error(), truncated) {
			t.Errorf("a sequential reader got %v", err)
		}
	}
	sam := samOf("coordinate", madeReads(1, 3, "a"), "a")
	refused(t, []string{"x.sam: line 5", truncated}, Options{}, piped("x.sam", sam[:len(sam)-20]))
	refused(t, []string{"record 2", "size of 0"}, Options{}, piped("x", blocksOf(parts[0], parts[1], make([]byte, 4))))
}

func countRecords(data []byte) (n int64, err error) {
	r, err := bam.NewReader(bytes.NewReader(data))
	for ; err == nil; n++ {
		if _, err = r.Read(); errors.Is(err, io.EOF) {
			return n, nil
		}
	}
	return 0, err
}

func TestDisorderIsNamed(t *testing.T) {
	reads := madeReads(1, 5000, "a")
	for i := range reads {
		reads[i].start = i
	}
	others := slices.Repeat([]Input{onDisk(t, "fine.bam", bamOf(t, reads[:9], "a"))}, maxStaged)
	for i := 300; i < len(reads); i += 300 { // each edge of a block, and so of a batch
		bad := slices.Clone(reads)
		bad[i-1], bad[i] = bad[i], bad[i-1]
		words := []string{fmt.Sprintf("x.bam: record %d:", i+1), fmt.Sprintf("a:%d follows a:%d", i, i+1), "samtools sort"}
		in := onDisk(t, "x.bam", bamOf(t, bad, "a"))
		refused(t, words, Options{}, in)
		refused(t, words, Options{}, append(others, in)...)
		refused(t, []string{fmt.Sprintf("x.sam: line %d:", i+3)}, Options{}, piped("x.sam", samOf("coordinate", bad, "a")))
	}
}

func TestOtherKindsOfFile(t *testing.T) {
	for data, word := range map[string]string{
		"":                                      "empty",
		" \r\n":                                 "empty",
		string(blocksOf()):                      "empty",
		"CRAM\x03\x00":                          "samtools",
		"BAI\x01":                               "index",
		"@read1\nACGT\n+\nIIII\n":               "FASTQ",
		string(gzipped([]byte("@r\nA\n"), nil)): "FASTQ",
		">chr1\nACGT\n":                         "FASTA",
		"\x28\xb5\x2f\xfd....":                  "zstd",
		"r\t0\tc\t1\t0\t1M\t*\t0\t0\tA\tI\n":    "samtools view -h",
		"\x00\x01\x02":                          "not BAM",
		string(blocksOf(binaryHeader("@HD\n"))): "unaligned",
		"@HD\tVN:1.6\r@SQ\tSN:a\tLN:9\r":        "CR alone",
		"@HD\tVN:1.6\n":                         "unaligned",
	} {
		refused(t, []string{"x: ", word}, Options{}, piped("x", []byte(data)))
	}
	refused(t, []string{"folder"}, Options{}, Input{Path: t.TempDir()})
	refused(t, []string{"absent.bam", "no such file"}, Options{}, Input{Path: "absent.bam"})
	refused(t, []string{"only once"}, Options{}, piped("-", nil), piped("-", nil))
}

// endless is a stream of one byte.
type endless byte

func (e endless) Read(p []byte) (int, error) {
	if len(p) > 0 {
		p[0] = byte(e)
	}
	for n := 1; n < len(p); n *= 2 {
		copy(p[n:], p[:n])
	}
	return len(p), nil
}

// Each input goes on for ever, so only a refusal ends the test.
func TestLimits(t *testing.T) {
	header := binaryHeader("", bam.Contig{Name: "a", Length: 9})
	const small, line = 8 << 20, 3 * bam.MaxRecordBytes
	for _, c := range []struct {
		start     []byte
		word      string
		allocated uint64
	}{
		{appendWords([]byte("BAM\x01"), bam.MaxHeaderBytes+1), "limit", small},
		{appendWords([]byte("BAM\x01"), 0, bam.MaxContigs+1), "limit", small},
		{appendWords([]byte("BAM\x01"), 0, 1, bam.MaxHeaderBytes), "limit", small},
		{binaryHeader("", bam.Contig{Name: "a", Length: 1 << 31}), "limit", small},
		{appendWords(header, bam.MaxRecordBytes+1), "limits", 4 * small},
		{[]byte("@SQ\tSN:a\tLN:2147483648\n"), "limit", small},
		{[]byte("@SQ\tSN:a\tLN:9\n@CO\t"), "line 2: longer than the limit", line},
		{samOf("coordinate", madeReads(1, 1, "a"), "a"), "line 4: longer than the limit", line},
		{[]byte("#C 0 a\n#S 0 s\n0\t1\t9\t+\t.9.\t0\t1\n"), "line 4: longer than the limit", line},
		{nil, "not BAM", line},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		refused(t, []string{c.word}, Options{}, Input{Reader: io.MultiReader(bytes.NewReader(c.start), endless('x'))})
		if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > c.allocated {
			t.Errorf("%.20q took %d MiB to refuse", c.start, (after.TotalAlloc-before.TotalAlloc)>>20)
		}
	}
}

func TestThousandFlipsAndCuts(t *testing.T) {
	reads := madeReads(1, 400, "a", "b")
	parts, want := partsOf(t, samOf("coordinate", reads, "a", "b")), listed("x", reads)
	slices.Sort(want)
	files, rng := [][]byte{aligned(parts, 50), straddling(parts, 7001)}, rand.New(rand.NewPCG(8, 0))
	for i := range 1000 {
		data := slices.Clone(files[i%2])
		switch at := rng.IntN(len(data)); i % 5 {
		case 0:
			data = data[:at]
		case 1:
			data = slices.Delete(data, at, min(len(data), at+1+rng.IntN(30)))
		default:
			data[at] ^= byte(1 + rng.IntN(255))
		}
		got, err := decodeAll(t, Options{}, piped("x", data))
		if err == nil && !slices.Equal(got.alignments, want) || err != nil && !isClear(err) {
			t.Fatalf("damage %d gave %d of %d reads, and error %v", i, len(got.alignments), len(want), err)
		}
	}
}

func isClear(err error) bool {
	return strings.Contains(err.Error(), "x: ") && !strings.Contains(err.Error(), "\n") && !strings.Contains(err.Error(), "panic")
}

// Without compression no checksum stands between damage and the parsers.
func FuzzDecoder(f *testing.F) {
	sam := samOf("coordinate", madeReads(1, 3, "a", "b"), "a", "b")
	for _, seed := range [][]byte{
		sam, slices.Concat(partsOf(f, sam)...), aligned(partsOf(f, sam), 2), bytes.Replace(sam, []byte("coord"), nil, 1),
		[]byte(someELR), []byte(someGTF), []byte(someBED),
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		d, err := Open(t.Context(), []Input{piped("x", data)}, Options{})
		var records int64
		if err == nil {
			defer d.Close()
			err, records = drain(t, d), d.Counts().Records
		}
		if err != nil && !isClear(err) {
			t.Fatal(err)
		}
		if n, slow := countRecords(data); err == nil && len(d.files) > 0 && (slow != nil || n != records) {
			t.Fatalf("%d records, but %d and error %v from the sequential reader", records, n, slow)
		}
	})
}

func TestSAMWithNoLastEndingIsReadWithAWarning(t *testing.T) {
	reads := madeReads(1, 20, "a")
	whole := samOf("coordinate", reads, "a")
	if got := expect(t, listed("x", reads), Options{}, piped("x", whole)); len(got.warnings) > 0 {
		t.Errorf("a whole file gave %q", got.warnings)
	}
	got := expect(t, listed("x", reads), Options{}, piped("x", whole[:len(whole)-1]))
	if len(got.warnings) != 1 || !strings.Contains(got.warnings[0], "x: the last line has no ending") {
		t.Errorf("got warnings %q", got.warnings)
	}
}
