package report

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
)

// What the gene view leaves out, so that the page stays small.
const (
	maxGenes      = 30_000
	maxDrawn      = 60_000 // isoforms of all genes together, which is about what fits
	maxUnread     = 2000   // genes with no reads, where others have some
	maxIsoforms   = 16
	maxReferences = 8
)

// lengthEdges part the classes of transcript length.
var lengthEdges = [...]int{300, 500, 1000, 1500, 2000, 3000, 5000, 10000}

// A summary is figures over all the transcripts.
type summary struct {
	transcripts, genes, bases  int
	spliced, splicedUnstranded int
	mostReads                  float64 // of any one gene
	oriented                   int     // none are among plain sequences
	lengths                    [len(lengthEdges) + 1]float64
	exons                      [11]float64 // the last is for any more
	confidence                 [10]float64
	classes                    [algo.Classes]float64
	categories                 map[string]float64 // SQANTI3's
	starts, ends               map[string]int     // by evidence
	partial                    map[string]float64 // by the end that is missing
	guessed, harmful           float64            // with a guessed intron; of negative impact
}

func (s *summary) add(t *model.Transcript) {
	s.transcripts, s.bases = s.transcripts+1, s.bases+t.Len()
	s.lengths[sort.SearchInts(lengthEdges[:], t.Len()+1)]++
	s.exons[min(len(t.Exons), len(s.exons))-1]++
	if t.Confidence > 0 {
		s.confidence[int(min(t.Confidence, 0.99)*10)]++
	}
	if len(t.Exons) > 1 {
		if s.spliced++; t.Strand == model.Unstranded {
			s.splicedUnstranded++
		}
	}
	if t.Strand != model.Unstranded {
		s.oriented++
	}
	if missing, ok := t.Attribute(partialKey); ok {
		s.partial[missing]++
	}
	if len(guessedIntrons(t)) > 0 {
		s.guessed++
	}
	if t.Start.Evidence != "" && t.End.Evidence != "" {
		s.starts[string(t.Start.Evidence)]++
		s.ends[string(t.End.Evidence)]++
	}
}

// A catalogue sums up the transcripts, and keeps the genes with the most reads.
type catalogue struct {
	summary
	classifier func(*model.Transcript) algo.Match
	kept       []*gene
	limit      int
	added      int // isoforms since kept was last cut down
}

func newCatalogue(reference *model.Annotation) *catalogue {
	c := &catalogue{summary: summary{categories: map[string]float64{}, starts: map[string]int{}, ends: map[string]int{}, partial: map[string]float64{}}, limit: maxGenes}
	if reference.Len() > 0 {
		c.classifier = algo.NewClassifier(reference, algo.ClassOptions{EndBuffer: algo.DefaultEndBuffer, Codes: true})
	}
	return c
}

// A gene is one entry of the gene view. Its exported fields are what the page's script reads.
type gene struct {
	ID        string    `json:"id"`
	Name      string    `json:"name,omitempty"`
	Contig    string    `json:"contig"`
	Strand    int8      `json:"strand"`
	Reads     float64   `json:"reads,omitempty"`
	Isoforms  []isoform `json:"isoforms"`
	More      int       `json:"more,omitempty"` // isoforms left out
	Known     []isoform `json:"known,omitempty"`
	Segments  []int32   `json:"segments"`           // the view's start, then the length and number of bins of each part
	Coverage  string    `json:"coverage,omitempty"` // a letter for each bin
	MostDepth float64   `json:"depth,omitempty"`
	Peaks     []peak    `json:"peaks,omitempty"`

	support float64 // by which genes are kept
	serial  int
	track   *track
}

type isoform struct {
	ID         string   `json:"id"`
	Exons      []int32  `json:"exons"` // each edge, less the one before
	Strand     int8     `json:"strand"`
	Reads      *float64 `json:"reads,omitempty"`
	Partial    string   `json:"partial,omitempty"` // the end that is missing, or both
	Guessed    []int    `json:"guessed,omitempty"` // introns, numbered from 1 at the left
	Coverage   float64  `json:"cov,omitempty"`
	Confidence float64  `json:"conf,omitempty"`
	Impact     *float64 `json:"impact,omitempty"`
	Class      string   `json:"class,omitempty"`
	Category   string   `json:"category,omitempty"`
	Start      string   `json:"start,omitempty"`
	End        string   `json:"end,omitempty"`
}

func newIsoform(t *model.Transcript) isoform {
	iso, last := isoform{ID: t.ID, Strand: int8(t.Strand), Exons: make([]int32, 0, 2*len(t.Exons))}, 0
	for _, e := range t.Exons {
		iso.Exons, last = append(iso.Exons, int32(e.Start-last), int32(e.Len())), e.End
	}
	iso.Partial, _ = t.Attribute(partialKey)
	iso.Guessed = guessedIntrons(t)
	return iso
}

// The attributes by which the assembler marks what the reads do not show.
const partialKey, guessedKey = "partial", "guessed_introns"

func guessedIntrons(t *model.Transcript) (introns []int) {
	list, _ := t.Attribute(guessedKey)
	for number := range strings.SplitSeq(list, ",") {
		if n, err := strconv.Atoi(number); err == nil {
			introns = append(introns, n)
		}
	}
	return introns
}

func (iso *isoform) spans() (exons []model.Span) {
	for i, at := 0, 0; i < len(iso.Exons); i += 2 {
		start := at + int(iso.Exons[i])
		at = start + int(iso.Exons[i+1])
		exons = append(exons, model.Span{Start: start, End: at})
	}
	return exons
}

// rounded keeps two decimals of a small number and none of a large one. JSON has no infinity.
func rounded(x float64) float64 {
	switch {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return 0
	case math.Abs(x) >= 100:
		return math.Round(x)
	}
	return math.Round(100*x) / 100
}

func support(t *model.Transcript) float64 {
	return cmp.Or(t.Count, t.Coverage*float64(t.Len())/100, t.TPM, t.FPKM)
}

func (c *catalogue) add(transcripts []model.Transcript, impacts []float64) {
	type key struct{ contig, gene string }
	var order []key
	members := map[key][]int{}
	for i := range transcripts {
		t := &transcripts[i]
		k := key{t.Contig, cmp.Or(t.GeneID, t.ID)}
		if members[k] == nil {
			order = append(order, k)
		}
		members[k] = append(members[k], i)
	}
	for _, k := range order {
		list := members[k]
		slices.SortStableFunc(list, func(a, b int) int { return cmp.Compare(support(&transcripts[b]), support(&transcripts[a])) })
		g := &gene{ID: k.gene, Contig: k.contig, Strand: int8(transcripts[list[0]].Strand), serial: c.genes}
		for _, i := range list {
			var impact *float64
			if impacts != nil {
				impact = new(rounded(impacts[i]))
			}
			c.extend(g, &transcripts[i], impact)
		}
		g.Reads, c.mostReads = rounded(g.Reads), max(c.mostReads, g.Reads)
		c.genes, c.kept = c.genes+1, append(c.kept, g)
		c.added += len(g.Isoforms)
		if c.added > c.limit/4 {
			c.best()
		}
	}
}

// extend adds a transcript to its gene, with the known ones that it matches best.
func (c *catalogue) extend(g *gene, t *model.Transcript, impact *float64) {
	c.summary.add(t)
	g.support, g.Reads, g.Name = g.support+support(t), g.Reads+t.Count, cmp.Or(g.Name, t.GeneName)
	iso := newIsoform(t)
	iso.Coverage, iso.Confidence, iso.Impact = rounded(t.Coverage), rounded(t.Confidence), impact
	if t.Count > 0 || g.Reads > 0 || impact != nil { // otherwise reads may never have been counted
		iso.Reads = new(rounded(t.Count))
	}
	if impact != nil && *impact < 0 {
		c.harmful++
	}
	iso.Start, iso.End = string(t.Start.Evidence), string(t.End.Evidence)
	if c.classifier != nil {
		match := c.classifier(t)
		c.classes[match.Class]++
		c.categories[match.Category]++
		iso.Class, iso.Category = match.Class.String(), match.Category
		for _, ref := range match.Refs {
			if match.Class.SharesExons() {
				g.Name = cmp.Or(g.Name, ref.GeneName, ref.GeneID)
			} else if !slices.ContainsFunc(ref.Exons, func(e model.Span) bool { return e.Overlap(t.Span()) > 0 }) {
				continue // only an intron would show
			}
			if len(g.Known) < maxReferences && !slices.ContainsFunc(g.Known, func(k isoform) bool { return k.ID == ref.ID }) {
				g.Known = append(g.Known, newIsoform(ref))
			}
		}
	}
	if len(g.Isoforms) < maxIsoforms {
		g.Isoforms = append(g.Isoforms, iso)
	} else {
		g.More++
	}
}

// best gives the kept genes, best supported first.
func (c *catalogue) best() []*gene {
	slices.SortFunc(c.kept, func(a, b *gene) int { return cmp.Or(cmp.Compare(b.support, a.support), a.serial-b.serial) })
	n, drawn, unread := 0, 0, 0
	for ; n < min(len(c.kept), c.limit) && drawn < maxDrawn && unread < maxUnread; n++ {
		drawn += len(c.kept[n].Isoforms)
		if c.kept[n].support == 0 && c.kept[0].support > 0 {
			unread++
		}
	}
	c.kept, c.added = slices.Delete(c.kept, n, len(c.kept)), 0
	return c.kept
}
