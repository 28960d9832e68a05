package stringtie

import (
	"cmp"
	"math"
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/bam"
)

// minOverlap is the fewest bases by which a read must reach into an exon to count there, as in StringTie.
const minOverlap = 5

// A Tally counts the alignments on each exon and intron of known transcripts, for Ballgown's tables.
// They count raw records, so a pair counts twice.
type Tally struct {
	transcripts    []model.Transcript
	exons, introns features
	exonIndex      *annotation.Index
	firstRead      model.Strand

	contig string
	open   []*feature // exons that have reads, and may get more
	blocks []model.Span
	found  []int
}

// A site tells one exon or intron from another.
type site struct {
	contig string
	strand model.Strand
	model.Span
}

// A feature is an exon or an intron, which transcripts may share.
type feature struct {
	site
	transcripts   []int
	reads, unique int
	shared        float64 // a read with n placements counts 1/n

	steps              [][2]float64 // of an open exon: how plain and shared depth change at each base
	depth, sharedDepth spread
	coveredBases       int
}

type spread struct{ mean, deviation float64 }

// features are numbered in order of first appearance.
type features struct {
	list   []*feature
	bySite map[site]*feature
}

func (fs *features) add(s site, transcript int) {
	f := fs.bySite[s]
	if f == nil {
		f = &feature{site: s}
		fs.list, fs.bySite[s] = append(fs.list, f), f
	}
	f.transcripts = append(f.transcripts, transcript)
}

// NewTally keeps transcripts, whose Coverage and FPKM go into the tables. For a record whose tags give no strand,
// firstRead is Plus if read 1 is sense, Minus if it is antisense, and otherwise Unstranded.
func NewTally(transcripts []model.Transcript, firstRead model.Strand) *Tally {
	y := &Tally{transcripts: transcripts, firstRead: firstRead}
	y.exons.bySite, y.introns.bySite = map[site]*feature{}, map[site]*feature{}
	for i := range transcripts {
		t := &transcripts[i]
		for n, exon := range t.Exons {
			y.exons.add(site{t.Contig, t.Strand, exon}, i)
			if n > 0 {
				y.introns.add(site{t.Contig, t.Strand, t.Intron(n - 1)}, i)
			}
		}
	}
	y.exonIndex = annotation.IndexOf(len(y.exons.list), func(i int) (string, model.Span) { return y.exons.list[i].contig, y.exons.list[i].Span })
	return y
}

// Add counts a mapped record. Records must come in coordinate order.
func (y *Tally) Add(contig string, r bam.Record) {
	placements := 1
	if tag, ok := r.Tag("NH"); ok {
		n, _ := tag.Int()
		placements = max(n, 1)
	} else if r.Flags()&bam.Secondary != 0 { // without NH, the primary record counts for the read
		return
	}
	if r.Flags()&(bam.Supplementary|bam.QCFail) != 0 {
		return
	}
	if contig != y.contig {
		y.closeBefore(math.MaxInt)
		y.contig = contig
	}
	y.closeBefore(r.Start())
	y.blocks = appendBlocks(y.blocks[:0], r)
	strand := y.strandOf(r)
	for i, block := range y.blocks {
		y.found = y.exonIndex.Overlapping(y.found[:0], contig, block)
		for _, n := range y.found {
			if exon := y.exons.list[n]; exon.strand*strand >= 0 {
				y.cover(exon, block, placements)
			}
		}
		if i > 0 { // an intron's exact ends say more of its strand than a tag does
			for _, side := range [...]model.Strand{model.Plus, model.Minus, model.Unstranded} {
				if intron := y.introns.bySite[site{contig, side, model.Span{Start: y.blocks[i-1].End, End: block.Start}}]; intron != nil {
					intron.count(placements)
				}
			}
		}
	}
}

func appendBlocks(blocks []model.Span, r bam.Record) []model.Span {
	block, cigar := model.Span{Start: r.Start(), End: r.Start()}, r.Cigar()
	for i := range cigar.Len() {
		switch op, n := cigar.At(i); op {
		case bam.Match, bam.Deletion, bam.Equal, bam.Mismatch:
			block.End += n
		case bam.Skip:
			blocks = append(blocks, block)
			block = model.Span{Start: block.End + n, End: block.End + n}
		}
	}
	return append(blocks, block)
}

// strandOf trusts XS, then minimap2's ts, then the library.
func (y *Tally) strandOf(r bam.Record) model.Strand {
	tagged := func(name string) model.Strand {
		if tag, ok := r.Tag(name); ok && string(tag.Text()) == "+" {
			return model.Plus
		} else if ok && string(tag.Text()) == "-" {
			return model.Minus
		}
		return model.Unstranded
	}
	aligned, sense := model.Plus, y.firstRead
	if r.Flags()&bam.Reverse != 0 {
		aligned = model.Minus
	}
	if r.Flags()&(bam.Paired|bam.Read2) == bam.Paired|bam.Read2 {
		sense = -sense
	}
	return cmp.Or(tagged("XS"), aligned*tagged("ts"), aligned*sense)
}

func (f *feature) count(placements int) {
	f.reads++
	f.shared += 1 / float64(placements)
	if placements == 1 {
		f.unique++
	}
}

func (y *Tally) cover(exon *feature, block model.Span, placements int) {
	if exon.Overlap(block) >= min(minOverlap, exon.Len()) {
		exon.count(placements)
	}
	if exon.steps == nil {
		exon.steps, y.open = make([][2]float64, exon.Len()+1), append(y.open, exon)
	}
	from, to := max(block.Start, exon.Start)-exon.Start, min(block.End, exon.End)-exon.Start
	for kind, weight := range [2]float64{1, 1 / float64(placements)} {
		exon.steps[from][kind] += weight
		exon.steps[to][kind] -= weight
	}
}

// closeBefore sums up the exons that no read from position on can touch.
func (y *Tally) closeBefore(position int) {
	y.open = slices.DeleteFunc(y.open, func(exon *feature) bool {
		if exon.End > position {
			return false
		}
		exon.depth, exon.sharedDepth = exon.spreadOf(0), exon.spreadOf(1)
		depth := 0.0
		for _, step := range exon.steps[:exon.Len()] {
			depth += step[0]
			if depth > 0 {
				exon.coveredBases++
			}
		}
		exon.steps = nil
		return true
	})
}

func (f *feature) spreadOf(kind int) spread {
	var depth, sum, squares float64
	for _, step := range f.steps[:f.Len()] {
		depth += step[kind]
		sum += depth
		squares += float64(depth * depth)
	}
	mean := max(0, sum/float64(f.Len()))
	return spread{mean, math.Sqrt(max(0, squares/float64(f.Len())-float64(mean*mean)))}
}
