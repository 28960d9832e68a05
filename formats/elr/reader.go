package elr

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/text"
)

// The columns of a line.
const (
	colContig = iota
	colStart
	colSpan
	colStrand
	colShape
	colSource
	colWeight
	columns
)

const (
	maxNames    = 1 << 24 // contigs, or sources
	maxPosition = math.MaxInt32
	maxWeight   = 1e10 // more reads than a sequencer gives, yet far from overflow
)

// A Reader reads ELR text, gzipped or not.
type Reader struct {
	lines  *text.Reader
	header Header
}

// NewReader reads the header from r. The name is for messages.
func NewReader(r io.Reader, name string) (*Reader, error) {
	rd := &Reader{lines: text.NewReader(r, name)}
	for {
		line, err := rd.lines.Next()
		if errors.Is(err, io.EOF) {
			return rd, nil
		} else if err != nil {
			return nil, err
		}
		if line[0] != '#' {
			rd.lines.Unread()
			return rd, nil
		}
		if names := rd.listOf(line); names != nil {
			fields := strings.Fields(string(line))
			if len(fields) < 3 || fields[1] != strconv.Itoa(len(*names)) || len(*names) == maxNames {
				return nil, rd.lines.Errorf("expected \"%s %d NAME\": ELR headers count from 0, to at most %d", fields[0], len(*names), maxNames)
			}
			*names = append(*names, strings.Join(fields[2:], " "))
		}
	}
}

func (r *Reader) listOf(line []byte) *[]string {
	switch string(line[:min(3, len(line))]) {
	case "#C ", "#C\t":
		return &r.header.Contigs
	case "#S ", "#S\t":
		return &r.header.Sources
	}
	return nil
}

// Header is the file's header. A list that the file leaves out is empty, and then any number is accepted.
func (r *Reader) Header() Header { return r.header }

// Read overwrites d with the next read, reusing its blocks, and gives the number of its contig.
// After the last it returns io.EOF. A line whose labels have weights of their own is marked Assembled.
func (r *Reader) Read(d *model.Draft) (contig int, err error) {
	for {
		line, err := r.lines.Next()
		switch {
		case err != nil:
			return 0, err
		case r.listOf(line) != nil:
			return 0, r.lines.Errorf("a header line among the reads; give ELR files as separate inputs instead of joining them")
		case line[0] == '#':
			continue
		}
		contig, err = r.parse(line, d)
		if err != nil {
			return 0, r.lines.Errorf("%w", err)
		}
		return contig, nil
	}
}

// Sniff reports whether line, the first of a file that is not blank or a comment, is ELR.
func Sniff(line []byte) bool {
	var r Reader
	if r.listOf(line) != nil {
		fields := bytes.Fields(line)
		return len(fields) > 2 && string(fields[1]) == "0"
	}
	_, err := r.parse(line, new(model.Draft))
	return err == nil
}

func (r *Reader) parse(line []byte, d *model.Draft) (contig int, err error) {
	var col [columns][]byte
	n := 0
	for field := range bytes.SplitSeq(bytes.TrimSpace(line), []byte{'\t'}) {
		n++
		if n <= columns {
			col[n-1] = bytes.TrimSpace(field)
		}
	}
	if n != columns {
		return 0, fmt.Errorf("an ELR line needs %d tab-separated columns, not %d", columns, n)
	}
	number := func(column int, what string, limit int) int {
		n, rest := leadingNumber(col[column])
		if (n < 0 || n >= limit || len(rest) > 0) && err == nil {
			err = fmt.Errorf("the %s is %.40q, not a number below %d", what, col[column], limit)
		}
		return n
	}
	*d = model.Draft{Blocks: d.Blocks[:0], Flanks: d.Flanks[:0], Source: number(colSource, "source", limitOf(r.header.Sources))}
	contig = number(colContig, "contig", limitOf(r.header.Contigs))
	start := number(colStart, "start", maxPosition)
	span := number(colSpan, "span", maxPosition-start+1)
	if err != nil {
		return 0, err
	}
	strand := strings.Index(strandLetters, string(col[colStrand]))
	if strand < 0 || len(col[colStrand]) != 1 {
		return 0, fmt.Errorf("the strand is %.40q, not +, - or a dot", col[colStrand])
	}
	d.Strand = model.Strand(1 - strand)
	if !parseBlocks(col[colShape], start, d) || d.Blocks[len(d.Blocks)-1].End != start+span {
		return 0, fmt.Errorf("%.60q is not an ELCIGAR that spans %d bases", col[colShape], span)
	}
	return contig, ParseLabels(col[colShape], col[colWeight], d)
}

// ParseLabels sets the marks and weights of d, which has its strand, from a weight column and from the first
// and last of letters. Those are an ELCIGAR, or the same without numbers as in column 15 of Bookend's BED.
func ParseLabels(letters, weight []byte, d *model.Draft) error {
	if !parseWeights(weight, d) {
		return fmt.Errorf("the weight is %.40q, not a number from 0 to %g or three joined by |", weight, maxWeight)
	}
	if len(letters) > 0 {
		setLabels(letters, d)
	}
	return nil
}

func limitOf(names []string) int {
	if len(names) == 0 {
		return maxNames
	}
	return len(names)
}

// leadingNumber gives -1 if b does not open with a digit.
func leadingNumber(b []byte) (n int, rest []byte) {
	i := 0
	for ; i < len(b) && b[i]-'0' <= 9 && n <= maxPosition; i++ {
		n = 10*n + int(b[i]-'0')
	}
	if i == 0 {
		return -1, b
	}
	return n, b[i:]
}

const shapeLetters = ".DASCEsce><"

func parseBlocks(shape []byte, at int, d *model.Draft) bool {
	spliced := false
	for inGap := false; len(shape) > 0 && strings.IndexByte(shapeLetters, shape[0]) >= 0; inGap = !inGap {
		if len(shape) == 1 {
			return inGap
		}
		n, rest := leadingNumber(shape[1:])
		switch last := len(d.Blocks) - 1; {
		case n < 0 || n == 0 && !inGap:
			return false
		case inGap:
			spliced = shape[0] == 'D' || shape[0] == 'A'
		case last >= 0 && d.Blocks[last].End == at: // mates that abut
			d.Blocks[last].End += n
		default:
			d.Blocks = append(d.Blocks, model.Block{Span: model.Span{Start: at, End: at + n}, Spliced: spliced})
		}
		at, shape = at+n, rest
	}
	return false
}

func parseWeights(field []byte, d *model.Draft) bool {
	weights, n := [...]*model.Weight{&d.Weight, &d.StartWeight, &d.EndWeight}, 0
	for part := range bytes.SplitSeq(field, []byte{'|'}) {
		x, err := strconv.ParseFloat(string(part), 64)
		if err != nil || math.IsNaN(x) || x < 0 || x > maxWeight || n == len(weights) {
			return false
		}
		*weights[n] = model.Weight(math.Round(x * float64(model.One)))
		n++
	}
	if n == len(weights) {
		d.Marks |= model.Assembled
	}
	return n == 1 || n == len(weights)
}

var (
	startMarks = [256]model.Marks{
		'S': model.StartLabel, 's': model.StartLabel, '>': model.StartMasked,
		'C': model.StartLabel | model.CapLabel, 'c': model.StartLabel | model.CapLabel,
	}
	endMarks = [256]model.Marks{'E': model.EndLabel, 'e': model.EndLabel, '<': model.EndMasked}
)

func setLabels(shape []byte, d *model.Draft) {
	start, end := shape[0], shape[len(shape)-1]
	if d.Strand == model.Minus {
		start, end = end, start
	}
	d.Marks |= startMarks[start] | endMarks[end]
	if d.Strand == model.Unstranded {
		d.Marks &^= model.StartLabel | model.CapLabel | model.EndLabel
	} else if start >= 'a' || end >= 'a' {
		d.Marks |= model.Assembled
		d.StartWeight, d.EndWeight = model.One, model.One
	}
	if d.Marks&model.StartLabel == 0 {
		d.StartWeight = 0
	}
	if d.Marks&model.EndLabel == 0 {
		d.EndWeight = 0
	}
}
