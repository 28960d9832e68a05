package plate

import (
	"bytes"
	"errors"
	"io"
	"math"
	"strconv"

	"github.com/endflow/endflow/formats/text"
)

// EvidenceName is the table of what each cell's own reads say of isoforms.
const EvidenceName = "evidence.tsv.gz"

const evidenceHeader = "transcripts\tshares\tcells\treads"

// An EvidenceRow is the reads that fit one set of transcripts. Its places count from 0, and the file's from 1.
type EvidenceRow struct {
	Transcripts []int     // rows of the matrix
	Shares      []float64 // how all the cells together would split the reads among them
	Cells       []int     // columns of the matrix
	Reads       []float64 // of each of those cells
}

// ReadEvidence gives fn each row, which is valid during the call.
func ReadEvidence(r io.Reader, name string, fn func(*EvidenceRow) error) error {
	var row EvidenceRow
	var fields [][]byte
	for lines := text.NewReader(r, name); ; {
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if string(line) == evidenceHeader {
			continue
		}
		fields = append(text.Split(fields[:0], line, '\t'), nil, nil, nil)
		row.Transcripts, row.Shares = parseList(row.Transcripts, fields[0], 1), parseList(row.Shares, fields[1], 0)
		row.Cells, row.Reads = parseList(row.Cells, fields[2], 1), parseList(row.Reads, fields[3], 0)
		if len(row.Shares) == 0 || len(row.Reads) == 0 || len(row.Transcripts) != len(row.Shares) || len(row.Cells) != len(row.Reads) {
			return lines.Errorf("the row is damaged: run batch again")
		}
		if err := fn(&row); err != nil {
			return err
		}
	}
}

// parseList overwrites dst with comma-separated numbers less first. It gives nil if one is no number, or is under first.
func parseList[N int | float64](dst []N, list []byte, first N) []N {
	dst = dst[:0]
	for part := range bytes.SplitSeq(list, []byte(",")) {
		x, err := strconv.ParseFloat(string(part), 64)
		if err != nil || !(x >= float64(first) && x < math.MaxInt32) {
			return nil
		}
		dst = append(dst, N(x)-first)
	}
	return dst
}
