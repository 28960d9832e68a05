package loci

import "github.com/endflow/endflow/algo/model"

// CountMolecules makes the reads of one UMI and source weigh no more than one
// read together, shared among their shapes. It returns the weight removed.
func CountMolecules(rs *model.Reads) (copies model.Weight) {
	type molecule struct{ reads, weight model.Weight } // what is yet to be shared
	key := func(r model.Read) uint64 { return uint64(r.Source())<<32 | uint64(r.UMI()) }
	var molecules map[uint64]molecule
	for r := range rs.All() {
		if r.UMI() == 0 {
			continue
		}
		if molecules == nil {
			molecules = map[uint64]molecule{}
		}
		sum := molecules[key(r)].reads + r.Weight()
		molecules[key(r)] = molecule{sum, min(sum, model.One)}
	}
	if molecules == nil {
		return 0
	}
	for i := range rs.Len() {
		r := rs.At(i)
		if r.UMI() == 0 || r.Weight() == 0 {
			continue
		}
		m := molecules[key(r)]
		part := share(m.weight, r.Weight(), m.reads)
		molecules[key(r)] = molecule{m.reads - r.Weight(), m.weight - part}
		copies += r.Weight() - part
		rs.SetWeight(i, part)
	}
	rs.Keep(func(r model.Read) bool { return r.UMI() == 0 || r.Weight() > 0 })
	return copies
}
