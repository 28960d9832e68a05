package model

import (
	"encoding/binary"
	"iter"
	"math"
	"math/bits"
	"slices"
	"strings"
	"sync"
)

// An Annotation holds known transcripts packed, in about a quarter of the memory of a slice of them and with
// nothing for the garbage collector to follow. The zero value and nil are empty. Add every transcript
// before the first search; from then on it is safe for concurrent use.
type Annotation struct {
	places  []packedAt
	blocks  []string
	filling strings.Builder // the last block
	scratch []byte

	words   []string // contigs, and the attributes' keys and commonest values
	numbers map[string]int
	contigs []string
	onIt    map[string]bool

	indexed sync.Once
	index   *Index
}

type packedAt struct{ block, offset uint32 }

const (
	blockBytes = 256 << 10
	// maxWords is ample for what repeats, which shows in a file's first rows. The rest is spelt out.
	maxWords = 4096
)

// NewAnnotation packs transcripts.
func NewAnnotation(transcripts []Transcript) *Annotation {
	a := new(Annotation)
	for i := range transcripts {
		a.Add(&transcripts[i])
	}
	return a
}

// Len is the number of transcripts.
func (a *Annotation) Len() int {
	if a == nil {
		return 0
	}
	return len(a.places)
}

// Contigs lists the sequences that the transcripts lie on, in order of first appearance. Do not change it.
func (a *Annotation) Contigs() []string {
	if a == nil {
		return nil
	}
	return a.contigs
}

// names lists the text fields that are packed.
func (t *Transcript) names() [4]*string { return [...]*string{&t.ID, &t.Name, &t.GeneID, &t.GeneName} }

// measures lists the fields that only assembled transcripts have. If all are zero, they take no room.
func (t *Transcript) measures() ([2]*string, [7]*int, [9]*float64) {
	return [...]*string{(*string)(&t.Start.Evidence), (*string)(&t.End.Evidence)},
		[...]*int{&t.Sources, &t.Start.Sources, &t.End.Sources, &t.Start.Cluster.Start, &t.Start.Cluster.End, &t.End.Cluster.Start, &t.End.Cluster.End},
		[...]*float64{&t.Coverage, &t.Count, &t.TPM, &t.FPKM, &t.Confidence, &t.Start.Reads, &t.Start.Capped, &t.End.Reads, &t.End.Capped}
}

// Add appends a copy of t, less its SourceCoverage.
func (a *Annotation) Add(t *Transcript) {
	if a.numbers == nil {
		a.numbers, a.onIt = map[string]int{}, map[string]bool{}
	}
	if !a.onIt[t.Contig] {
		contig := strings.Clone(t.Contig)
		a.onIt[contig], a.contigs = true, append(a.contigs, contig)
		a.numbers[contig], a.words = len(a.words), append(a.words, contig)
	}
	b := binary.AppendVarint(a.appendWord(a.scratch[:0], t.Contig), int64(len(t.Exons)))
	last := 0
	for _, e := range t.Exons {
		b, last = binary.AppendVarint(binary.AppendVarint(b, int64(e.Start-last)), int64(e.Len())), e.End
	}
	b = append(b, byte(t.Strand), t.Codons.pack())
	b = binary.AppendVarint(binary.AppendVarint(b, int64(t.CDS.Start)), int64(t.CDS.Len()))
	for _, s := range t.names() {
		b = appendText(b, *s)
	}
	b = binary.AppendVarint(b, int64(len(t.Attributes)))
	for _, pair := range t.Attributes {
		b = a.appendWord(a.appendWord(b, pair.Key), pair.Value)
	}
	a.scratch = appendMeasures(b, t)
	a.store(a.scratch)
}

func appendText(b []byte, s string) []byte {
	return append(binary.AppendVarint(b, int64(len(s))), s...)
}

// appendMeasures writes 1 and t's measures, or 0 if it has none.
func appendMeasures(b []byte, t *Transcript) []byte {
	from := len(b)
	b = append(b, 1)
	texts, wholes, amounts := t.measures()
	for _, s := range texts {
		b = appendText(b, *s)
	}
	for _, n := range wholes {
		b = binary.AppendVarint(b, int64(*n))
	}
	for _, x := range amounts {
		b = binary.AppendVarint(b, int64(bits.Reverse64(math.Float64bits(*x)))) // round numbers end in zeros
	}
	if slices.Max(b[from+1:]) == 0 {
		return append(b[:from], 0)
	}
	return b
}

// appendWord writes a word's number, made negative, or else its length and letters.
func (a *Annotation) appendWord(b []byte, word string) []byte {
	n, known := a.numbers[word]
	if !known && len(a.words) >= maxWords+len(a.contigs) {
		return appendText(b, word)
	} else if !known {
		word, n = strings.Clone(word), len(a.words)
		a.numbers[word], a.words = n, append(a.words, word)
	}
	return binary.AppendVarint(b, int64(-1-n))
}

func (a *Annotation) store(record []byte) {
	if a.filling.Len()+len(record) > a.filling.Cap() {
		a.filling.Reset()
		a.filling.Grow(max(len(record), min(blockBytes, 1024+64*len(a.places))))
		a.blocks = append(a.blocks, "")
	}
	last := len(a.blocks) - 1
	a.places = append(a.places, packedAt{uint32(last), uint32(a.filling.Len())})
	a.filling.Write(record)
	a.blocks[last] = a.filling.String()
}

// An unpacker reads what Add wrote.
type unpacker struct {
	rest  string
	words []string
}

func (u *unpacker) number() int64 {
	var zigzag uint64
	for i := 0; ; i++ {
		zigzag |= uint64(u.rest[i]&0x7f) << (7 * i)
		if u.rest[i] < 0x80 {
			u.rest = u.rest[i+1:]
			return int64(zigzag>>1) ^ -int64(zigzag&1)
		}
	}
}

func (u *unpacker) word() (s string) {
	n := u.number()
	if n < 0 {
		return u.words[-1-n]
	}
	s, u.rest = u.rest[:n], u.rest[n:]
	return s
}

// exon reads the exon that follows position last.
func (u *unpacker) exon(last int) Span {
	start := last + int(u.number())
	return Span{start, start + int(u.number())}
}

func (a *Annotation) open(i int) unpacker {
	return unpacker{a.blocks[a.places[i].block][a.places[i].offset:], a.words}
}

// At unpacks the i'th transcript. The caller may change it.
func (a *Annotation) At(i int) (t Transcript) {
	u, last := a.open(i), 0
	t.Contig = u.word()
	t.Exons = make([]Span, u.number())
	for k := range t.Exons {
		t.Exons[k] = u.exon(last)
		last = t.Exons[k].End
	}
	t.Strand, t.Codons, u.rest = Strand(u.rest[0]), unpackCodons(u.rest[1]), u.rest[2:]
	t.CDS = u.exon(0)
	for _, s := range t.names() {
		*s = u.word()
	}
	if n := u.number(); n > 0 {
		t.Attributes = make([]Attribute, n)
	}
	for k := range t.Attributes {
		t.Attributes[k] = Attribute{u.word(), u.word()}
	}
	if u.number() == 0 {
		return t
	}
	texts, wholes, amounts := t.measures()
	for _, s := range texts {
		*s = u.word()
	}
	for _, n := range wholes {
		*n = int(u.number())
	}
	for _, x := range amounts {
		*x = math.Float64frombits(bits.Reverse64(uint64(u.number())))
	}
	return t
}

// All unpacks each transcript in turn, with its place.
func (a *Annotation) All() iter.Seq2[int, Transcript] {
	return func(yield func(int, Transcript) bool) {
		for i := range a.Len() {
			if !yield(i, a.At(i)) {
				return
			}
		}
	}
}

// Place says where the i'th transcript lies, without unpacking it.
func (a *Annotation) Place(i int) (contig string, span Span) {
	u := a.open(i)
	contig = u.word()
	for k := range u.number() {
		exon := u.exon(span.End)
		if k == 0 {
			span.Start = exon.Start
		}
		span.End = exon.End
	}
	return contig, span
}

// Index finds the places of transcripts by where they lie. It is made at the first call.
func (a *Annotation) Index() *Index {
	if a == nil {
		return new(Index)
	}
	a.indexed.Do(func() { a.index = IndexOf(a.Len(), a.Place) })
	return a.index
}

// Overlapping unpacks the transcripts, on either strand, whose spans share a base with s. They come in order of span.
func (a *Annotation) Overlapping(contig string, s Span) (found []Transcript) {
	for _, i := range a.Index().Overlapping(nil, contig, s) {
		found = append(found, a.At(i))
	}
	return found
}
