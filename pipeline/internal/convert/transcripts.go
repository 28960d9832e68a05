// Package convert reshapes transcripts on their way from one format to another.
package convert

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
)

// Rename gives a suffix to each ID that an earlier transcript has, and counts them.
func Rename(transcripts []model.Transcript) (renamed int) {
	uses := make(map[string]int, len(transcripts))
	for i := range transcripts {
		t := &transcripts[i]
		if id := t.ID; uses[id] > 0 {
			for renamed++; uses[t.ID] > 0; uses[id]++ {
				t.ID = id + "-dup" + strconv.Itoa(uses[id])
			}
		}
		uses[t.ID]++
	}
	return renamed
}

// ClusterSpan reaches to the outer edges of t's end clusters.
func ClusterSpan(t *model.Transcript) model.Span {
	span := t.Span()
	for _, cluster := range []model.Span{t.Start.Cluster, t.End.Cluster} {
		if cluster.Len() > 0 {
			span = model.Span{Start: min(span.Start, cluster.Start), End: max(span.End, cluster.End)}
		}
	}
	return span
}

// Extend moves t's ends out to span, and then by a further margin.
func Extend(t *model.Transcript, span model.Span, margin int) {
	t.Exons[0].Start, t.Exons[len(t.Exons)-1].End = max(0, span.Start-margin), span.End+margin
}

// TrimToCDS cuts t down to its coding part, and reports whether it has one.
func TrimToCDS(t *model.Transcript) bool {
	t.Exons = slices.DeleteFunc(t.Exons, func(e model.Span) bool { return e.Overlap(t.CDS) == 0 })
	if len(t.Exons) == 0 {
		return false
	}
	Extend(t, model.Span{Start: max(t.Span().Start, t.CDS.Start), End: min(t.Span().End, t.CDS.End)}, 0)
	t.Start, t.End = model.Terminus{}, model.Terminus{}
	return true
}

// field gives the value of the attribute that GTF would call key, or "".
func field(t *model.Transcript, key string) string {
	numbers := map[string]float64{
		"cov": t.Coverage, "TPM": t.TPM, "FPKM": t.FPKM, "RPKM": t.FPKM, "count": t.Count, "confidence": t.Confidence, "sources": float64(t.Sources),
		"S.reads": t.Start.Reads, "S.capped": t.Start.Capped, "E.reads": t.End.Reads,
	}
	if x := numbers[key]; x != 0 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	switch key {
	case "transcript_id", "ID":
		return t.ID
	case "transcript_name", "Name":
		return t.Name
	case "gene_id", "Parent":
		return t.GeneID
	case "gene_name":
		return t.GeneName
	}
	value, _ := t.Attribute(key)
	return value
}

// ChooseColumns puts the values of two attributes where BED takes its names and scores from. Either key may be empty.
// A transcript that lacks one keeps its ID, or scores 0.
func ChooseColumns(transcripts []model.Transcript, nameKey, scoreKey string) error {
	named, scored := nameKey == "", scoreKey == ""
	for i := range transcripts {
		t := &transcripts[i]
		name := field(t, nameKey)
		if scoreKey != "" {
			score, err := strconv.ParseFloat(field(t, scoreKey), 64)
			t.Coverage, scored = score, scored || err == nil
		}
		t.ID, named = cmp.Or(name, t.ID), named || name != ""
	}
	switch {
	case len(transcripts) > 0 && !named:
		return fmt.Errorf("no transcript has the attribute %q to name it by: check its spelling", nameKey)
	case len(transcripts) > 0 && !scored:
		return fmt.Errorf("no transcript has a number in the attribute %q to score it by: check its spelling", scoreKey)
	}
	return nil
}

// An EndType chooses among the ends of transcripts.
type EndType struct{ Uncapped, Capped, Ends bool }

// EndTypes are the choices by name, in upper case.
var EndTypes = map[string]EndType{
	"ALL": {true, true, true}, "5P": {true, true, false}, "TSS": {true, true, false}, "S": {Uncapped: true}, "C": {Capped: true},
	"3P": {Ends: true}, "E": {Ends: true}, "PAS": {Ends: true},
}

// WriteEnds writes as sorted BED6 each gene's distinct end clusters, or the last base where an end has no cluster,
// widened by margin. The score is their labelled reads. It counts the rows, and the transcripts skipped for having no strand.
func WriteEnds(out io.Writer, transcripts []model.Transcript, want EndType, margin int) (rows, unstranded int, err error) {
	type key struct {
		contig, name string
		span         model.Span
		strand       model.Strand
	}
	var ends []model.Transcript
	places := map[key]int{}
	add := func(t *model.Transcript, end *model.Terminus, letter string, base int) {
		span := end.Cluster
		if span.Len() <= 0 {
			span = model.Span{Start: base, End: base + 1}
		}
		k := key{t.Contig, t.GeneID + "." + letter, span, t.Strand}
		if _, seen := places[k]; !seen {
			places[k], ends = len(ends), append(ends, model.Transcript{Contig: k.contig, ID: k.name, Strand: k.strand, Exons: []model.Span{span}})
		}
		ends[places[k]].Coverage += end.Reads
	}
	for i := range transcripts {
		t := &transcripts[i]
		first, last := t.Span().Start, t.Span().End-1
		if t.Strand == model.Minus {
			first, last = last, first
		} else if t.Strand == model.Unstranded {
			unstranded++
			continue
		}
		if capped := t.Start.Evidence == model.ByCap; capped && want.Capped || !capped && want.Uncapped {
			add(t, &t.Start, "S", first)
		}
		if want.Ends {
			add(t, &t.End, "E", last)
		}
	}
	annotation.Sort(ends)
	w, numbers := bufio.NewWriter(out), map[string]int{}
	for i := range ends {
		e := &ends[i]
		numbers[e.ID]++
		e.ID += strconv.Itoa(numbers[e.ID])
		Extend(e, e.Span(), margin)
		columns := strings.Split(string(annotation.AppendBED(nil, e)), "\t")
		fmt.Fprintln(w, strings.Join(columns[:6], "\t")) // Flush reports any error
	}
	return len(ends), unstranded, w.Flush()
}
