package decode

import "fmt"

// A key orders reads by contig and start.
type key uint64

// endKey comes after every read.
const endKey = ^key(0)

func keyOf(contig, start int) key { return key(contig)<<32 | key(start) }

func (k key) contig() int { return int(k >> 32) }
func (k key) start() int  { return int(uint32(k)) }

// A place is where a record lies in the genome and in its file.
type place struct {
	key    key
	record int
}

// edges are the first and last mapped record that a batch was made from, kept or not.
type edges struct {
	any         bool
	first, last place
}

// accept counts b's records, checks that it follows last, and moves last on. Order within b was checked by parse.
func (f *file) accept(last *place, b *Batch) error {
	f.d.count(b.counts)
	if !b.edges.any {
		return nil
	}
	if b.edges.first.key < last.key {
		return f.failAt(b.edges.first.record, f.disorder(*last, b.edges.first))
	}
	*last = b.edges.last
	return nil
}

func (f *file) disorder(before, after place) error {
	name := func(k key) string { return fmt.Sprintf("%s:%d", f.d.contigs.list[k.contig()].Name, k.start()+1) }
	return fmt.Errorf("out of order: %s follows %s although the header says SO:coordinate; sort the file with samtools sort",
		name(after.key), name(before.key))
}
