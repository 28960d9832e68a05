package bam

import (
	"bytes"
	"strings"
	"testing"

	"github.com/biogo/hts/bgzf"
)

func TestWriterChangesOnlyTagsAndPrograms(t *testing.T) {
	const header = "@HD\tVN:1.6\n@SQ\tSN:c\tLN:900000\n@CO\ta\ttab\n@PG\tID:endflow\tPN:endflow\n"
	const record = "r\t0\tc\t16380\t60\t10M\t*\t0\t0\tACGTACGTAC\t*\tXH:H:1AE3\t"
	in, err := NewReader(strings.NewReader(header + record + "et:Z:old\tXd:d:0.5\n"))
	if err != nil {
		t.Fatal(err)
	}
	var file bytes.Buffer
	w := NewWriter(&file, in, "endflow", "1.0", 2)
	r, err := in.Read()
	if err != nil || w.Write(r, []string{"et"}, []byte("etZnew\x00")) != nil || w.Close() != nil {
		t.Fatal(err)
	}
	if whole, _ := bgzf.HasEOF(bytes.NewReader(file.Bytes())); !whole {
		t.Error("the last block is missing")
	}
	out, err := NewReader(&file)
	if err != nil {
		t.Fatal(err)
	}
	if got := string(out.header.text); got != header+"@PG\tID:endflow.1\tPN:endflow\tPP:endflow\tVN:1.0\n" {
		t.Errorf("the header is\n%s", got)
	}
	want, _ := in.header.AppendSAM(nil, []byte(record+"Xd:d:0.5\tet:Z:new"))
	le.PutUint16(want[binAt:], 585) // the first bin of 128 kb, as the read crosses 16,384
	if got, err := out.Read(); err != nil || !bytes.Equal(got.Bytes(), want) {
		t.Errorf("the record is %q, %v", got.Bytes(), err)
	}
}
