package merge

import (
	"strconv"

	"github.com/endflow/endflow/algo/internal/classify"
	"github.com/endflow/endflow/algo/model"
)

// A namer gives new models IDs that the reference does not use, even if it came from an earlier merge.
type namer struct {
	prefix, delimiter string
	taken             map[string]bool
	last              map[string]int // the last number given after each stem
}

func newNamer(refs []model.Transcript, opt Options) *namer {
	n := &namer{opt.Prefix, opt.Delimiter, make(map[string]bool, len(refs)), map[string]int{}}
	for i := range refs {
		n.taken[refs[i].ID], n.taken[refs[i].GeneID] = true, true
	}
	return n
}

func (n *namer) name(m *Model) {
	switch class := m.Match.Class; {
	case class.SharesExons():
		m.GeneID = m.Match.Join(n.delimiter, func(t *model.Transcript) string { return t.GeneID })
		if refs := m.Match.Refs; refs[0].GeneName != "" && refs[len(refs)-1].GeneName != "" {
			m.GeneName = m.Match.Join(n.delimiter, func(t *model.Transcript) string { return t.GeneName })
		}
	case class == classify.Antisense:
		m.GeneID = n.fresh(m.Match.Refs[0].GeneID+"-AS", true)
	case class == classify.Intronic:
		m.GeneID = n.fresh(m.Match.Refs[0].GeneID+"-IT", true)
	default:
		m.GeneID = n.fresh(n.prefix+"-", false)
	}
	m.ID = n.fresh(m.GeneID+".i", false)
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
