package detect

import (
	"bytes"
	"compress/gzip"
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

func TestFormatsAreToldAndNothingIsConsumed(t *testing.T) {
	const gtf = "1\tx\texon\t1\t9\t.\t+\t.\tgene_id \"g\";\n"
	for content, want := range map[string]Format{
		"BAM\x01\x00": BAM, "CRAM\x03": CRAM, "BAI\x01": Index, "CSI\x01": Index, "\x7fELF\x00": Binary,
		"": Empty, " \r\n\n": Empty, "# nothing found\n": GTF, "cell,file\n": Text,
		"@HD\tVN:1.6\n": SAM, "\ufeff@SQ\tSN:1\tLN:9\r\n": SAM, "r\t4\t*\t0\t0\t*\t*\t0\t0\tA\tI\n": HeaderlessSAM,
		"@read 1 2\nA\n+\nI\n": FASTQ, ">contig 1 2\nA\n": FASTA, "; old style\n>c\nA\n": FASTA,
		"#C 0 chr1\n": ELR, gtf: GTF, ">" + gtf: GTF, strings.Repeat("# a long preamble\n", 999) + gtf: GTF,
		"##gff-version 3\n1\tx\tmRNA\t1\t9\t.\t+\t.\tID=t\n": GFF3, "track name=x\n1\t0\t9\n": BED,
		"1\t0\t9\t.\t1\t+\t0\t0\t0\t1\t9\t0\t1\ts\tSE\n": ReadsBED,
	} {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		_, _ = io.WriteString(w, content)
		w.Close()
		for _, file := range []string{content, packed.String()} {
			f, err := Open(iotest.OneByteReader(strings.NewReader(file)))
			again, _ := io.ReadAll(f)
			if err != nil || f.Format != want || string(again) != file {
				t.Errorf("%.40q: %s, %v, %d of %d bytes; want %s", content, f.Format, err, len(again), len(file), want)
			}
		}
	}
}
