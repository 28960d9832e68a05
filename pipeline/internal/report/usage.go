package report

import (
	"cmp"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
)

// MaxSwitches is how many genes the page of usage draws.
const MaxSwitches = 3000

// FoundBelow is the false discovery rate under which a test counts as a switch.
const FoundBelow = 0.05

// A Usage is what the page of usage shows.
type Usage struct {
	Folder, By string
	Replicates string // what the units are, such as "cells"
	Groups     []Group
	Genes      []Switch // the most significant, in order
	Tested     int      // genes, of which those are the first
	Tests      []KindCount
	P          []float64 // of every test
	Warnings   []string
	Notices    []string
}

// A Group is one side of the comparison.
type Group struct {
	Name        string
	Units       int
	MedianReads float64 // 0 if unknown
}

// A KindCount sums up the tests of isoforms, of start sites or of poly(A) sites.
type KindCount struct {
	Name                  string
	Tested, Found, TooFew int
}

// A Switch is a gene with at least one test.
type Switch struct {
	ID, Name    string
	Transcripts []model.Transcript // those whose exons are known
	Kinds       []Features
}

// Features are a gene's isoforms, its start sites or its poly(A) sites.
type Features struct {
	Kind  string // isoform, start or end
	IDs   []string
	Spans []model.Span // of sites, if known
	// Result is nil if there was no test. Sites then have each group's Labels at each.
	Result *algo.UsageResult
	Labels [][]float64
}

// These are what the page's script reads.
type (
	switchView struct {
		*gene
		Best  string     `json:"best"` // the kind with the least p-value
		Kinds []kindView `json:"kinds"`
	}
	kindView struct {
		Kind     string        `json:"kind"`
		Features []featureView `json:"features"`
		More     int           `json:"more,omitempty"`
		Reads    []float64     `json:"reads,omitempty"` // by group
		Test     *testView     `json:"test,omitempty"`
	}
	featureView struct {
		ID     string     `json:"id"`
		Span   []int      `json:"span,omitempty"`
		Shares []*float64 `json:"shares,omitempty"` // by group
		P      *float64   `json:"p,omitempty"`
		Lead   bool       `json:"lead,omitempty"`

		most float64 // of its shares
	}
	testView struct {
		Effect float64 `json:"effect"`
		P      float64 `json:"p"`
		FDR    float64 `json:"fdr"`
		Found  bool    `json:"found"`
		Units  []int   `json:"units"`
	}
)

// WriteUsage writes the page that ranks switches.
func WriteUsage(w io.Writer, u *Usage) error {
	p := &page{
		Command: "usage", Inputs: u.Folder + ", by " + u.By, Notices: u.Notices, Panels: slices.DeleteFunc(u.panels(), Panel.empty),
		Style: template.CSS(pageCSS), Script: template.JS(commonJS + browseJS + drawJS + usageJS),
		Subject: fmt.Sprintf("A switch is a test with a false discovery rate (FDR) under %g. Its effect is the largest difference in share between two groups.", FoundBelow),
	}
	for _, g := range u.Groups {
		p.Groups = append(p.Groups, g.Name)
	}
	for _, k := range u.Tests {
		p.Tiles = append(p.Tiles, Tile{fmt.Sprintf("%s of %s", Count(float64(k.Found)), Count(float64(k.Tested))), "tested genes switch " + k.Name})
	}
	for _, warning := range u.Warnings {
		p.Advice = append(p.Advice, Advice{"Warning:", warning + "."})
	}
	views := make([]switchView, len(u.Genes))
	for i := range views {
		views[i] = u.Genes[i].view()
	}
	data, n, err := pack("genes", views, maxGeneBytes)
	if err != nil {
		return err
	}
	p.Genes = geneList{Title: "Switches", Data: data, Note: fmt.Sprintf("All %s tested genes are here.", Count(float64(n))), Hint: switchHint(views)}
	if n < u.Tested {
		p.Genes.Note = fmt.Sprintf("The first %s of %s tested genes are here; the table has all.", Count(float64(n)), Count(float64(u.Tested)))
	}
	p.Genes.Counts = "Genes are ranked by their least p-value. A peak is as high as its share of the group's labels, and the feature that changes most is in bold."
	return p.write(w)
}

func switchHint(views []switchView) string {
	hint := "Search for a gene or transcript; "
	if len(views) > 0 && views[0].Isoforms != nil {
		hint += views[0].examplePosition() + "; "
	}
	return hint + "“switched isoforms”, “switched start” or “switched poly(A)”. Open a row for its coordinates."
}

func (u *Usage) panels() []Panel {
	var groups, tests [][]string
	for _, g := range u.Groups {
		depth := "unknown"
		if g.MedianReads > 0 {
			depth = Count(g.MedianReads)
		}
		groups = append(groups, []string{g.Name, Count(float64(g.Units)), depth})
	}
	for _, k := range u.Tests {
		tests = append(tests, []string{k.Name, Count(float64(k.Tested)), Count(float64(k.TooFew))})
	}
	bins := make([]Share, 10)
	for i := range bins {
		bins[i].Name = fmt.Sprintf("%.1f–", float64(i)/10)
	}
	for _, p := range u.P {
		bins[min(int(10*p), len(bins)-1)].Count++
	}
	return []Panel{
		Table("Groups", "", []string{u.By, u.Replicates, "median reads"}, groups),
		Table("Genes with a choice", "A gene with one isoform, or one site, has nothing to switch.", []string{"of", "tested", "too few reads"}, tests),
		Histogram("P-values", "Flat where nothing differs. Switches add to the first column.", bins),
	}
}

func (s *Switch) view() switchView {
	v, least := switchView{gene: &gene{ID: s.ID, Name: s.Name}}, math.Inf(1)
	for _, f := range s.Kinds {
		k := f.view()
		if f.Result != nil && f.Result.P < least {
			v.Best, least = f.Kind, f.Result.P
		}
		v.Kinds = append(v.Kinds, k)
		for _, feature := range k.Features {
			if i := slices.IndexFunc(s.Transcripts, func(t model.Transcript) bool { return t.ID == feature.ID }); i >= 0 {
				t := &s.Transcripts[i]
				v.Contig, v.Strand, v.Isoforms = t.Contig, int8(t.Strand), append(v.Isoforms, newIsoform(t))
			}
		}
	}
	if v.Isoforms != nil {
		v.layOut()
	}
	return v
}

// view keeps the features with the highest shares.
func (f *Features) view() kindView {
	k := kindView{Kind: f.Kind, Features: []featureView{}}
	var shares [][]float64
	if r := f.Result; r != nil {
		effect, _, _ := r.Effect(r.Lead)
		shares, k.Reads, k.Test = r.Shares, r.Reads, &testView{effect, r.P, r.FDR, r.FDR < FoundBelow, r.Units}
	}
	for _, labels := range f.Labels {
		var parts []float64
		all := sum(labels)
		for i := 0; i < len(labels) && all > 0; i++ {
			parts = append(parts, labels[i]/all)
		}
		shares, k.Reads = append(shares, parts), append(k.Reads, rounded(all))
	}
	for i, id := range f.IDs {
		v := featureView{ID: id, Shares: make([]*float64, len(shares))}
		for group := range shares {
			if shares[group] != nil {
				v.Shares[group], v.most = new(math.Round(1000*shares[group][i])/1000), max(v.most, shares[group][i])
			}
		}
		if f.Spans != nil {
			v.Span = []int{f.Spans[i].Start, f.Spans[i].End}
		}
		if r := f.Result; r != nil && !math.IsNaN(r.FeatureP[i]) {
			v.P, v.Lead = &r.FeatureP[i], i == r.Lead
		}
		if v.Lead {
			v.most = math.Inf(1)
		}
		k.Features = append(k.Features, v)
	}
	slices.SortStableFunc(k.Features, func(a, b featureView) int { return cmp.Compare(b.most, a.most) })
	k.More = max(0, len(k.Features)-maxIsoforms)
	k.Features = k.Features[:len(k.Features)-k.More]
	slices.SortStableFunc(k.Features, func(a, b featureView) int { return slices.Compare(a.Span, b.Span) }) // sites go from left to right
	return k
}
