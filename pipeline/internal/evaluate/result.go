package evaluate

import (
	"fmt"
	"io"
	"strings"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/pipeline/internal/table"
)

// A Result is all that was measured of one assembly. What the inputs did not allow is nil.
type Result struct {
	Assembly    string `json:"assembly"`
	Transcripts int    `json:"transcripts"`
	*algo.Levels
	Curve  *CurveSummary `json:"curve,omitempty"`
	Starts *Distances    `json:"starts,omitempty"`
	Ends   *Distances    `json:"ends,omitempty"`
	*algo.RefEval
	Kmers *Kmers `json:"kmers,omitempty"`
}

// A CurveSummary is a precision-sensitivity curve, and where it meets those of the other assemblies.
type CurveSummary struct {
	RankedBy string  `json:"ranked_by"` // "none" if the transcripts carry nothing to rank by
	Area     float64 `json:"area"`
	// AtPrecision is the best point with MatchedPrecision, and AtSensitivity the best with MatchedSensitivity.
	MatchedPrecision   float64         `json:"matched_precision"`
	AtPrecision        algo.CurvePoint `json:"at_precision"`
	MatchedSensitivity float64         `json:"matched_sensitivity"`
	AtSensitivity      algo.CurvePoint `json:"at_sensitivity"`
	Points             algo.Curve      `json:"points"`
}

// Distances says how near one kind of transcript end lies to peaks.
type Distances = algo.Distances

// curvePoints is enough to draw a curve by.
const curvePoints = 100

// Match puts the curves on an equal footing, as the Scallop paper does: at the highest precision
// of any assembly, unless one is given, and at the lowest sensitivity. It then thins them.
func Match(results []Result, precision float64) {
	sensitivity, highest := 100.0, 0.0
	for _, r := range results {
		if r.Curve != nil && len(r.Curve.Points) > 0 {
			sensitivity, highest = min(sensitivity, r.Chain.Sensitivity), max(highest, r.Chain.Precision)
		}
	}
	if precision == 0 {
		precision = highest
	}
	for _, r := range results {
		if c := r.Curve; c != nil {
			c.MatchedPrecision, c.AtPrecision = precision, c.Points.AtPrecision(precision)
			c.MatchedSensitivity, c.AtSensitivity = sensitivity, c.Points.AtSensitivity(sensitivity)
			c.Area, c.Points = c.Points.Area(), append(algo.Curve{}, c.Points.Thin(curvePoints)...)
		}
	}
}

// Kmers are REF-EVAL's k-mer figures, as fractions. The last two need the number of bases sequenced.
type Kmers struct {
	K                  int      `json:"k"`
	Recall             float64  `json:"weighted_recall"`
	InverseCompression *float64 `json:"inverse_compression_rate,omitempty"`
	Score              *float64 `json:"compression_score,omitempty"`
}

// A NamedLevel is a Level with the name of its columns.
type NamedLevel struct {
	Name string
	algo.Level
}

// Named lists the levels that were measured.
func (r *Result) Named() (levels []NamedLevel) {
	if r.Levels != nil {
		levels = []NamedLevel{{"base", r.Base}, {"exon", r.Exon}, {"intron", r.Intron}, {"chain", r.Chain}, {"transcript", r.Transcript}, {"locus", r.Locus}}
	}
	if r.RefEval != nil {
		levels = append(levels, NamedLevel{"contig", r.Contig}, NamedLevel{"nucleotide", r.Nucleotide})
	}
	return levels
}

// columns gives the headings and values of r's row: the figures, then the counts behind them.
func (r *Result) columns() (names, values []string) {
	add := func(name, format string, value any) {
		names, values = append(names, name), append(values, fmt.Sprintf(format, value))
	}
	add("assembly", "%s", table.Text(r.Assembly))
	add("transcripts", "%d", r.Transcripts)
	for _, l := range r.Named() {
		add(l.Name+"_sensitivity", "%.1f", l.Sensitivity)
		add(l.Name+"_precision", "%.1f", l.Precision)
		add(l.Name+"_f1", "%.1f", l.F1)
	}
	if c := r.Curve; c != nil {
		add("ranked_by", "%s", c.RankedBy)
		add("curve_area", "%.2f", c.Area)
		add("matched_precision", "%.1f", c.MatchedPrecision)
		add("sensitivity_at_precision", "%.1f", c.AtPrecision.Sensitivity)
		add("chains_at_precision", "%d", c.AtPrecision.Correct)
		add("matched_sensitivity", "%.1f", c.MatchedSensitivity)
		add("precision_at_sensitivity", "%.1f", c.AtSensitivity.Precision)
	}
	for i, d := range []*Distances{r.Starts, r.Ends} {
		if end := []string{"start", "end"}[i]; d != nil {
			add(end+"_near_peak", "%.1f", d.Share)
			add(end+"_median_distance", "%s", d.MedianText())
		}
	}
	if k := r.Kmers; k != nil {
		add("weighted_kmer_recall", "%.6f", k.Recall)
		if k.Score != nil {
			add("inverse_compression_rate", "%.6g", *k.InverseCompression)
			add("kmer_compression_score", "%.6f", *k.Score)
		}
	}
	for _, l := range r.Named() {
		add(l.Name+"_found", "%d", l.Found)
		add(l.Name+"_reference", "%d", l.Reference)
		add(l.Name+"_correct", "%d", l.Correct)
		add(l.Name+"_assembled", "%d", l.Assembled)
	}
	if r.Levels != nil {
		add("distinct_chains", "%d", r.DistinctChains)
	}
	return names, values
}

// WriteTable writes a line of headings and a tab-separated row for each result.
func WriteTable(w io.Writer, results []Result) error {
	var b strings.Builder
	for i := range results {
		names, values := results[i].columns()
		if i == 0 {
			b.WriteString(strings.Join(names, "\t") + "\n")
		}
		b.WriteString(strings.Join(values, "\t") + "\n")
	}
	_, err := io.WriteString(w, b.String())
	return err
}

// String sets the levels out for a person to read.
func (r Result) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s, %d transcripts", r.Assembly, r.Transcripts)
	for i, l := range r.Named() {
		if i == 0 {
			fmt.Fprintf(&b, "\n  %-10s  %-28s %-28s %6s", "", "sensitivity", "precision", "F1")
		}
		fmt.Fprintf(&b, "\n  %-10s  %5.1f%% %-21s %5.1f%% %-21s %5.1f%%", l.Name,
			l.Sensitivity, fmt.Sprintf("%d/%d", l.Found, l.Reference), l.Precision, fmt.Sprintf("%d/%d", l.Correct, l.Assembled), l.F1)
	}
	if r.Kmers != nil && r.Kmers.Score != nil {
		fmt.Fprintf(&b, "\n  k-mer compression score %.6f", *r.Kmers.Score)
	}
	return b.String()
}
