package model

import "iter"

// splicedBit marks a block's start word; positions need only 31 bits.
const splicedBit = 1 << 31

// recordBytes is the size of a record.
const recordBytes = 24

// A record is the fixed part of a read. Its words are the blocks, then an
// Assembled read's label weights, then any flanks, then any UMI.
type record struct {
	weight     Weight
	at, blocks uint32
	source     int32
	marks      Marks
	strand     Strand
	has        parts
}

// parts say what a read has.
type parts uint8

const (
	hasIntron parts = 1 << iota
	hasFlanks
	hasUMI
)

func (r *record) flanksAt() int {
	if r.marks&Assembled != 0 {
		return 2*int(r.blocks) + 4
	}
	return 2 * int(r.blocks)
}

func (r *record) umiAt() int {
	if r.has&hasFlanks != 0 {
		return r.flanksAt() + 4*int(r.blocks-1)
	}
	return r.flanksAt()
}

func (r *record) size() int { return r.umiAt() + int(r.has/hasUMI) }

// Reads is a compact list of reads on one contig. It holds no pointer per read,
// so the garbage collector has nothing to follow. The zero value is empty.
type Reads struct {
	records  []record
	words    []uint32
	outgrown *Reads // buffers that wait for Release
}

// Len is the number of reads.
func (rs *Reads) Len() int { return len(rs.records) }

// At is the i'th read.
func (rs *Reads) At(i int) Read {
	rec := &rs.records[i]
	return Read{rec, rs.words[rec.at:]}
}

// All yields the reads in order.
func (rs *Reads) All() iter.Seq[Read] {
	return func(yield func(Read) bool) {
		for i := range rs.records {
			if !yield(rs.At(i)) {
				return
			}
		}
	}
}

// Add appends a copy of d.
func (rs *Reads) Add(d *Draft) {
	n, at := len(rs.records), len(rs.words)
	end := at + 2*len(d.Blocks)
	if n == cap(rs.records) || end > cap(rs.words) {
		rs.grow(1, end-at)
	}
	rs.records, rs.words = rs.records[:n+1], rs.words[:end]
	rec := &rs.records[n] // set in place: a copy by way of the stack stalls the processor
	rec.weight, rec.at, rec.blocks, rec.source = d.Weight, uint32(at), uint32(len(d.Blocks)), int32(d.Source)
	rec.marks, rec.strand = d.Marks, d.Strand
	words, starts := rs.words, uint32(0)
	for i := range d.Blocks {
		b := &d.Blocks[i]
		start := uint32(b.Start)
		if b.Spliced && i > 0 {
			start |= splicedBit
		}
		words[at+2*i+1], words[at+2*i] = uint32(b.End), start
		starts |= start
	}
	rec.has = hasIntron * parts(starts/splicedBit)
	if d.Marks&Assembled != 0 || len(d.Flanks) > 0 || d.UMI != 0 {
		rs.addRest(d, rec)
	}
}

// addRest appends the words that follow a read's blocks.
func (rs *Reads) addRest(d *Draft, rec *record) {
	if len(d.Flanks) > 0 {
		rec.has |= hasFlanks
	}
	if d.UMI != 0 {
		rec.has |= hasUMI
	}
	rs.grow(0, rec.size()-2*len(d.Blocks))
	if d.Marks&Assembled != 0 {
		rs.addWide(uint64(d.StartWeight), uint64(d.EndWeight))
	}
	for _, f := range d.Flanks {
		rs.addWide(f.Left, f.Right)
	}
	if d.UMI != 0 {
		at := int(rec.at) + rec.umiAt()
		rs.words = append(rs.words[:at], d.UMI)
	}
}

func (rs *Reads) addWide(a, b uint64) {
	rs.words = append(rs.words, uint32(a), uint32(a>>32), uint32(b), uint32(b>>32))
}

// appendApart is Append for a read that lies in other buffers.
func (rs *Reads) appendApart(r Read) {
	const most = 8 // words of nearly any short read; moving more than are needed is faster than asking how many
	n, at, size := len(rs.records), len(rs.words), r.rec.size()
	if n == cap(rs.records) || size > most || at+most > cap(rs.words) || len(r.words) < most {
		rs.Append(r)
		return
	}
	dst, src := (*[most]uint32)(rs.words[at:at+most]), (*[most]uint32)(r.words)
	*(*[4]uint32)(dst[:4]) = [4]uint32(src[:4])
	*(*[4]uint32)(dst[4:]) = [4]uint32(src[4:])
	rs.records, rs.words = rs.records[:n+1], rs.words[:at+size]
	rs.records[n] = *r.rec
	rs.records[n].at = uint32(at)
}

// Append appends a copy of r. It writes nothing beyond the copy, so r may lie further on in the same buffers.
func (rs *Reads) Append(r Read) {
	words := r.words[:r.rec.size()]
	if len(rs.records) == cap(rs.records) || len(rs.words)+len(words) > cap(rs.words) {
		rs.grow(1, len(words))
	}
	rs.records = append(rs.records, *r.rec)
	rs.records[len(rs.records)-1].at = uint32(len(rs.words))
	rs.words = append(rs.words, words...)
}

// AppendRange appends copies of the reads of another list, from index i up to j.
func (rs *Reads) AppendRange(src *Reads, i, j int) {
	if i == j {
		return
	}
	last := &src.records[j-1]
	from, to := src.records[i].at, int(last.at)+last.size()
	shift, n := uint32(len(rs.words))-from, len(rs.records)
	rs.grow(j-i, to-int(from))
	rs.records = append(rs.records, src.records[i:j]...)
	rs.words = append(rs.words, src.words[from:to]...)
	for k := n; k < len(rs.records); k++ {
		rs.records[k].at += shift
	}
}

// SetWeight changes the weight of the i'th read. That of its labels changes in proportion.
func (rs *Reads) SetWeight(i int, w Weight) {
	r := rs.At(i)
	if r.Has(Assembled) && r.rec.weight != 0 {
		for at := 2 * r.Len(); at < r.rec.flanksAt(); at += 2 {
			r.setWide(at, uint64(float64(r.wide(at))*float64(w)/float64(r.rec.weight)))
		}
	}
	r.rec.weight = w
}

// Keep removes the reads for which keep is false, and leaves the rest in order.
func (rs *Reads) Keep(keep func(Read) bool) {
	kept := Reads{rs.records[:0], rs.words[:0], rs.outgrown}
	for i := range rs.records {
		if r := rs.At(i); keep(r) {
			kept.Append(r)
		}
	}
	*rs = kept
}

// Size is the bytes of the list's buffers, leaving out any that it has outgrown.
func (rs *Reads) Size() int { return recordBytes*cap(rs.records) + 4*cap(rs.words) }

// Reset empties the list and keeps its buffers.
func (rs *Reads) Reset() { rs.records, rs.words = rs.records[:0], rs.words[:0] }
