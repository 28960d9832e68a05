package merge

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/endflow/endflow/algo/internal/classify"
	"github.com/endflow/endflow/algo/internal/genes"
	"github.com/endflow/endflow/algo/model"
)

// A namer gives new models IDs that the reference does not use, even if it came from an earlier merge.
type namer struct {
	prefix, delimiter string
	taken             map[string]bool
	last              map[string]int // the last number given after each stem
	// stems is nil unless IDs must do without dots. It gives the start of the new transcripts' IDs in each gene.
	stems map[string]string
}

func newNamer(refs []model.Transcript, opt Options) *namer {
	n := &namer{opt.Prefix, opt.Delimiter, make(map[string]bool, len(refs)), map[string]int{}, nil}
	for i := range refs {
		n.taken[refs[i].ID], n.taken[refs[i].GeneID] = true, true
	}
	if opt.Extend {
		n.stems = map[string]string{}
		for i := range refs {
			n.taken[genes.Stem(refs[i].ID)] = true
		}
	}
	return n
}

func (n *namer) name(m *Model) {
	switch class := m.Match.Class; {
	case class.SharesExons():
		m.GeneID = m.Match.Join(n.delimiter, func(t *model.Transcript) string { return t.GeneID })
		if slices.ContainsFunc(m.Match.Refs, func(t *model.Transcript) bool { return t.GeneName != "" }) {
			m.GeneName = m.Match.Join(n.delimiter, func(t *model.Transcript) string { return cmp.Or(t.GeneName, t.GeneID) })
		}
	case n.stems != nil:
		m.GeneID = n.fresh(n.prefix+"-", false)
		n.stems[m.GeneID] = m.GeneID
	case class == classify.Antisense:
		m.GeneID = n.fresh(m.Match.Refs[0].GeneID+"-AS", true)
	case class == classify.Intronic:
		m.GeneID = n.fresh(m.Match.Refs[0].GeneID+"-IT", true)
	default:
		m.GeneID = n.fresh(n.prefix+"-", false)
	}
	if n.stems == nil {
		m.ID = n.fresh(m.GeneID+".i", false)
		return
	}
	if n.stems[m.GeneID] == "" {
		n.stems[m.GeneID] = n.fresh(n.prefix+"-", false)
	}
	m.ID = n.fresh(n.stems[m.GeneID]+"-", false)
}

// fresh gives stem and the next number that makes an unused ID. If bare, the number 1 is left out.
func (n *namer) fresh(stem string, bare bool) string {
	for {
		n.last[stem]++
		id := stem + strconv.Itoa(n.last[stem])
		if bare && n.last[stem] == 1 {
			id = stem
		}
		if !n.taken[id] {
			n.taken[id] = true
			return id
		}
	}
}
