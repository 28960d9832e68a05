package bam

// An Op is a CIGAR operation.
type Op uint8

// The operations, MIDNSHP=X.
const (
	Match Op = iota
	Insertion
	Deletion
	Skip
	SoftClip
	HardClip
	Padding
	Equal
	Mismatch
)

const opLetters = "MIDNSHP=X"

// Bit sets of the operations that advance along the read and along the contig.
const (
	readOps   = 1<<Match | 1<<Insertion | 1<<SoftClip | 1<<Equal | 1<<Mismatch
	contigOps = 1<<Match | 1<<Deletion | 1<<Skip | 1<<Equal | 1<<Mismatch
)

// A Cigar is a view of a record's CIGAR.
type Cigar struct{ b []byte }

// Len is the number of operations.
func (c Cigar) Len() int { return len(c.b) >> 2 }

// At is the i'th operation and its length.
func (c Cigar) At(i int) (Op, int) {
	v := le.Uint32(c.b[4*i : 4*i+4])
	return Op(v & 15), int(v >> 4)
}

// lengths sums the bases of the read and of the contig, and says whether every operation is known.
func (c Cigar) lengths() (onRead, onContig int, ok bool) {
	var unknown uint
	for b := c.b; len(b) >= 4; b = b[4:] {
		v := le.Uint32(b)
		op, n := v&15, int(v>>4)
		unknown |= opEffects[op].unknown
		onRead += n & int(opEffects[op].onRead)
		onContig += n & int(opEffects[op].onContig)
	}
	return onRead, onContig, unknown == 0
}
