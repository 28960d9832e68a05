package merge

import (
	"cmp"
	"context"
	"slices"

	"github.com/endflow/endflow/algo/internal/classify"
	"github.com/endflow/endflow/algo/internal/genes"
	"github.com/endflow/endflow/algo/model"
)

// Options are described with pipeline.MergeOptions.
type Options struct {
	EndBuffer, MinLength, MinTerminal, MinReplicates              int
	MinStart, MinEnd, MinCapped, MinTPM, HighConfidence           float64
	AllowUnstranded, Maximum, KeepRefs, KeepBest, Extend, NewEnds bool
	Prefix, Delimiter                                             string
	Discard                                                       []classify.Class
	Sequence                                                      func(contig string) model.Sequence // nil without a genome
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
	claimed   map[*model.Transcript]*Model // known transcripts whose IDs models have taken
	models    []*Model
	novel     *classify.Finder // of the models accepted, and not in place of a known transcript
	accepted  []bool           // of models
	modelled  map[string]bool  // that have an accepted model
	near      []*model.Transcript
}

// Merge empties the pool into one annotation. It takes over refs.
func (p *Pool) Merge(ctx context.Context, refs []model.Transcript, opt Options) (Result, error) {
	models := p.collapse(opt)
	sortWithinLoci(models)
	known := finderOf(len(refs), func(i int) *model.Transcript { return &refs[i] })
	for i := range refs {
		known.Admit(i)
	}
	g := &merger{
		opt: opt, reference: classify.New(known, classify.Options{EndBuffer: opt.EndBuffer, AllowUnstranded: opt.AllowUnstranded}),
		names: newNamer(refs, opt), models: models, novel: finderOf(len(models), func(i int) *model.Transcript { return models[i].Transcript }),
		claimed: map[*model.Transcript]*Model{}, accepted: make([]bool, len(models)), modelled: map[string]bool{},
	}
	passes := []func(int){g.takeKnown(classify.FullMatch), g.takeKnown(classify.ExonMatch), g.takeKnown(classify.Fragment), g.takeNovel}
	if opt.Extend {
		passes = []func(int){g.takeRepeat, g.takeNovel}
		for i := range refs {
			g.modelled[refs[i].GeneID] = true
		}
	}
	for _, pass := range passes {
		for i := range models {
			if err := ctx.Err(); err != nil {
				return Result{}, err
			}
			if !g.accepted[i] && models[i].dropped != repeat {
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
			m.countSources()
			result.Models = append(result.Models, m)
		} else {
			result.Dropped[m.dropped]++
		}
	}
	for i := range refs {
		if (opt.KeepRefs || opt.Extend) && g.claimed[&refs[i]] == nil {
			refs[i] = genes.Unmeasured(&refs[i])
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

func finderOf(n int, at func(i int) *model.Transcript) *classify.Finder {
	place := func(i int) (string, model.Span) { return at(i).Contig, at(i).Span() }
	return classify.NewFinder(n, model.IndexOf(n, place), place, at)
}

// takeRepeat gives a model's numbers to the known transcript that it repeats, which stays as it was given.
func (g *merger) takeRepeat(i int) {
	m := g.models[i]
	if m.Strand == model.Unstranded && !g.opt.AllowUnstranded {
		return
	}
	g.near = g.reference.Near(g.near[:0], m.Transcript, 0)
	ref := genes.Repeated(m.Transcript, g.near, g.opt.NewEnds)
	if ref == nil {
		return
	}
	m.Match, m.Known = g.reference.Best(m.Transcript, []*model.Transcript{ref}), true
	m.Transcript = new(genes.AsKnown(m.Transcript, ref))
	first := g.claimed[ref]
	if first == nil {
		g.claimed[ref] = m
		g.accept(i)
		return
	}
	first.add(m.Transcript, g.opt.Maximum)
	first.Origins, m.dropped = append(first.Origins, m.Origins...), repeat
}

// takeKnown gives each known transcript's ID to the best model that has its introns and matches it in the given class.
func (g *merger) takeKnown(class classify.Class) func(int) {
	return func(i int) {
		m := g.models[i]
		if class == classify.Fragment && len(m.Exons) == 1 { // without introns, only length shows that two are the same
			return
		}
		g.near = slices.DeleteFunc(g.reference.Near(g.near[:0], m.Transcript, 0), func(ref *model.Transcript) bool {
			return !model.SameIntrons(ref.Exons, m.Exons) || g.claimed[ref] != nil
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
	g.claimed[ref], m.Confidence = m, max(m.Confidence, ref.Confidence)
	g.accept(i)
	if ref.CDS.Len() > 0 {
		genes.TakeCDS(m.Transcript, ref)
	}
}

func (g *merger) accept(i int) {
	m := g.models[i]
	if m.Match.Class.SharesExons() {
		genes.TakeStrand(m.Transcript, m.Match.Refs[0])
	}
	g.accepted[i], g.modelled[m.GeneID] = true, true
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
	g.accept(i)
	g.novel.Admit(i)
}

// classify matches m with the reference and the new models accepted so far.
func (g *merger) classify(m *Model) {
	g.near = g.reference.Near(g.near[:0], m.Transcript, 0)
	g.near = g.novel.Near(g.near, m.Transcript, 0)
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
		case class == classify.Fusion, slices.Contains(g.opt.Discard, class), class.SharesExons() && g.modelled[m.Match.Refs[0].GeneID]:
		case class >= classify.ExonMatch: // to a known transcript, or its gene would have a model
			g.acceptKnown(i)
		default:
			g.acceptNovel(i)
		}
	}
}
