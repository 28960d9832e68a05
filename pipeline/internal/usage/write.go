package usage

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/report"
	"github.com/endflow/endflow/pipeline/internal/table"
)

// WriteTests writes a row for each test, with the feature that shows its difference best.
func (s *Study) WriteTests(w io.Writer) error {
	out := bufio.NewWriter(w) // keeps the first error
	_ = table.WriteRow(out, slices.Concat(s.featureHeadings(), []string{"p_value", "fdr"}, s.byGroup("replicates_"), s.byGroup("reads_")))
	for _, t := range s.tests {
		row := append(s.featureFields(t, t.Lead), formatP(t.P), formatP(t.FDR))
		for _, units := range t.Units {
			row = append(row, strconv.Itoa(units))
		}
		for _, reads := range t.Reads {
			row = append(row, strconv.FormatFloat(reads, 'f', 1, 64))
		}
		_ = table.WriteRow(out, row)
	}
	return out.Flush()
}

// WriteShares writes a row for every feature of each test.
func (s *Study) WriteShares(w io.Writer) error {
	out := bufio.NewWriter(w)
	_ = table.WriteRow(out, append(s.featureHeadings(), "feature_p_value", "gene_p_value", "gene_fdr"))
	for _, t := range s.tests {
		for feature, p := range t.FeatureP {
			_ = table.WriteRow(out, append(s.featureFields(t, feature), formatP(p), formatP(t.P), formatP(t.FDR)))
		}
	}
	return out.Flush()
}

func (s *Study) byGroup(prefix string) (headings []string) {
	for _, g := range s.Groups {
		headings = append(headings, prefix+g.Name)
	}
	return headings
}

func (s *Study) featureHeadings() []string {
	return slices.Concat([]string{"gene_id", "gene_name", "kind", "feature"}, s.byGroup("share_"), []string{"effect", "highest", "lowest"})
}

func (s *Study) featureFields(t test, feature int) []string {
	g := &s.folder.genes[t.gene]
	fields := []string{g.id, g.name, kinds[t.kind].name, g.features[t.kind][feature]}
	for _, shares := range t.Shares {
		if shares == nil {
			fields = append(fields, "NA")
		} else {
			fields = append(fields, formatShare(shares[feature]))
		}
	}
	effect, highest, lowest := t.Effect(feature)
	return append(fields, formatShare(effect), s.Groups[highest].Name, s.Groups[lowest].Name)
}

func formatShare(share float64) string { return strconv.FormatFloat(share, 'f', 4, 64) }

func formatP(p float64) string {
	if math.IsNaN(p) {
		return "NA"
	}
	return strconv.FormatFloat(p, 'g', 4, 64)
}

// Shown gives the IDs of the transcripts that the page would draw.
func (s *Study) Shown() map[string]bool {
	ids := map[string]bool{}
	for gene := range s.ranks() {
		for _, id := range s.folder.genes[gene].features[model.TranscriptFeature] {
			ids[id] = true
		}
	}
	return ids
}

// ranks numbers the genes of the page by their best test.
func (s *Study) ranks() map[int]int {
	ranks := map[int]int{}
	for _, t := range s.tests {
		if _, seen := ranks[t.gene]; !seen && len(ranks) < report.MaxSwitches {
			ranks[t.gene] = len(ranks)
		}
	}
	return ranks
}

// WritePage writes the page, which draws the isoforms that are among transcripts.
func (s *Study) WritePage(ctx context.Context, w io.Writer, transcripts map[string]model.Transcript) error {
	ranks := s.ranks()
	page := &report.Usage{
		Folder: filepath.Base(s.folder.dir), By: s.By, Replicates: s.replicates(), Groups: s.Groups,
		Genes: make([]report.Switch, len(ranks)), Tests: s.Counts[:], Warnings: s.Warnings,
	}
	for _, left := range report.Shares(s.LeftOut) {
		page.Notices = append(page.Notices, fmt.Sprintf("Cells left out (%s): %s.", left.Name, report.Count(left.Count)))
	}
	for gene, rank := range ranks {
		g, shown := &s.folder.genes[gene], &page.Genes[rank]
		shown.ID, shown.Name = g.id, g.name
		for _, k := range kinds {
			shown.Kinds = append(shown.Kinds, report.Features{Kind: k.name, IDs: g.features[k.feature]})
		}
		for _, id := range g.features[model.TranscriptFeature] {
			if t, known := transcripts[id]; known {
				shown.Transcripts = append(shown.Transcripts, t)
			}
		}
	}
	tested := map[int]bool{}
	for _, t := range s.tests {
		tested[t.gene], page.P = true, append(page.P, t.P)
		if rank, shown := ranks[t.gene]; shown {
			page.Genes[rank].Kinds[t.kind].Result = t.UsageResult
		}
	}
	page.Tested = len(tested)
	for _, k := range kinds[model.StartFeature:] {
		sitesOf := func(gene int) *report.Features {
			if rank, shown := ranks[gene]; shown {
				return &page.Genes[rank].Kinds[k.feature]
			}
			return nil
		}
		if err := s.describeSites(ctx, k, sitesOf); err != nil {
			return err
		}
	}
	return report.WriteUsage(w, page)
}

// describeSites places the sites that are shown and, where they were not tested, sums each group's labels at them.
func (s *Study) describeSites(ctx context.Context, k kind, sitesOf func(gene int) *report.Features) error {
	if len(s.folder.rows[k.feature]) == 0 {
		return nil
	}
	spans, err := s.folder.siteSpans(ctx, k)
	if err != nil {
		return err
	}
	for row, at := range s.folder.rows[k.feature] {
		if sites := sitesOf(int(at.gene)); sites != nil {
			sites.Spans = append(sites.Spans, spans[row])
		}
	}
	untested := func(gene int) bool { return sitesOf(gene) != nil && sitesOf(gene).Result == nil }
	return s.evidence[k.feature].each(ctx, untested, func(gene int, evidence []algo.UsageEvidence) {
		sites := sitesOf(gene)
		for range s.Groups {
			sites.Labels = append(sites.Labels, make([]float64, len(sites.IDs)))
		}
		for _, e := range evidence {
			for i, unit := range e.Units {
				sites.Labels[s.groupOf[unit]][e.Features[0]] += e.Reads[i]
			}
		}
	})
}
