// Package decode turns files of reads, in any order, into one stream of batches in coordinate order.
package decode

import (
	"slices"
	"sync"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
)

// An Alignment is one mapped record. Its Contig and MateContig number the contigs
// that all inputs share. Its base qualities are unknown if it had to be sorted.
type Alignment struct {
	bam.Record
	Source int // the sample or cell
	Input  int // the file; mates are in the same one
}

// A Read comes with its labels already: it is from ELR, BED or another assembly.
type Read struct {
	model.Draft
	Contig int
	Input  int
}

// A Batch is the next reads in coordinate order. Both lists are sorted by contig and
// start, and nothing in them starts before anything in an earlier batch. Either may
// be empty or span contigs. Ties come in any order.
type Batch struct {
	Alignments []Alignment
	Reads      []Read

	data   []byte        // what Alignments point into
	blocks []model.Block // what Reads point into
	lent   *buffers      // set if data and Alignments are to go back to spareBuffers
	edges  edges
	counts Counts // of the records that it was made from
}

// buffers are what a stretch of BAM is inflated and parsed into.
type buffers struct {
	data       []byte
	alignments []Alignment
}

// spareBuffers gives each core back what it used last, and so still has in its cache. A link's free list would not.
var spareBuffers = sync.Pool{New: func() any { return new(buffers) }}

// Bytes taken by one element of each list.
const alignmentBytes, readBytes, blockBytes = 48, 112, 24

// Size is the bytes that the batch retains.
func (b *Batch) Size() int {
	return cap(b.data) + alignmentBytes*cap(b.Alignments) + readBytes*cap(b.Reads) + blockBytes*cap(b.blocks)
}

// Reset empties the batch. Its buffers are kept, for it or for another.
func (b *Batch) Reset() {
	if b.lent != nil {
		if cap(b.data) <= 2*batchBytes { // one that a very long record has stretched would be reused for ever
			*b.lent = buffers{b.data[:0], b.Alignments[:0]}
			spareBuffers.Put(b.lent)
		}
		b.data, b.Alignments = nil, nil
	}
	*b = Batch{Alignments: b.Alignments[:0], Reads: b.Reads[:0], data: b.data[:0], blocks: b.blocks[:0]}
}

func (b *Batch) len() int { return len(b.Alignments) + len(b.Reads) }

// keys gives the places of the a'th alignment and the r'th read, with endKey for one that is not there.
func (b *Batch) keys(a, r int) (alignment, read key) {
	alignment, read = endKey, endKey
	if a < len(b.Alignments) {
		alignment = keyOf(b.Alignments[a].Contig(), b.Alignments[a].Start())
	}
	if r < len(b.Reads) {
		read = keyOf(b.Reads[r].Contig, b.Reads[r].Blocks[0].Start)
	}
	return alignment, read
}

// volume is the bytes in use, when they were added by addAlignment and addRead.
func (b *Batch) volume() int { return len(b.data) + readBytes*len(b.Reads) + blockBytes*len(b.blocks) }

// addAlignment appends a copy of a.
func (b *Batch) addAlignment(a Alignment) {
	if cap(b.data) == 0 {
		b.data = make([]byte, 0, batchBytes+batchBytes/8)
	}
	a.Record, b.data = a.Clone(b.data)
	b.Alignments = append(b.Alignments, a)
}

// addRead appends a copy of r.
func (b *Batch) addRead(r Read) {
	at := len(b.blocks)
	b.blocks = append(b.blocks, r.Blocks...)
	r.Blocks, r.Flanks = slices.Clip(b.blocks[at:]), nil
	b.Reads = append(b.Reads, r)
}
