package bam

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	htsbam "github.com/biogo/hts/bam"
	"github.com/biogo/hts/sam"
)

const testHeader = "@SQ\tSN:a\tLN:9000000\n@SQ\tSN:b\tLN:9000000\n"

// show gives all that the accessors know of r.
func show(r Record) string {
	out := fmt.Appendf(nil, "%s %d %d:%d-%d q%d %d:%d %d ", r.Name(), r.Flags(), r.Contig(), r.Start(), r.End(), r.MapQ(),
		r.MateContig(), r.MateStart(), r.TemplateLength())
	for i := range r.Cigar().Len() {
		op, n := r.Cigar().At(i)
		out = fmt.Appendf(out, "%d%c", n, (opLetters + "???????")[op])
	}
	out = fmt.Appendf(r.AppendBases(append(out, ' '), 0, r.Len()), " %v", r.Qualities())
	for t := range r.Tags() {
		if n, ok := t.Int(); ok {
			out = fmt.Appendf(out, " %s=%d", t.Name(), n)
		} else if string(t.Name()) != "CG" {
			out = fmt.Appendf(out, " %s=%s%v", t.Name(), t.Text(), slices.Collect(t.Ints()))
		}
	}
	return string(out)
}

// showTwin is show for biogo's records.
func showTwin(r *sam.Record) string {
	onContig, _ := r.Cigar.Lengths()
	out := fmt.Appendf(nil, "%s %d %d:%d-%d q%d %d:%d %d %s %s %v", r.Name, uint16(r.Flags), r.Ref.ID(), r.Pos, r.Pos+onContig, r.MapQ,
		r.MateRef.ID(), r.MatePos, r.TempLen, strings.Trim(r.Cigar.String(), "*"), r.Seq.Expand(), r.Qual)
	for _, t := range r.AuxFields {
		switch t.Kind() {
		case 'i':
			out = fmt.Appendf(out, " %s=%d", t.Tag(), t.Value())
		case 'A', 'Z':
			out = fmt.Appendf(out, " %s=%s[]", t.Tag(), []byte(t[3:]))
		case 'B':
			out = fmt.Appendf(out, " %s=%v", t.Tag(), t.Value())
		default:
			out = fmt.Appendf(out, " %s=[]", t.Tag())
		}
	}
	return string(out)
}

func showAll(data []byte) (records []string, err error) {
	r, err := NewReader(bytes.NewReader(data))
	for err == nil {
		var rec Record
		if rec, err = r.Read(); err == nil {
			records = append(records, show(rec))
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return records, err
}

func expect(t *testing.T, data []byte, want []string) {
	t.Helper()
	got, err := showAll(data)
	if err != nil || len(got) != len(want) {
		t.Fatalf("got %d of %d records, and error %v", len(got), len(want), err)
	}
	for i := range got {
		if got[i] != want[i] {
			t.Fatalf("record %d is\n%.300s, not\n%.300s", i, got[i], want[i])
		}
	}
}

func randomSAM(n int) []byte {
	rng, out := rand.New(rand.NewPCG(1, 0)), []byte(testHeader)
	for i := range n {
		var cigar, bases []byte
		for range 1 + rng.IntN(6) {
			op, n := "MIDN=X"[rng.IntN(6)], 1+rng.IntN(40)
			for cigar = fmt.Appendf(cigar, "%d%c", n, op); n > 0 && op != 'D' && op != 'N'; n-- {
				bases = append(bases, "ACGTN"[rng.IntN(5)])
			}
		}
		out = fmt.Appendf(out, "r%d\t%d\t%c\t%d\t%d\t%s1S\t%c\t%d\t%d\t%sA\t%[10]sI\tNH:i:%d\tXS:A:+\tde:f:0.5\tMD:Z:%[6]s\tjM:B:c,1,-1\tjI:B:i,%[8]d\n",
			i, rng.IntN(4096), "ab"[rng.IntN(2)], 1+rng.IntN(1e6), rng.IntN(256), cigar, "ab="[rng.IntN(3)], 1+rng.IntN(1e6), rng.IntN(999)-500,
			bases, rng.IntN(1<<rng.IntN(32))-200)
	}
	return out
}

func TestAgreesWithBiogo(t *testing.T) {
	text := randomSAM(2000)
	r, err := sam.NewReader(bytes.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	var binary bytes.Buffer
	var want []string
	w, _ := htsbam.NewWriter(&binary, r.Header(), 1)
	for it := sam.NewIterator(r); it.Next(); {
		want = append(want, showTwin(it.Record()))
		if err := w.Write(it.Record()); err != nil {
			t.Fatal(err)
		}
	}
	w.Close()
	expect(t, text, want)
	expect(t, binary.Bytes(), want)
}

func TestRealFilesAgreeWithBiogo(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(os.Getenv("ENDFLOW_DATA"), "real", "*", "reads.bam"))
	if len(paths) == 0 {
		t.Skip("ENDFLOW_DATA is not set")
	}
	for _, path := range paths {
		data, _ := os.ReadFile(path)
		twin, err := htsbam.NewReader(bytes.NewReader(data), 1)
		if err != nil {
			t.Fatal(err)
		}
		r, err := NewReader(bytes.NewReader(data))
		for i := 0; err == nil; i++ {
			var got Record
			got, err = r.Read()
			if want, end := twin.Read(); !errors.Is(err, end) || err == nil && i%20 == 0 && show(got) != showTwin(want) {
				t.Fatalf("%s: record %d differs (errors: %v and %v)", path, i, err, end)
			}
		}
		twin.Close()
	}
}

// These are the records that biogo refuses or misreads.
func TestOddRecords(t *testing.T) {
	long := strings.Repeat("1M1D", 35000) + "5N1M"
	text := testHeader + strings.ReplaceAll(strings.Join([]string{
		"tags 0 a 5 0 2M * 0 0 ac * XZ:Z: XD:d:0.25 XB:B:S XH:H:1AE3 XU:i:4294967295 ",
		"long 0 b 1 0 " + long + " * 0 0 * *",
		"inTag 0 b 1 0 2S5N * 0 0 AC II CG:B:I,16,51,16",
	}, "\n"), " ", "\t")
	want := []string{
		"tags 0 0:4-6 q0 -1:-1 0 2M AC [255 255] XZ=[] XD=[] XB=[] XH=1AE3[] XU=4294967295",
		"long 0 1:0-70006 q0 -1:-1 0 " + long + "  []",
		"inTag 0 1:0-5 q0 -1:-1 0 1M3N1M AC [40 40]",
	}
	expect(t, []byte(text), want)
	if _, err := exec.LookPath("samtools"); err != nil {
		t.Skip("samtools is not installed")
	}
	cmd := exec.Command("samtools", "view", "-b")
	cmd.Stdin = strings.NewReader(text)
	binary, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	expect(t, binary, want)
}

func TestBadLines(t *testing.T) {
	for line, word := range map[string]string{
		"r 0 a 5 0 2M * 0 0 AC":               "11 tab-separated",
		"r x a 5 0 2M * 0 0 AC II":            "FLAG",
		"r 0 a 2147483648 0 2M * 0 0 AC II":   "POS",
		"r 0 a 2147483647 0 2M * 0 0 AC II":   "outside positions",
		"r 0 a 5 0 2M1 * 0 0 AC II":           "CIGAR",
		"r 0 a 5 0 M * 0 0 AC II":             "CIGAR",
		"r 0 a 5 0 999999999N * 0 0 * *":      "CIGAR",
		"r 0 a 5 0 3M * 0 0 AC II":            "2 bases but a CIGAR for 3",
		"r 0 a 5 0 2M * 0 0 AC I":             "qualities",
		"r 0 a 5 0 2M * 0 0 AC II NH:i:":      "tag",
		"r 0 a 5 0 2M * 0 0 AC II XB:B:c,200": "tag",
		"r 0 a 5 0 2M * 0 0 AC II XB:B:A,1":   "tag",
	} {
		_, err := showAll([]byte(testHeader + strings.ReplaceAll(line, " ", "\t")))
		if err == nil || !strings.HasPrefix(err.Error(), "line 3: ") || !strings.Contains(err.Error(), word) {
			t.Errorf("%s: got %v, want %q", line, err, word)
		}
	}
}

// checksAgree compares the short cut with the whole check, whatever follows the record. It reports whether the short cut was taken.
func checksAgree(t *testing.T, b []byte) (taken bool) {
	for _, beyond := range []byte{0, 'C', 'Z', 0xff} {
		roomy := slices.Concat(b, bytes.Repeat([]byte{beyond}, len(view{})))[:len(b)]
		if usual, ok := checkShort(roomy, 2); ok {
			r, err := parseAny(b, 2)
			if err != nil || r.longCigar != 0 {
				t.Fatalf("%q passed the short cut, but the whole check gives %v", b, err)
			}
			r.usual = usual
			if got, known := r.UsualTags(); known && got != usualTagsOf(r) {
				t.Fatalf("%q has the tags %v, but the short cut gives %v", b, usualTagsOf(r), got)
			}
			taken = true
		}
	}
	return taken
}

func TestTwoBitAtEveryOffset(t *testing.T) {
	for _, bases := range []string{"T", strings.Repeat("GATTNCACGGT", 7), strings.Repeat("TGCA", 8)} {
		reader, _ := NewReader(strings.NewReader(testHeader + "r\t4\t*\t0\t0\t*\t*\t0\t0\t" + bases + "\t*"))
		r, err := reader.Read()
		if err != nil {
			t.Fatal(err)
		}
		padded := strings.Repeat("A", 40) + bases + strings.Repeat("A", 80)
		for start := -40; start < len(bases)+40; start++ {
			var want uint64
			for _, b := range padded[start+40:][:32] {
				want = want<<2 | uint64(max(0, strings.IndexRune("ACGT", b)))
			}
			if got := r.TwoBit(start); got != want {
				t.Fatalf("%s from %d: got %x, want %x", bases, start, got, want)
			}
		}
	}
}

// usualTagsOf is the slow twin of UsualTags.
func usualTagsOf(r Record) (u UsualTags) {
	numbers := map[string]*uint8{"NH": &u.NH, "HI": &u.HI, "NM": &u.NM}
	for tag := range r.Tags() {
		if n, ok := tag.Int(); ok && numbers[string(tag.Name())] != nil {
			*numbers[string(tag.Name())] = uint8(n)
		} else if string(tag.Name()) == "XS" && len(tag.Text()) == 1 {
			u.XS = tag.Text()[0]
		}
	}
	return u
}

func TestUsualTagsAreKnownOnlyIfTheyTellAll(t *testing.T) {
	for tags, want := range map[string]bool{
		"": true, "NH:i:2 MD:Z:2 HI:i:1 XS:A:- AS:i:-300 NM:i:255 XM:i:1": true,
		"NH:i:256": false, "XS:i:3": false, "XM:Z:ACGT": false, "UB:Z:ACGT": false, "RX:Z:ACGT": false, "TS:A:+": false, "ts:A:+": false, "jM:B:c,1": false,
	} {
		line := strings.ReplaceAll(strings.TrimSpace("r 0 a 5 0 2M * 0 0 AC II "+tags), " ", "\t")
		reader, _ := NewReader(strings.NewReader(testHeader + line))
		r, err := reader.Read()
		if err != nil {
			t.Fatal(err)
		}
		r, _ = Parse(slices.Grow(slices.Clone(r.Bytes()), len(view{})), 2)
		if got, known := r.UsualTags(); known != want || known && got != usualTagsOf(r) {
			t.Errorf("%q gives %v, %v", tags, got, known)
		}
	}
}

func TestShortCutPassesOnlySoundRecords(t *testing.T) {
	sam := randomSAM(100)
	for _, rest := range []string{"4M\t*\t0\t0\tACGT\t*\tNH:i:1\tMD:Z:1A1C1G1T1A\tXS:A:+", "1S1M9N2M\t=\t5\t0\tACGT\t*\tAS:i:300\tRG:Z:", "4M\t*\t0\t0\tACGT\t*"} {
		sam = append(sam, strings.Repeat("name\t0\tb\t1\t0\t"+rest+"\n", 50)...)
	}
	r, _ := NewReader(bytes.NewReader(sam))
	rng, taken := rand.New(rand.NewPCG(1, 1)), 0
	for rec, err := r.Read(); err == nil; rec, err = r.Read() {
		for range 200 {
			b := slices.Clone(rec.Bytes())
			b[rng.IntN(len(b))] ^= 1 << rng.IntN(8)
			if checksAgree(t, b[:len(b)-rng.IntN(2)*rng.IntN(len(b))]) {
				taken++
			}
		}
	}
	if taken < 1000 {
		t.Errorf("the short cut was taken only %d times", taken)
	}
}

// No accessor of a record that Parse accepts may panic.
func FuzzParse(f *testing.F) {
	r, _ := NewReader(bytes.NewReader(append(randomSAM(3), "x\t0\tb\t1\t0\t2S5N\t*\t0\t0\tAC\tII\tCG:B:I,16,51,16"...)))
	for rec, err := r.Read(); err == nil; rec, err = r.Read() {
		f.Add(slices.Clone(rec.Bytes()))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		checksAgree(t, b)
		if r, err := Parse(slices.Clip(b), 2); err == nil {
			if clone, _ := r.Clone(nil); show(clone) != show(r) {
				t.Error("a clone differs")
			}
		}
	})
}

func FuzzSAM(f *testing.F) {
	f.Add(randomSAM(2))
	f.Fuzz(func(t *testing.T, text []byte) {
		if records, _ := showAll(text); len(records) > bytes.Count(text, []byte("\n"))+1 && !bytes.Contains(text, []byte("\x1f\x8b")) {
			t.Errorf("%d records from fewer lines", len(records))
		}
	})
}

func FuzzSearchIndex(f *testing.F) {
	f.Add([]byte("BAI\x01\x01\x00\x00\x00\x01\x00\x00\x00\x49\x12\x00\x00\x01\x00\x00\x00" + "\x00\x00\x01\x00\x00\x00\x00\x00" + "\x00\x00\x02\x00\x00\x00\x00\x00\x00\x00\x00\x00"))
	f.Add([]byte("CSI\x01\x0e\x00\x00\x00\x05\x00\x00\x00\x00\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00"))
	f.Fuzz(func(t *testing.T, index []byte) {
		if block, _, _ := SearchIndex(bytes.NewReader(index), 0, 100, 5000); block < 0 {
			t.Errorf("got the offset %d", block)
		}
	})
}
