package plate

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/text"
	"github.com/endflow/endflow/pipeline/internal/table"
)

// quantHeader is salmon's. tximport takes the columns by position, so none may be added.
const quantHeader = "Name\tLength\tEffectiveLength\tTPM\tNumReads\n"

// WriteTranscripts writes a row for each transcript, as salmon's quant.sf has.
func (a *Abundance) WriteTranscripts(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprint(out, quantHeader)
	for i, t := range a.features.Transcripts.All() {
		fmt.Fprintf(out, "%s\t%d\t%.3f\t%.6f\t%s\n", table.Field(t.ID), t.Len(), a.effective[i], a.tpm[i], formatWeight(a.reads[i]))
	}
	return out.Flush()
}

// WriteGenes writes the same table for genes. A gene's lengths are its transcripts',
// averaged by TPM, or evenly if it has no reads.
func (a *Abundance) WriteGenes(w io.Writer) error {
	type gene struct {
		reads                          model.Weight
		tpm, length, effective, shares float64
	}
	f := a.features
	genes := make([]gene, len(f.Genes))
	for i, at := range f.geneOf {
		genes[at].reads += a.reads[i]
		genes[at].tpm += a.tpm[i]
	}
	for i, at := range f.geneOf {
		g, share := &genes[at], a.tpm[i]
		if g.reads == 0 {
			share = 1
		}
		g.length, g.effective, g.shares = g.length+share*float64(f.lengths[i]), g.effective+share*a.effective[i], g.shares+share
	}
	out := bufio.NewWriter(w)
	fmt.Fprint(out, quantHeader)
	for i, g := range genes {
		fmt.Fprintf(out, "%s\t%.0f\t%.3f\t%.6f\t%s\n", table.Field(f.Genes[i].ID), g.length/g.shares, g.effective/g.shares, g.tpm, formatWeight(g.reads))
	}
	return out.Flush()
}

// WithReads counts the transcripts and the genes that got reads.
func (a *Abundance) WithReads() (transcripts, genes int) {
	seen := make([]bool, len(a.features.Genes))
	for i, gene := range a.features.geneOf {
		if a.reads[i] == 0 {
			continue
		}
		transcripts++
		if !seen[gene] {
			seen[gene], genes = true, genes+1
		}
	}
	return transcripts, genes
}

// WriteSites writes a row for each start site, then for each poly(A) site, placed as in BED.
func (a *Abundance) WriteSites(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprint(out, "Name\tKind\tContig\tStart\tEnd\tStrand\tNumReads\n")
	write := func(kind string, sites Sites, values []model.Weight) {
		for i, s := range sites.All {
			fmt.Fprintf(out, "%s\t%s\t%s\t%d\t%d\t%s\t%s\n", table.Field(sites.Name(i).ID), kind, s.Contig, s.Span.Start, s.Span.End, s.Strand, formatWeight(values[i]))
		}
	}
	f := a.features
	write("start", f.Starts, f.Values(a.counts, model.StartFeature))
	write("end", f.Ends, f.Values(a.counts, model.EndFeature))
	return out.Flush()
}

// A TableReader reads tables of counts back.
type TableReader struct {
	places map[string]int
	rows   []tableRow
	kind   string
	remedy string
}

type tableRow struct {
	name  string
	count model.Count
}

func newTableReader(kind, remedy string, rows []tableRow) *TableReader {
	t := &TableReader{map[string]int{}, rows, kind, remedy}
	// A name is known as Field writes it, as it is, and with spaces for tabs, as older tables have it.
	for _, spell := range []func(string) string{field, strings.Clone, table.Field} {
		for i, r := range rows {
			t.places[spell(r.name)] = i
		}
	}
	return t
}

// split appends a line's fields to dst. A quoted field keeps its quotation marks, and may hold tabs.
func split(dst [][]byte, line []byte) [][]byte {
	for {
		from := 0
		if bytes.HasPrefix(line, []byte(`"`)) {
			from = len(quotedField.Find(line))
		}
		end := bytes.IndexByte(line[max(0, from-1):], '\t')
		if end < 0 {
			return append(dst, line)
		}
		end += max(0, from-1)
		dst, line = append(dst, line[:end]), line[end+1:]
	}
}

var quotedField = regexp.MustCompile(`^"([^"]|"")*"(\t|$)`)

// TranscriptReader reads what WriteTranscripts writes.
func (f *Features) TranscriptReader() *TableReader {
	var rows []tableRow
	for i, t := range f.Transcripts.All() {
		rows = append(rows, tableRow{t.ID, model.Count{Index: i}})
	}
	return newTableReader("transcript", "give the annotation that it was counted against", rows)
}

// SiteReader reads what WriteSites writes.
func (f *Features) SiteReader() *TableReader {
	var rows []tableRow
	for i := range f.Starts.All {
		rows = append(rows, tableRow{f.Starts.Name(i).ID, model.Count{Feature: model.StartFeature, Index: i}})
	}
	for i := range f.Ends.All {
		rows = append(rows, tableRow{f.Ends.Name(i).ID, model.Count{Feature: model.EndFeature, Index: i}})
	}
	return newTableReader("site", "give the annotation and --site-radius that it was counted with", rows)
}

// Read appends a table's counts to dst, leaving out zeros. The table must have each feature once, in any order.
func (t *TableReader) Read(dst []model.Count, r io.Reader, name string) ([]model.Count, error) {
	lines := text.NewReader(r, name)
	lines.Limit(text.TableLines)
	var fields [][]byte
	nameAt, countAt, width, seen := -1, -1, 0, make([]bool, len(t.rows))
	for {
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		fields = split(fields[:0], line)
		for i, f := range fields {
			if _, known := t.places[string(f)]; !known {
				f = bytes.TrimSpace(f)
			}
			if _, known := t.places[string(f)]; !known && len(f) > 1 && f[0] == '"' && f[len(f)-1] == '"' { // as R writes tables
				f = f[1 : len(f)-1]
			}
			fields[i] = f
		}
		if width == 0 {
			column := func(heading string) int {
				return slices.IndexFunc(fields, func(f []byte) bool { return bytes.EqualFold(f, []byte(heading)) })
			}
			nameAt, countAt = column("Name"), column("NumReads")
			if nameAt >= 0 && countAt >= 0 {
				width = max(nameAt, countAt) + 1
			}
			continue
		}
		if len(fields) < width {
			return nil, lines.Errorf("the row has no NumReads: is the file cut short?")
		}
		at, known := t.places[string(fields[nameAt])]
		reads, err := strconv.ParseFloat(string(fields[countAt]), 64)
		switch {
		case !known:
			return nil, lines.Errorf("the annotation has no %s %q: %s", t.kind, fields[nameAt], t.remedy)
		case seen[at]:
			return nil, lines.Errorf("%q is listed twice: give each sample's table as a file of its own", fields[nameAt])
		case err != nil || !(reads >= 0 && reads < 1e14):
			return nil, lines.Errorf("NumReads is %q: it must be a number, 0 or more, with a point for decimals", fields[countAt])
		}
		n := t.rows[at].count
		seen[at], n.Weight = true, model.Weight(math.Round(reads*float64(model.One)))
		if n.Weight > 0 {
			dst = append(dst, n)
		}
	}
	if width == 0 {
		return nil, fmt.Errorf("%s has no tab-separated header with Name and NumReads: give a table that quantify wrote", name)
	}
	if at := slices.Index(seen, false); at >= 0 {
		return nil, fmt.Errorf("%s lacks the %s %q: it is cut short, or else %s", name, t.kind, t.rows[at].name, t.remedy)
	}
	return dst, nil
}
