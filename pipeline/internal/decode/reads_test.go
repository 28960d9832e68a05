package decode

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

const (
	someELR = "#C 0 b\n#C 1 a\n#S 0 hisat2\n0\t7\t9\t-\tE9.\t0\t2.5\n1\t5\t280\t+\tC50D200A30E\t0\t4|3|2\n"
	someGTF = "a\tx\texon\t301\t400\t.\t-\t.\tgene_id \"g\"; transcript_id \"t\"; cov \"6.5\";\n" +
		"a\tx\ttranscript\t101\t400\t.\t-\t.\tgene_id \"g\"; transcript_id \"t\"; cov \"6.5\";\n" +
		"a\tx\texon\t101\t200\t.\t-\t.\tgene_id \"g\"; transcript_id \"t\";\n"
	someBED = "track name=x\nb\t10\t90\t.\t2\t+\t10\t10\t79,153,186\t3\t10,10,10\t0,30,70\t2.0\ts\tSDA...\n"
)

func describe(res result) (lines []string) {
	for _, r := range res.reads {
		lines = append(lines, fmt.Sprintf("%d %v %v %#x %s %v|%v|%v",
			r.Contig, r.Blocks, r.Strand, r.Marks, res.sources[r.Source], r.Weight.Float(), r.StartWeight.Float(), r.EndWeight.Float()))
	}
	return lines
}

func TestLabelledReadsJoinAlignments(t *testing.T) {
	reads := madeReads(1, 50, "a", "b")
	cage := piped("cage.bed", []byte("a\t50\t51\t.\t7\t+\r\na\t60\t61\t.\t.\t-"))
	cage.Role = Starts
	got := expect(t, listed("x", reads), Options{}, onDisk(t, "other.gtf", []byte(someGTF)), piped("x", bamOf(t, reads, "a", "b")),
		piped("cell.elr.gz", gzipped([]byte(someELR), nil)), piped("reads.bed", []byte(someBED)), cage)
	const whole = model.Assembled | model.StartLabel | model.EndLabel
	want := []string{
		fmt.Sprintf("0 [{{5 55} false} {{255 285} true}] + %#x cell 4|3|2", whole|model.CapLabel),
		"0 [{{50 51} false}] + 0x0 cage 7|0|0",
		"0 [{{60 61} false}] - 0x0 cage 1|0|0",
		fmt.Sprintf("0 [{{100 200} false} {{300 400} true}] - %#x other 6.5|1|1", whole),
		fmt.Sprintf("1 [{{7 16} false}] - %#x cell 2.5|0|0", model.EndLabel),
		fmt.Sprintf("1 [{{10 20} false} {{40 50} true} {{80 90} false}] + %#x reads 2|0|0", model.StartLabel),
	}
	if !slices.Equal(describe(got), want) {
		t.Errorf("got\n%s", strings.Join(describe(got), "\n"))
	}
}

func TestSourcesOfELR(t *testing.T) {
	if got := expect(t, nil, Options{}, piped("x", []byte(someELR))); !slices.Equal(got.sources, []string{"hisat2"}) {
		t.Errorf("a lone file has the sources %q", got.sources)
	}
	got := expect(t, nil, Options{},
		piped("x", []byte("#C 0 a\n#S 0 p\n#S 1 q\n0\t1\t9\t.\t.9.\t1\t1\n")), piped("y", []byte("#C 0 a\n#S 0 q\n#S 1 r\n0\t2\t9\t.\t.9.\t0\t1\n")))
	if !slices.Equal(got.sources, []string{"p", "q", "r"}) || got.reads[0].Source != 1 || got.reads[1].Source != 1 {
		t.Errorf("got %q", describe(got))
	}
	if got := expect(t, nil, Options{}, piped("x", []byte("3\t1\t9\t.\t.9.\t1\t1\n"))); len(got.reads) != 1 || len(got.warnings) != 1 {
		t.Errorf("without a header got %+v", got)
	}
}

func TestLongUnsortedBED(t *testing.T) {
	const rows = 30000
	bed := []byte("# ends\n\n")
	for i := range rows {
		bed = fmt.Appendf(bed, "a\t%d\t%d\tx\t1\t+\n", rows-i, rows-i+1)
	}
	if got := expect(t, nil, Options{}, piped("x", bed)); len(got.reads) != rows {
		t.Errorf("got %d of %d rows", len(got.reads), rows)
	}
	refused(t, []string{fmt.Sprintf("x: line %d:", rows+3)}, Options{}, piped("x", append(bed, "a\t9\t3\n"...)))
}
