package report

import (
	"context"
	"io"
	"math"
	"slices"
	"sort"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
)

// harmfulShare of transcripts with a negative impact is more than weakly expressed genes explain.
const harmfulShare = 0.25

const findHarmful = "Search the genes for “negative” to see them, in red. --impacts lists them, and --trim writes the assembly without them."

// WriteScore writes the page of an assembly that was scored by its reads.
func (r *Report) WriteScore(ctx context.Context, w io.Writer, transcripts []model.Transcript, s *algo.Score, warnings []string) error {
	edges := []float64{-1e3, 0, 1e3, 1e4, 1e5}
	classes := make([]Share, len(edges)+1)
	for i, name := range []string{"below −1,000", "−1,000 to 0", "0 to 1,000", "1,000 to 10,000", "10,000 to 100,000", "more"} {
		classes[i].Name = name
	}
	models, impacts := slices.Clone(transcripts), make([]float64, len(s.Transcripts))
	for i, t := range s.Transcripts {
		m := &models[i] // the file's own figures, such as a BED score, say nothing of these reads
		m.Count, m.Coverage, m.TPM, m.FPKM, impacts[i] = t.Count, 0, 0, 0, t.Impact
		classes[sort.SearchFloat64s(edges, math.Nextafter(t.Impact, math.Inf(1)))].Count++
	}
	r.AddScored(models, impacts)
	run := Run{
		Tiles:    []Tile{{Value: Count(s.Total), Label: "score; higher is better"}, {Value: Count(total(classes[:2])), Label: "transcripts of negative impact"}},
		Counts:   "Genes are ranked by the reads that the score gives them.",
		Reads:    []Share{{Name: "explained by a transcript", Count: float64(s.Fragments) - s.Noise}, {Name: "noise", Count: s.Noise}},
		Warnings: warnings,
		Panels: []Panel{
			Table("Terms of the score", "Natural logarithms. Compare scores only between assemblies of the same reads.", []string{"term", "value"}, [][]string{
				{"likelihood of the reads", Count(s.Likelihood)},
				{"coverage correction", Count(-s.Correction)},
				{"prior on lengths", Count(s.LengthPrior)},
				{"prior on sequences", Count(s.SequencePrior)},
				{"BIC penalty", Count(s.BIC)},
				{"score", Count(s.Total)},
			}),
			Bars("Impact of transcripts", "Below 0, a transcript costs more than its reads repay. "+findHarmful, classes),
		},
	}
	if share := total(classes[:2]) / float64(max(len(models), 1)); share > harmfulShare {
		run.Advice = []Advice{{
			Problem: Percent(share) + " of the transcripts have too few reads to pay for themselves.",
			Remedy:  findHarmful,
		}}
	}
	return r.Write(ctx, w, run)
}
