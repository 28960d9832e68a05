package label

import (
	"hash/crc32"

	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/pipeline/internal/trim"
)

// A RecordID finds a record again among those of its contig.
type RecordID struct {
	Start int
	Hash  uint64
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Identify gives the ID of a record of one of the inputs. It passes over what decoding may change: the numbers of contigs, and qualities.
func Identify(r bam.Record, input int) RecordID {
	const contigEnd, mateContigAt, mateContigEnd = 4, 20, 24
	b, qualities := r.Bytes(), r.Qualities()
	qualitiesAt := cap(b) - cap(qualities)
	var sum uint32
	for _, part := range [...][]byte{b[contigEnd:mateContigAt], b[mateContigEnd:qualitiesAt], b[qualitiesAt+len(qualities):]} {
		sum = crc32.Update(sum, castagnoli, part)
	}
	return RecordID{r.Start(), nameID(r, input)<<32 | uint64(sum)}
}

func nameID(r bam.Record, input int) uint64 {
	return mix(hash(trim.FragmentName(r.Name())), uint64(input))
}

// A Trace says which records a read was made of.
type Trace struct {
	Name    uint64 // a hash, the same at all the read's places
	Records [2]RecordID
	Joined  bool // there is a second
}

// When a run is Traced, each hit ends with the hashes of its name and its record.
const traceWords = 4

func (hs *Hits) addTrace(at int, r bam.Record, input int) {
	hs.extendWide(at, nameID(r, input))
	hs.extendWide(at, Identify(r, input).Hash)
}

// cutTrace takes the trace off a hit and its mate, which may be nil. A hit that came with its labels has none.
func cutTrace(a, b *hit) (t Trace) {
	for i, h := range [...]*hit{a, b} {
		if *h != nil && !h.has(ready) {
			end := len(*h) - traceWords
			t.Name, t.Records[i], t.Joined = h.wide(end), RecordID{h.start(), h.wide(end + 2)}, i > 0
			*h = (*h)[:end]
		}
	}
	return t
}
