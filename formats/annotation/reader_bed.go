package annotation

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/text"
)

// A BEDReader reads BED of 3 columns or more a row at a time, for files of reads that are too long to hold.
// Unlike Read, it neither makes up missing names nor changes repeated ones, and the strand ? is no strand.
type BEDReader struct{ p parser }

// NewBEDReader reads rows from lines.
func NewBEDReader(lines *text.Reader) *BEDReader {
	return &BEDReader{parser{lines: lines, words: map[string]string{}}}
}

// Read overwrites t with the next row, or returns io.EOF. It gives the columns past the twelfth, valid until the next call.
func (r *BEDReader) Read(t *model.Transcript) (extra [][]byte, err error) {
	line, err := r.p.lines.Next()
	for err == nil && IsHeader(line) {
		line, err = r.p.lines.Next()
	}
	if err != nil {
		return nil, err
	}
	*t = model.Transcript{}
	r.p.fields = columns(r.p.fields, line)
	if err := r.p.bedRow(&feature{Transcript: t}); err != nil {
		return nil, r.p.lines.Errorf("%w", err)
	}
	t.Exons = model.Union(t.Exons)
	return r.p.fields[min(12, len(r.p.fields)):], nil
}

func (p *parser) bedRow(row *feature) (err error) {
	f := p.fields
	if len(f) < 3 {
		return errors.New("BED needs a sequence, a start and an end: is the file cut short?")
	}
	span, err := bounds(f[1], f[2], 0)
	if err != nil {
		return err
	}
	if p.bedColumns == 0 {
		p.bedColumns = min(len(f), 12)
	} else if p.bedColumns == 12 && len(f) < 12 {
		return fmt.Errorf("%d columns where the first row has 12: is the file cut short?", len(f))
	}
	t := row.Transcript
	t.Contig, t.Exons = columnText.undo(p.word(f[0])), []model.Span{span}
	if len(f) > 3 && string(f[3]) != "." {
		t.ID = bedName.undo(string(f[3]))
		if i := strings.LastIndex(t.ID, cmp.Or(p.opt.GeneDelimiter, ".")); i > 0 {
			t.GeneID = t.ID[:i]
		}
	}
	if len(f) > 4 {
		t.Coverage, _ = amount(f[4])
	}
	if len(f) > 5 {
		known := false
		t.Strand, known, err = strand(f[5])
		if err != nil {
			return err
		}
		row.noStrand = !known
	}
	if len(f) > 7 {
		if thick, err := bounds(f[6], f[7], 0); err == nil && span.Contains(thick) {
			t.CDS = thick
		}
	}
	if len(f) > 8 {
		p.colour(t, f[8])
	}
	if len(f) >= 12 {
		t.Exons, err = bedBlocks(span, f[9], f[10], f[11])
		if err != nil {
			return err
		}
	}
	return nil
}

// colour takes the evidence at the ends from Bookend's colours, and keeps any other as an attribute.
func (p *parser) colour(t *model.Transcript, rgb []byte) {
	for start, pair := range colours {
		if end := slices.Index(pair[:], string(rgb)); end >= 0 {
			evidence := [...]model.Evidence{"", model.ByLabel, model.ByCap}
			t.Start.Evidence, t.End.Evidence = evidence[start], evidence[end]
			return
		}
	}
	if p.opt.Attributes && string(rgb) != "0" && isColour(string(rgb)) {
		t.Attributes = []model.Attribute{{Key: "itemRgb", Value: p.word(rgb)}}
	}
}

func bedBlocks(span model.Span, count, sizes, starts []byte) ([]model.Span, error) {
	var a, b [32][]byte
	sizeList := text.Split(a[:0], bytes.Trim(sizes, `,"`), ',')
	startList := text.Split(b[:0], bytes.Trim(starts, `,"`), ',')
	if n, _ := position(count); n != len(sizeList) || n != len(startList) {
		return nil, fmt.Errorf("blockCount is %.20q but there are %d sizes and %d starts: they must agree", count, len(sizeList), len(startList))
	}
	blocks := make([]model.Span, len(sizeList))
	covered := model.Span{Start: span.End}
	for i := range blocks {
		size, sizeOK := position(bytes.TrimSpace(sizeList[i]))
		start, startOK := position(bytes.TrimSpace(startList[i]))
		if !sizeOK || !startOK || size == 0 {
			return nil, fmt.Errorf("block %d has size %.20q and start %.20q: both must be whole numbers, and the size above 0", i+1, sizeList[i], startList[i])
		}
		blocks[i] = model.Span{Start: span.Start + start, End: span.Start + start + size}
		covered = model.Span{Start: min(covered.Start, blocks[i].Start), End: max(covered.End, blocks[i].End)}
	}
	if covered != span {
		return nil, fmt.Errorf("blocks cover %d-%d but the row covers %d-%d: they must agree", covered.Start, covered.End, span.Start, span.End)
	}
	return blocks, nil
}

// bounds parses a start and an end. first is the number that the format gives to a sequence's first base.
func bounds(start, end []byte, first int) (model.Span, error) {
	from, fromOK := position(start)
	to, toOK := position(end)
	switch {
	case !fromOK || !toOK:
		return model.Span{}, fmt.Errorf("start and end are %.20q and %.20q: both must be whole numbers, 0 or more", start, end)
	case from < first:
		return model.Span{}, errors.New("start is 0: GTF and GFF3 count from 1")
	case to <= from-first:
		return model.Span{}, fmt.Errorf("start %d and end %d hold no base: the start comes first on either strand", from, to)
	}
	return model.Span{Start: from - first, End: to}, nil
}
