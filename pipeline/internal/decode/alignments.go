package decode

import (
	"bytes"
	"errors"
	"io"

	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/formats/bgzf"
)

// OpenAlignments reads r record by record, or says what it is if it is not BAM or SAM.
func OpenAlignments(r io.Reader) (*bam.Reader, error) {
	var seen bytes.Buffer
	z, err := bgzf.NewReader(io.TeeReader(r, &seen))
	if err != nil {
		return nil, err
	}
	if kind, err := sniff(z); err != nil {
		return nil, err
	} else if kind != asAlignments {
		return nil, errors.New("this file holds no bases of reads; give BAM or SAM")
	}
	return bam.NewReader(io.MultiReader(&seen, r))
}
