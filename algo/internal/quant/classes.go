package quant

import (
	"encoding/binary"
	"math"

	"github.com/endflow/endflow/algo/internal/em"
)

const (
	// A class holds each chance as a grade, whose square says how far it is below the best. So rounding is
	// finest among close rivals: to within 2% at half the best.
	worstGrade = 255
	// worstBits makes the worst grade 2^-40 of the best, too small for any abundance to make up.
	worstBits  = 40
	entryBytes = 5
)

var gradeChance = func() (p [worstGrade + 1]float32) {
	for g := range p {
		p[g] = float32(math.Exp2(-worstBits * float64(g*g) / (worstGrade * worstGrade)))
	}
	return p
}()

// Classes numbers the distinct things that reads say about a group's components, so
// that memory follows them and not the reads. The zero value is empty.
type Classes struct {
	ids  map[string]int32
	keys []string
	key  []byte
}

// Reset forgets every class.
func (cs *Classes) Reset() {
	clear(cs.ids)
	cs.keys = cs.keys[:0]
}

// Find gives the class of a read with these entries, of which there is at least one.
// A class holds chances relative to the best, which Find also gives.
func (cs *Classes) Find(entries []em.Entry) (class int32, best float32) {
	best = cs.encode(entries)
	return cs.number(cs.key), best
}

// findMarked is Find for reads that may be intronic, if marked. A last byte of the key says so.
func (cs *Classes) findMarked(entries []em.Entry, marked bool) int32 {
	cs.encode(entries)
	cs.mark(marked)
	return cs.number(cs.key)
}

func (cs *Classes) mark(marked bool) {
	if marked {
		cs.key = append(cs.key, 0)
	}
}

func (cs *Classes) marked(class int32) bool { return len(cs.keys[class])%entryBytes%2 != 0 }

func (cs *Classes) number(encoded []byte) int32 {
	class, known := cs.ids[string(encoded)]
	if !known {
		if cs.ids == nil {
			cs.ids = map[string]int32{}
		}
		key := string(encoded)
		class = int32(len(cs.keys))
		cs.ids[key], cs.keys = class, append(cs.keys, key)
	}
	return class
}

// encode leaves the key of a class in cs.key.
func (cs *Classes) encode(entries []em.Entry) (best float32) {
	for _, e := range entries {
		best = max(best, e.P)
	}
	cs.key = cs.key[:0]
	for _, e := range entries {
		grade := 0.0
		if e.P < best {
			grade = math.Round(worstGrade * math.Sqrt(math.Log(float64(best)/float64(e.P))/(worstBits*math.Ln2)))
		}
		if grade <= worstGrade {
			cs.key = append(binary.BigEndian.AppendUint32(cs.key, uint32(e.Component)), byte(grade))
		}
	}
	return best
}

// Entries appends a class's entries to dst.
func (cs *Classes) Entries(dst []em.Entry, class int32) []em.Entry {
	for key := cs.keys[class]; len(key) >= entryBytes; key = key[entryBytes:] {
		component := int32(key[0])<<24 | int32(key[1])<<16 | int32(key[2])<<8 | int32(key[3])
		dst = append(dst, em.Entry{Component: component, P: gradeChance[key[4]]})
	}
	return dst
}

// Key orders classes by content, where their numbers follow the order of the reads.
func (cs *Classes) Key(class int32) string { return cs.keys[class] }
