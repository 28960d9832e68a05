package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/text"
	"github.com/endflow/endflow/pipeline"
)

// endTolerance is how near an end must be to count as right, as in the Bookend paper.
const endTolerance = 100

// unknown is an answer that teaches nothing.
const unknown = -1

// networkOf names the network that each kind of row teaches.
var networkOf = map[string]string{"left": "end", "right": "end", "transcript": "transcript", "completion": "completion"}

// examples are rows of features with their answers.
type examples struct {
	names []string
	x, y  [][]float32
}

// A truth is the transcripts that a sample really holds.
type truth struct {
	transcripts []model.Transcript
	index       *annotation.Index
	chainsOnly  bool // a public annotation, whose ends are too rough to learn from
}

// load adds a table's rows of one kind.
func (e *examples) load(kind, table, truthPath string) error {
	truthPath, chainsOnly := strings.CutPrefix(truthPath, "chains:")
	transcripts, err := pipeline.ReadAnnotation(context.Background(), pipeline.Input{Path: truthPath}, annotation.ReaderOptions{})
	if err != nil {
		return err
	}
	known := truth{transcripts, annotation.NewIndex(transcripts), chainsOnly}
	f, err := os.Open(table)
	if err != nil {
		return err
	}
	defer f.Close()
	for lines := text.NewReader(f, table); ; {
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if rowKind, _, _ := bytes.Cut(line, []byte("\t")); networkOf[string(rowKind)] != kind {
			continue
		}
		if err := e.add(strings.Split(string(line), "\t"), known); err != nil {
			return lines.Errorf("%v: write the table again with assemble --features", err)
		}
	}
}

func (e *examples) add(fields []string, known truth) error {
	const fixed = 4 // kind, contig, strand, place
	if len(fields) <= fixed || e.names != nil && len(fields)-fixed != len(e.names) {
		return errors.New("wrong number of columns")
	}
	t := model.Transcript{Contig: fields[1], Strand: map[string]model.Strand{"+": model.Plus, "-": model.Minus}[fields[2]]}
	for span := range strings.SplitSeq(fields[3], ",") {
		from, to, _ := strings.Cut(span, "-")
		start, err := strconv.Atoi(from)
		end, err2 := strconv.Atoi(to)
		if err != nil || err2 != nil {
			return fmt.Errorf("%q is not a place", span)
		}
		t.Exons = append(t.Exons, model.Span{Start: start, End: end})
	}
	if known.chainsOnly && len(t.Exons) == 1 {
		return nil
	}
	x := make([]float32, len(fields)-fixed)
	for i, field := range fields[fixed:] {
		name, value, _ := strings.Cut(field, "=")
		v, err := strconv.ParseFloat(value, 32)
		if err != nil || v-v != 0 {
			return fmt.Errorf("%q is not a finite number", field)
		}
		x[i] = float32(v)
		if len(e.x) == 0 {
			e.names = append(e.names, name)
		}
	}
	e.x, e.y = append(e.x, x), append(e.y, known.answers(fields[0], &t))
	return nil
}

// answers gives a row's labels. For an end: whether a true transcript ends there, and whether
// the place is at least in its terminal exon.
// For a transcript: whether its intron chain is true, and whether its ends are too.
func (k truth) answers(kind string, t *model.Transcript) []float32 {
	near := func(a, b int) bool { return max(a-b, b-a) <= endTolerance }
	span := t.Span()
	var end, inExon, chain, whole float32
	for _, i := range k.index.Overlapping(nil, t.Contig, model.Span{Start: span.Start - endTolerance, End: span.End + endTolerance}) {
		u := &k.transcripts[i]
		if u.Strand*t.Strand < 0 {
			continue
		}
		starts, ends := near(span.Start, u.Span().Start), near(span.End, u.Span().End)
		if kind == "left" && span.Start < u.Exons[0].End || kind == "right" && span.End > u.Exons[len(u.Exons)-1].Start {
			inExon = 1
			if kind == "left" && starts || kind == "right" && ends {
				end = 1
			}
		}
		if networkOf[kind] != "end" && model.SameIntrons(t.Exons, u.Exons) {
			if starts && ends {
				chain, whole = 1, 1
			} else if len(t.Exons) > 1 {
				chain = 1
			}
		}
	}
	if k.chainsOnly {
		whole = unknown
	}
	switch kind {
	case "transcript":
		return []float32{chain, whole}
	case "completion":
		return []float32{chain}
	}
	return []float32{end, inExon}
}
