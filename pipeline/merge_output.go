package pipeline

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
)

type mergeWriter struct {
	opt       MergeOptions
	sources   []string
	reference string
}

func (w mergeWriter) write(out io.Writer, models []*algo.Merged) error {
	format, _ := annotation.ParseFormat(w.opt.Format)
	writer := annotation.NewWriter(out, annotation.WriterOptions{Format: format, Codons: w.opt.Extend})
	last := map[string]int{} // where each gene's last transcript is
	for i, m := range models {
		last[m.GeneID] = i
	}
	var batch []model.Transcript
	for i, open := 0, 0; i < len(models); i++ {
		batch, open = append(batch, w.described(models[i])), max(open, last[models[i].GeneID])
		if i == open || format == annotation.GTF || format == annotation.BED {
			if err := writer.Write(batch); err != nil {
				return err
			}
			batch = batch[:0]
		}
	}
	if err := writer.Flush(); err != nil || w.opt.Table == nil {
		return err
	}
	return w.table(models)
}

// mergeKeys are the attributes that Merge adds. Those of an earlier merge, in the reference, give way.
var mergeKeys = []string{"class", "source", "reps", "traceback", "ref_match", "ref_length", "overlap", "diff5p", "diff3p", "itemRgb", "bases", "length"}

func (w mergeWriter) described(m *algo.Merged) model.Transcript {
	t := *m.Transcript
	t.Sources = 0 // written as reps
	t.Attributes = slices.Clone(t.Attributes)
	if _, merged := t.Attribute("reps"); merged || !w.opt.Extend {
		t.Attributes = slices.DeleteFunc(t.Attributes, func(a model.Attribute) bool { return slices.Contains(mergeKeys, a.Key) })
	}
	add := func(key, value string) {
		if _, own := t.Attribute(key); !own {
			t.Attributes = append(t.Attributes, model.Attribute{Key: key, Value: value})
		}
	}
	values := []string{mergeClass(m), w.opt.Prefix, strconv.Itoa(m.Sources), w.traceback(m)}
	if m.Known {
		values[1] = w.reference
	}
	if len(m.Match.Refs) > 0 {
		values = append(values, m.Match.Join(w.opt.FusionDelimiter, func(t *model.Transcript) string { return t.ID }))
		values = append(values, strings.Split(matchCells(m.Match), "\t")...)
	}
	colour := annotation.Colour(&t)
	for i, value := range values {
		add(mergeKeys[i], value)
	}
	add("itemRgb", colour)
	return t
}

func mergeClass(m *algo.Merged) string {
	if len(m.Origins) == 0 {
		return "reference"
	}
	return m.Match.Class.String()
}

func (w mergeWriter) traceback(m *algo.Merged) string {
	parts := make([]string, len(m.Origins))
	for i, o := range m.Origins {
		parts[i] = w.sources[o.Source] + ":" + o.ID
	}
	return strings.Join(parts, ",")
}

const mergeHeader = "transcript_id\tclass\tgene_id\tchrom\tstart\tend\tstrand\texons\tlength\tref_length\toverlap\tdiff5p\tdiff3p\t" +
	"cov\tTPM\tS.reads\tS.capped\tE.reads\treps\ttraceback\n"

func (w mergeWriter) table(models []*algo.Merged) error {
	out := bufio.NewWriter(w.opt.Table)
	_, _ = out.WriteString(mergeHeader) // Flush reports any error
	for _, m := range models {
		fmt.Fprintf(out, "%s\t%s\t%s\t%s\t%d\t%d\t%s\t%d\t%d\t%s\t%.2f\t%.2f\t%.1f\t%.1f\t%.1f\t%d\t%s\n",
			classCell(m.ID), mergeClass(m), classCell(m.GeneID), classCell(m.Contig), m.Span().Start, m.Span().End, m.Strand, len(m.Exons), m.Len(),
			matchCells(m.Match), m.Coverage, m.TPM, m.Start.Reads, m.Start.Capped, m.End.Reads, m.Sources, classCell(w.traceback(m)))
	}
	return out.Flush()
}
