package main

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
)

// A stringTieResult is one run's transcripts, as each of StringTie's files lists them.
type stringTieResult struct {
	gtf    []model.Transcript // under StringTie's IDs
	byGene []model.Transcript // for -A: those under their known genes' IDs, and the known ones that were not found
	known  []model.Transcript // for -B and -C: every known transcript, with what was measured of it
}

// shape filters what a command found, and names it as StringTie does.
func (s *stringTie) shape(r *run, found, known []model.Transcript) (result stringTieResult) {
	isKnown, isKnownGene := map[string]bool{}, map[string]bool{}
	for i := range known {
		isKnown[known[i].ID], isKnownGene[known[i].GeneID] = true, true
	}
	found = s.filter(r, slices.Clone(found), isKnown)
	annotation.Sort(found)
	measured := map[string]*model.Transcript{}
	for i := range found {
		measured[found[i].ID] = &found[i]
	}

	names := stringTieNamer{label: cmp.Or(s.label, "STRG"), taken: func(id string) bool { return isKnown[id] || isKnownGene[id] }, genes: map[string]*namedGene{}}
	if s.merge {
		names.label = cmp.Or(s.label, "MSTRG")
	}
	for _, t := range found {
		named := t
		named.Attributes = nil
		note := func(key, value string) {
			if value != "" {
				named.Attributes = append(named.Attributes, model.Attribute{Key: key, Value: value})
			}
		}
		switch {
		case s.merge:
			if !isKnown[t.ID] {
				named.GeneID, named.ID = names.next(t.GeneID)
			}
			note("gene_name", t.GeneName)
			if isKnownGene[t.GeneID] {
				named.GeneID = t.GeneID
				note("ref_gene_id", t.GeneID)
			}
		case s.estimate:
			note("ref_gene_name", t.GeneName)
		default:
			named.GeneID, named.ID = names.next(t.GeneID)
			if isKnown[t.ID] {
				note("reference_id", t.ID)
			}
			if isKnownGene[t.GeneID] {
				note("ref_gene_id", t.GeneID)
				note("ref_gene_name", t.GeneName)
			} else {
				t.GeneID = named.GeneID
			}
		}
		for _, caveat := range []string{"partial", "guessed_introns"} {
			value, _ := t.Attribute(caveat)
			note(caveat, value)
		}
		result.gtf, result.byGene = append(result.gtf, named), append(result.byGene, t)
	}

	for _, t := range known {
		if s.excludes(&t) {
			continue
		}
		t.Coverage, t.FPKM, t.TPM = 0, 0, 0
		if m := measured[t.ID]; m != nil {
			t.Coverage, t.FPKM, t.TPM = m.Coverage, m.FPKM, m.TPM
		} else {
			result.byGene = append(result.byGene, t)
		}
		result.known = append(result.known, t)
	}
	annotation.Sort(result.known)
	return result
}

func (s *stringTie) excludes(t *model.Transcript) bool { return slices.Contains(s.excluded, t.Contig) }

// filter applies -x, and -c, -s and -f to new transcripts. TPM is then shared among those that are left.
func (s *stringTie) filter(r *run, found []model.Transcript, isKnown map[string]bool) []model.Transcript {
	if s.conservative {
		s.minCoverage, s.minIsoformShare = cmp.Or(s.minCoverage, 1.5), cmp.Or(s.minIsoformShare, 0.05)
	}
	deepest := map[string]float64{}
	for i := range found {
		deepest[found[i].GeneID] = max(deepest[found[i].GeneID], found[i].Coverage)
	}
	before := len(found)
	drop := func(option string, fails func(t *model.Transcript) bool) {
		n := len(found)
		found = slices.DeleteFunc(found, func(t model.Transcript) bool { return fails(&t) })
		if n > len(found) {
			r.summary += fmt.Sprintf("\n  then %d transcripts dropped by %s", n-len(found), option)
		}
	}
	under := func(t *model.Transcript, floor float64) bool { // an assembly may give no coverage
		return !isKnown[t.ID] && t.Coverage > 0 && t.Coverage < floor
	}
	drop("-x", s.excludes)
	drop("-c", func(t *model.Transcript) bool { return under(t, s.minCoverage) })
	drop("-s", func(t *model.Transcript) bool { return len(t.Exons) == 1 && under(t, s.minUnsplicedCoverage) })
	drop("-f", func(t *model.Transcript) bool { return under(t, s.minIsoformShare*deepest[t.GeneID]) })

	total := 0.0
	for i := range found {
		total += found[i].TPM
	}
	for i := 0; i < len(found) && len(found) < before && total > 0; i++ {
		found[i].TPM *= 1e6 / total
	}
	return found
}

// A stringTieNamer gives the IDs LABEL.GENE and LABEL.GENE.ISOFORM.
type stringTieNamer struct {
	label    string
	taken    func(id string) bool // by the known transcripts, which may come from an earlier merge
	genes    map[string]*namedGene
	lastGene int
}

type namedGene struct {
	id          string
	lastIsoform int
}

// next names one more transcript of the gene that has this ID so far.
func (n *stringTieNamer) next(geneID string) (gene, transcript string) {
	g := n.genes[geneID]
	if g == nil {
		g = &namedGene{id: n.free(n.label, &n.lastGene)}
		n.genes[geneID] = g
	}
	return g.id, n.free(g.id, &g.lastIsoform)
}

func (n *stringTieNamer) free(stem string, last *int) string {
	for {
		*last++
		if id := fmt.Sprintf("%s.%d", stem, *last); !n.taken(id) {
			return id
		}
	}
}
