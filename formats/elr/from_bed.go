package elr

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/text"
)

// BEDOptions say what rows of BED do not say themselves, when they are reads.
type BEDOptions struct {
	Starts, Caps, Ends bool     // every stranded row has such a label
	Introns            bool     // gaps between blocks are introns
	Contigs            []string // if any, all the contigs, in the order wanted
}

// A numbering gives names the numbers 0, 1, 2 as they appear.
type numbering struct {
	names   []string
	numbers map[string]int
}

func (n *numbering) of(name string) int {
	number, ok := n.numbers[name]
	if !ok {
		if n.numbers == nil {
			n.numbers = map[string]int{}
		}
		number = len(n.names)
		n.numbers[name], n.names = number, append(n.names, name)
	}
	return number
}

// FromBED writes a line of ELR to body for each row of BED, and gives the header that they need.
// Rows that name no source get the one given.
func FromBED(body io.Writer, lines *text.Reader, source string, opt BEDOptions) (Header, error) {
	var contigs, sources numbering
	for _, name := range opt.Contigs {
		contigs.of(name)
	}
	listed := len(contigs.names)
	rows, out := annotation.NewBEDReader(lines), bufio.NewWriter(body)
	var t model.Transcript
	for {
		extra, err := rows.Read(&t)
		if errors.Is(err, io.EOF) {
			return Header{Contigs: contigs.names, Sources: sources.names}, out.Flush()
		} else if err != nil {
			return Header{}, err
		}
		contig := contigs.of(t.Contig)
		if listed > 0 && contig >= listed {
			return Header{}, lines.Errorf("%q is not among the contigs listed (such as %q): add it to the list", t.Contig, opt.Contigs[0])
		}
		weight, name, letters := strconv.AppendFloat(nil, cmp.Or(t.Coverage, 1), 'f', -1, 64), source, opt.letters(&t)
		if len(extra) == 3 && len(extra[2]) > 0 && len(bytes.Trim(extra[2], shapeLetters)) == 0 {
			weight, name, letters = extra[0], string(extra[1]), extra[2]
		}
		if len(letters) != 2*len(t.Exons) {
			return Header{}, lines.Errorf("%q does not give two letters for each of %d blocks", letters, len(t.Exons))
		}
		opt.label(letters, t.Strand)
		line := fmt.Appendf(out.AvailableBuffer(), "%d\t%d\t%d\t%s\t", contig, t.Span().Start, t.Span().Len(), t.Strand)
		line = fmt.Appendf(appendShape(line, t.Exons, letters), "\t%d\t%s\n", sources.of(name), weight)
		if !Sniff(line) {
			return Header{}, lines.Errorf("ELR cannot hold this row: its weight is %.40q and it ends at %d", weight, t.Span().End)
		}
		if _, err := out.Write(line); err != nil {
			return Header{}, err
		}
	}
}

// letters gives what lies at each edge of each block, with no labels.
func (o BEDOptions) letters(t *model.Transcript) []byte {
	gap := gapLetters(o.Introns, t.Strand)
	return slices.Concat([]byte("."), bytes.Repeat([]byte(gap), len(t.Exons)-1), []byte("."))
}

func (o BEDOptions) label(letters []byte, strand model.Strand) {
	start, end := &letters[0], &letters[len(letters)-1]
	if strand == model.Minus {
		start, end = end, start
	}
	if o.Caps {
		*start = 'C'
	} else if o.Starts && *start != 'C' {
		*start = 'S'
	}
	if o.Ends {
		*end = 'E'
	}
}

func appendShape(dst []byte, blocks []model.Span, letters []byte) []byte {
	for i, b := range blocks {
		if i > 0 {
			dst = strconv.AppendInt(dst, int64(b.Start-blocks[i-1].End), 10)
		}
		dst = append(strconv.AppendInt(append(dst, letters[2*i]), int64(b.Len()), 10), letters[2*i+1])
	}
	return dst
}
