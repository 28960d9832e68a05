package pipeline

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/agree"
	"github.com/endflow/endflow/pipeline/internal/table"
)

// ClassifyOptions are the settings of Classify. Start from DefaultClassifyOptions.
type ClassifyOptions struct {
	Reference        Input
	Annotation       AnnotationOptions // how to read the reference
	EndBuffer        int               // how far the ends of a full match may differ
	AllowUnstranded  bool              // a transcript with no strand matches either, and is not ambiguous
	FusionDelimiter  string            // joins the names of a fusion's two parts
	ReferenceNumbers bool              // report the coverage and labels of the match, not of the transcript
	Codes            bool              // add SQANTI3's structural category and gffcompare's class code
}

// DefaultClassifyOptions gives Bookend's settings.
func DefaultClassifyOptions() ClassifyOptions {
	return ClassifyOptions{EndBuffer: algo.DefaultEndBuffer, FusionDelimiter: "|"}
}

// A ClassCount is the number of transcripts in a class.
type ClassCount struct {
	Class       string `json:"class"`
	Transcripts int    `json:"transcripts"`
}

// ClassifySummary counts what Classify wrote.
type ClassifySummary struct {
	Transcripts int          `json:"transcripts"`
	Classes     []ClassCount `json:"classes"` // all of them, the closest first
}

func classCounts(counts [algo.Classes]int) (list []ClassCount) {
	for c, n := range slices.Backward(counts[:]) {
		list = append(list, ClassCount{algo.Class(c).String(), n})
	}
	return list
}

const classifyHeader = "assembly_id\tclassification\tref_match\tref_gene\tassembly_len\tref_len\toverlap_len\tdiff5p\tdiff3p\tcov\tS.reads\tS.capped\tE.reads"

// Classify writes a table with a row for each transcript of the assemblies, in their order, that says how it relates to the reference.
func Classify(ctx context.Context, assemblies []Input, table io.Writer, opt ClassifyOptions) (ClassifySummary, error) {
	var summary ClassifySummary
	refs, err := readReference(ctx, opt.Reference, opt.Annotation)
	if err != nil {
		return summary, err
	}
	known := agree.Known(textName(opt.Reference), refs)
	classify := algo.NewClassifier(refs, algo.ClassOptions{EndBuffer: opt.EndBuffer, AllowUnstranded: opt.AllowUnstranded, Codes: opt.Codes})
	out := bufio.NewWriter(table)
	_, _ = out.WriteString(classifyHeader + codeCells("structural_category", "class_code", opt)) // only buffered
	var counts [algo.Classes]int
	for _, in := range assemblies {
		transcripts, err := ReadAnnotation(ctx, in, ordinary(opt.Annotation))
		if err != nil {
			return summary, err
		}
		if err := agree.Check(opt.Annotation.Warn, agree.Annotation(textName(in), transcripts), known); err != nil {
			return summary, err
		}
		for i := range transcripts {
			t := &transcripts[i]
			m := classify(t)
			counts[m.Class]++
			if err := cmp.Or(writeClassRow(out, t, m, opt), ctx.Err()); err != nil {
				return summary, err
			}
		}
		summary.Transcripts += len(transcripts)
	}
	summary.Classes = classCounts(counts)
	return summary, out.Flush()
}

func writeClassRow(w io.Writer, t *model.Transcript, m algo.Match, opt ClassifyOptions) error {
	id := m.Join(opt.FusionDelimiter, func(t *model.Transcript) string { return t.ID })
	gene := m.Join(opt.FusionDelimiter, func(t *model.Transcript) string { return t.GeneID })
	measured := t
	if opt.ReferenceNumbers {
		measured = new(model.Transcript)
		if len(m.Refs) > 0 {
			measured = m.Refs[0]
		}
	}
	_, err := fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%d\t%s\t%.1f\t%.1f\t%.1f\t%.1f%s",
		classCell(t.ID), m.Class, classCell(id), classCell(gene), t.Len(), matchCells(m),
		measured.Coverage, measured.Start.Reads, measured.Start.Capped, measured.End.Reads, codeCells(m.Category, m.Code, opt))
	return err
}

// codeCells ends a row.
func codeCells(category, code string, opt ClassifyOptions) string {
	if !opt.Codes {
		return "\n"
	}
	return "\t" + category + "\t" + code + "\n"
}

// matchCells gives the match's length, the bases shared and the differences at the ends.
func matchCells(m algo.Match) string {
	if len(m.Refs) == 0 {
		return "0\t0\tNA\tNA"
	}
	return fmt.Sprintf("%d\t%d\t%d\t%d", m.RefLen, m.Shared, m.Diff5, m.Diff3)
}

var classCellEscapes = strings.NewReplacer("\t", "%09", "\n", "%0A", "\r", "%0D", `"`, "%22")

// classCell keeps a name within its cell of a table, and from becoming a formula.
func classCell(s string) string { return cmp.Or(table.Text(classCellEscapes.Replace(s)), "NA") }
