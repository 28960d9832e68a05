package merge

import (
	"cmp"
	"context"
	"slices"

	"github.com/endflow/endflow/algo/internal/classify"
	"github.com/endflow/endflow/algo/model"
)

// Options are described with pipeline.MergeOptions.
type Options struct {
	EndBuffer, MinLength, MinTerminal, MinReplicates    int
	MinStart, MinEnd, MinCapped, MinTPM, HighConfidence float64
	AllowUnstranded, Maximum, KeepRefs, KeepBest        bool
	Prefix, Delimiter                                   string
	Discard                                             []classify.Class
	Sequence                                            func(contig string) model.Sequence // nil without a genome
}

// A Model is a transcript of the merged annotation.
type Model struct {
	*model.Transcript
	Match   classify.Match // against the reference and the models accepted before it
	Origins []Origin       // none for a known transcript that no assembly has
	Known   bool           // it has the ID of a transcript of the reference

	length     int
	unmeasured bool
	dropped    string // why, if it was
}

// A Result is a merged annotation.
type Result struct {
	Models   []*Model       // in order of position
	Distinct int            // models before filtering
	Unseen   int            // known transcripts that no model matches
	Dropped  map[string]int // by the filter's name
}

type merger struct {
	opt       Options
	reference *classify.Classifier
	names     *namer
	claimed   map[*model.Transcript]bool // known transcripts whose IDs models have taken
	models    []*Model
	index     *model.Index    // of models
	accepted  []bool          // of models
	novel     []bool          // of models: accepted, and not in place of a known transcript
	genes     map[string]bool // that have an accepted model
	found     []int
	near      []*model.Transcript
}

// Merge empties the pool into one annotation. It takes over refs.
func (p *Pool) Merge(ctx context.Context, refs []model.Transcript, opt Options) (Result, error) {
	models := p.collapse(opt)
	sortWithinLoci(models)
	g := &merger{
		opt: opt, reference: classify.New(refs, classify.Options{EndBuffer: opt.EndBuffer, AllowUnstranded: opt.AllowUnstranded}), names: newNamer(refs, opt), models: models,
		index:   model.IndexOf(len(models), func(i int) (string, model.Span) { return models[i].Contig, models[i].Span() }),
		claimed: map[*model.Transcript]bool{}, accepted: make([]bool, len(models)), novel: make([]bool, len(models)), genes: map[string]bool{},
	}
	passes := []func(int){g.takeKnown(classify.FullMatch), g.takeKnown(classify.ExonMatch), g.takeKnown(classify.Fragment), g.takeNovel}
	for _, pass := range passes {
		for i := range models {
			if err := ctx.Err(); err != nil {
				return Result{}, err
			}
			if !g.accepted[i] {
				pass(i)
			}
		}
	}
	if opt.KeepBest {
		g.keepBest()
	}
	result := Result{Distinct: len(models), Unseen: len(refs) - len(g.claimed), Dropped: map[string]int{}}
	for i, m := range models {
		if g.accepted[i] {
			result.Models = append(result.Models, m)
		} else {
			result.Dropped[m.dropped]++
		}
	}
	for i := range refs {
		if opt.KeepRefs && !g.claimed[&refs[i]] {
			refs[i] = unmeasuredCopy(&refs[i])
			result.Models = append(result.Models, &Model{Transcript: &refs[i], Known: true})
		}
	}
	slices.SortFunc(result.Models, byPosition)
	return result, nil
}

// sortWithinLoci orders runs of overlapping models by position, and each run by evidence.
// New genes are then numbered along the genome, and the work on a locus stays in the processor's cache.
func sortWithinLoci(models []*Model) {
	slices.SortFunc(models, byPosition)
	for len(models) > 0 {
		n, end := 1, models[0].Span().End
		for ; n < len(models) && models[n].Contig == models[0].Contig && models[n].Span().Start < end; n++ {
			end = max(end, models[n].Span().End)
		}
		slices.SortFunc(models[:n], byEvidence)
		models = models[n:]
	}
}

func byPosition(a, b *Model) int { return a.Compare(b.Transcript) }

// byEvidence puts first the models that others should be judged against. It ranks by sequenced
// bases, since by molecules a short piece often outranks the transcript it broke from.
func byEvidence(a, b *Model) int {
	stranded := func(m *Model) int { return int(m.Strand * m.Strand) }
	bases := func(m *Model) float64 { return m.TPM * float64(m.length) }
	if c := cmp.Or(stranded(b)-stranded(a), cmp.Compare(bases(b), bases(a)), b.Sources-a.Sources, b.length-a.length); c != 0 {
		return c
	}
	return byPosition(a, b)
}

// unmeasuredCopy is a known transcript without any numbers that came from other samples.
func unmeasuredCopy(ref *model.Transcript) model.Transcript {
	return model.Transcript{
		Contig: ref.Contig, Strand: ref.Strand, Exons: ref.Exons, CDS: ref.CDS,
		ID: ref.ID, Name: ref.Name, GeneID: ref.GeneID, GeneName: ref.GeneName, Attributes: ref.Attributes,
	}
}

// takeKnown gives each known transcript's ID to the best model that has its introns and matches it in the given class.
func (g *merger) takeKnown(class classify.Class) func(int) {
	return func(i int) {
		m := g.models[i]
		if class == classify.Fragment && len(m.Exons) == 1 { // without introns, only length shows that two are the same
			return
		}
		g.near = slices.DeleteFunc(g.reference.Near(g.near[:0], m.Transcript), func(ref *model.Transcript) bool {
			return !model.SameIntrons(ref.Exons, m.Exons) || g.claimed[ref]
		})
		m.Match = g.reference.Best(m.Transcript, g.near)
		if m.Match.Class == class && g.opt.reject(m, true) == "" {
			g.acceptKnown(i)
		}
	}
}

func (g *merger) acceptKnown(i int) {
	m := g.models[i]
	ref := m.Match.Refs[0]
	m.ID, m.Name, m.GeneID, m.GeneName, m.Attributes, m.Known = ref.ID, ref.Name, ref.GeneID, ref.GeneName, ref.Attributes, true
	if m.Span().Contains(ref.CDS) {
		m.CDS = ref.CDS
	}
	g.claimed[ref] = true
	g.accept(i)
}

func (g *merger) accept(i int) {
	m := g.models[i]
	if m.Strand == model.Unstranded && m.Match.Class.SharesExons() {
		m.Strand = m.Match.Refs[0].Strand
		if m.Strand == model.Minus {
			m.Start, m.End = m.End, m.Start
		}
	}
	g.accepted[i], g.genes[m.GeneID] = true, true
}

func (g *merger) takeNovel(i int) {
	m := g.models[i]
	g.classify(m)
	m.dropped = g.opt.reject(m, false)
	if m.dropped == "" {
		g.acceptNovel(i)
	}
}

func (g *merger) acceptNovel(i int) {
	g.names.name(g.models[i])
	g.novel[i] = true
	g.accept(i)
}

// classify matches m with the reference and the new models accepted so far.
func (g *merger) classify(m *Model) {
	g.near = g.reference.Near(g.near[:0], m.Transcript)
	g.found = g.index.Overlapping(g.found[:0], m.Contig, m.Span())
	for _, i := range g.found {
		if g.novel[i] {
			g.near = append(g.near, g.models[i].Transcript)
		}
	}
	m.Match = g.reference.Best(m.Transcript, g.near)
}

// keepBest waives the replicate and abundance filters for the best model of a gene that would have none.
func (g *merger) keepBest() {
	var weak []int
	for i, m := range g.models {
		if m.dropped == fewReplicates || m.dropped == lowTPM || m.dropped == suspect {
			weak = append(weak, i)
		}
	}
	slices.SortFunc(weak, func(a, b int) int { return byEvidence(g.models[a], g.models[b]) })
	for _, i := range weak {
		m := g.models[i]
		g.classify(m)
		switch class := m.Match.Class; {
		case class == classify.Fusion, slices.Contains(g.opt.Discard, class), class.SharesExons() && g.genes[m.Match.Refs[0].GeneID]:
		case class >= classify.ExonMatch: // to a known transcript, or its gene would have a model
			g.acceptKnown(i)
		default:
			g.acceptNovel(i)
		}
	}
}
