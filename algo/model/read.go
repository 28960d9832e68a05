package model

// Weight counts reads in fixed point, so that sums do not depend on their order.
type Weight int64

// One is the weight of one uniquely placed read or pair.
const One Weight = 10000

// Float is w as a number of reads.
func (w Weight) Float() float64 { return float64(w) / float64(One) }

// Marks say what is known of a read beyond where it lies. Start and end mean
// 5' and 3', so a read with a label always has a strand.
type Marks uint16

// The marks.
const (
	StartLabel  Marks = 1 << iota // begins at an RNA's 5' end
	CapLabel                      // with StartLabel: has the untemplated G of a cap
	EndLabel                      // stops at a poly(A) tail
	StartMasked                   // lost its StartLabel: the genome there resembles the switching oligo
	EndMasked                     // lost its EndLabel: oligo-dT could prime on the genome there
	Paired                        // both mates joined, so its outer edges are the fragment's
	Long                          // a read of a whole cDNA or RNA, or of as much as was copied
	EndOnly                       // from a library of ends, which says nothing of gene bodies
	Multimapped                   // also placed elsewhere
	Assembled                     // a model from an earlier assembly, weighted by its coverage
)

// A Block is a stretch of a read that aligns without a gap, small indels aside.
type Block struct {
	Span
	// Spliced says that the gap before the block is an intron. Otherwise nothing
	// is known of the gap, as between mates.
	Spliced bool
}

// A Flank is a long read's own bases either side of where it crosses a gap: 32 each
// way, as the plus strand reads, two bits a base (A, C, G, T) with the base nearest the gap lowest.
type Flank struct{ Left, Right uint64 }

// A Draft is a read being made or changed; Reads.Add stores it.
type Draft struct {
	Blocks []Block // at least one; in order and apart
	Flanks []Flank // none, or one for each gap
	Strand Strand
	Marks  Marks
	Source int    // which sample or cell, from 0
	UMI    uint32 // a hash of the molecular identifier; 0 for none
	Weight Weight
	// StartWeight and EndWeight count the labels behind an Assembled read.
	// Any other read's labels weigh what it does.
	StartWeight, EndWeight Weight
}

// A Read is all the reads or pairs of one shape and source, with their summed
// weight. It is a view, valid until its Reads changes.
type Read struct {
	rec   *record
	words []uint32
}

// Len is the number of blocks.
func (r Read) Len() int { return int(r.rec.blocks) }

// Block is the i'th block from the left.
func (r Read) Block(i int) Block {
	start := r.words[2*i]
	return Block{Span{int(start &^ splicedBit), int(r.words[2*i+1])}, start&splicedBit != 0}
}

// Span runs from the first aligned base to the last.
func (r Read) Span() Span { return Span{int(r.words[0]), int(r.words[2*r.rec.blocks-1])} }

// Spliced reports whether any of the read's gaps is an intron.
func (r Read) Spliced() bool { return r.rec.has&hasIntron != 0 }

// Bases is the summed length of the blocks.
func (r Read) Bases() (n int) {
	for i := range r.Len() {
		n += r.Block(i).Len()
	}
	return n
}

// Strand is the RNA's strand, where the read shows it.
func (r Read) Strand() Strand { return r.rec.strand }

// Marks is the set of all the read's marks.
func (r Read) Marks() Marks { return r.rec.marks }

// Has reports whether the read has any of the marks m.
func (r Read) Has(m Marks) bool { return r.rec.marks&m != 0 }

// Source numbers the sample or cell, from 0.
func (r Read) Source() int { return int(r.rec.source) }

// UMI is a hash of the molecular identifier, or 0 if there is none. If the top bit is set, the identifier
// may have a wrong base, and those of one cell that are one base apart differ in one of the 15 lowest pairs of bits.
func (r Read) UMI() uint32 {
	if r.rec.has&hasUMI == 0 {
		return 0
	}
	return r.words[r.rec.umiAt()]
}

// Weight is how many reads or pairs r stands for.
func (r Read) Weight() Weight { return r.rec.weight }

// StartWeight is how many start labels r stands for.
func (r Read) StartWeight() Weight { return r.labelWeight(StartLabel, 0) }

// EndWeight is how many end labels r stands for.
func (r Read) EndWeight() Weight { return r.labelWeight(EndLabel, 2) }

func (r Read) labelWeight(label Marks, offset int) Weight {
	switch {
	case !r.Has(label):
		return 0
	case r.Has(Assembled):
		return Weight(r.wide(2*r.Len() + offset))
	}
	return r.rec.weight
}

// Flank gives the read's bases around the gap before block i, if they were kept.
func (r Read) Flank(i int) (Flank, bool) {
	if r.rec.has&hasFlanks == 0 {
		return Flank{}, false
	}
	at := r.rec.flanksAt() + 4*(i-1)
	return Flank{r.wide(at), r.wide(at + 2)}, true
}

// CopyTo overwrites d with r, reusing d's slices.
func (r Read) CopyTo(d *Draft) {
	rec, blocks := r.rec, d.Blocks[:0]
	d.Strand, d.Marks, d.Source, d.UMI = rec.strand, rec.marks, int(rec.source), r.UMI()
	d.Weight, d.StartWeight, d.EndWeight = rec.weight, r.StartWeight(), r.EndWeight()
	for i := range r.Len() {
		blocks = append(blocks, r.Block(i))
	}
	d.Blocks, d.Flanks = blocks, d.Flanks[:0]
	for i := 1; rec.has&hasFlanks != 0 && i < r.Len(); i++ {
		f, _ := r.Flank(i)
		d.Flanks = append(d.Flanks, f)
	}
}

func (r Read) wide(at int) uint64 { return uint64(r.words[at]) | uint64(r.words[at+1])<<32 }

func (r Read) setWide(at int, v uint64) { r.words[at], r.words[at+1] = uint32(v), uint32(v>>32) }
