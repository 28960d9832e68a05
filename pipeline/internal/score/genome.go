package score

import (
	"context"
	"sort"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/formats/fasta"
)

const (
	binShift = 11 // transcripts are looked up by windows of 2 kb
	// A read still fits a transcript that differs from it by this many bases, or this fraction
	// of its length, as an aligner would clip them or open a gap.
	slackBases, slackFraction = 8, 10
	// maxFragment is RSEM's limit on the length of a pair.
	maxFragment = 1000
)

// OnGenome places reads that are aligned to a genome, by their primary alignments.
type OnGenome struct {
	name        string
	transcripts []model.Transcript
	before      [][]int32            // for each transcript, its bases left of each exon
	bins        map[string][][]int32 // the transcripts with an exon in each window of a contig
	genome      *fasta.Genome
}

// NewOnGenome indexes the transcripts of the file called name. Without a genome, bases are taken to match.
func NewOnGenome(name string, transcripts []model.Transcript, genome *fasta.Genome) *OnGenome {
	g := &OnGenome{name: name, transcripts: transcripts, bins: map[string][][]int32{}, genome: genome}
	for i, t := range transcripts {
		bins, before := g.bins[t.Contig], make([]int32, len(t.Exons)+1)
		for len(bins) <= t.Span().End>>binShift {
			bins = append(bins, nil)
		}
		for j, e := range t.Exons {
			before[j+1] = before[j] + int32(e.Len())
			for b := e.Start >> binShift; b <= (e.End-1)>>binShift; b++ {
				if n := len(bins[b]); n == 0 || bins[b][n-1] != int32(i) {
					bins[b] = append(bins[b], int32(i))
				}
			}
		}
		g.bins[t.Contig], g.before = bins, append(g.before, before)
	}
	return g
}

// A fit is where one read lies on one transcript.
type fit struct {
	transcript, from, to int32
	cost                 float32
}

func (f fit) span() model.Span { return model.Span{Start: int(f.from), End: int(f.to)} }

// fit lays a read's blocks on a transcript.
func (g *OnGenome) fit(transcript int32, blocks []model.Span, slack int) (fit, bool) {
	exons, before := g.transcripts[transcript].Exons, g.before[transcript]
	k := sort.Search(len(exons), func(k int) bool { return exons[k].End > blocks[0].Start })
	offset := func(position int) int {
		for k < len(exons) && exons[k].End <= position {
			k++
		}
		if k == len(exons) {
			return int(before[k])
		}
		return int(before[k]) + max(0, position-exons[k].Start)
	}
	f, last, differing := fit{transcript: transcript}, 0, 0
	for i, b := range blocks {
		start, end := offset(b.Start), offset(b.End)
		if i == 0 {
			f.from, last = int32(start), start
		}
		if n := start - last + b.Len() - (end - start); n > 0 {
			differing += n
			if differing > slack {
				return f, false
			}
			f.cost += gapNats + baseNats*float32(n)
		}
		last = end
	}
	f.to = int32(last)
	return f, f.to > f.from
}

// A mate is a primary record, with the transcripts that it fits.
type mate struct {
	name     uint64
	flags    bam.Flags
	waits    bool    // for the other read of its pair
	gain     float32 // on a transcript that it fits exactly
	credited float32 // the part of gain that the tally stands for
	fits     []fit
}

type mates struct {
	mates []mate
	fits  []fit
	Totals
	unstored int64 // bases that the records leave out
	shapes   shapes
}

func (m *mates) Size() int { return 48*cap(m.mates) + 16*cap(m.fits) + m.shapes.size() }
func (m *mates) Reset()    { *m = mates{mates: m.mates[:0], fits: m.fits[:0]} }

// A genomeScan is one pass over alignments to a genome.
type genomeScan struct {
	*OnGenome
	contigBins [][][]int32
	sequences  []model.Sequence
	names      []string
	check      func([]bam.Contig) error
	watch      func(string, *model.Reads) error

	visit      func(*Fragment)
	fragment   Fragment
	waiting    map[uint64]mate
	spare      [][]fit
	totals     Totals
	adjustment nats // turns the tally's likelihood into that of the fragments' best placements
}

// Scan takes one pass. Whether a read fits any transcript is known at once, so its bases are
// counted as aligned or as noise, and priced at the end, when the error rates are known.
func (g *OnGenome) Scan(ctx context.Context, reads *Reads, visit func(*Fragment)) (Totals, error) {
	s := &genomeScan{OnGenome: g, check: reads.Check, watch: reads.Watch, visit: visit, waiting: map[uint64]mate{}}
	counts, err := run(ctx, reads, pass[mates]{s.begin, s.each, s.end})
	if err != nil {
		return Totals{}, err
	}
	for _, m := range s.waiting { // their mates are not in the file
		s.single(m)
	}
	s.totals.BaseLikelihood += counts.Fit() + s.adjustment.float()
	if g.genome != nil {
		err = g.genome.Err()
	}
	return s.totals, err
}

func (s *genomeScan) begin(_ string, contigs []bam.Contig) error {
	s.contigBins, s.sequences = make([][][]int32, len(contigs)), make([]model.Sequence, len(contigs))
	s.names = make([]string, len(contigs))
	for i, c := range contigs {
		s.names[i], s.contigBins[i] = c.Name, s.bins[c.Name]
		if s.genome != nil && s.contigBins[i] != nil {
			s.sequences[i] = s.genome.Sequence(c.Name)
			if s.sequences[i] == nil {
				return s.genome.Missing(s.name, c.Name)
			}
		}
	}
	if s.check == nil {
		return nil
	}
	return s.check(contigs)
}

func (s *genomeScan) each(w *worker, rec bam.Record, name uint64, out *mates) error {
	flags := rec.Flags()
	if flags.Has(bam.Secondary | bam.Supplementary) {
		out.Skipped++
		return nil
	}
	w.load(rec)
	m, length := mate{name: name, flags: flags}, rec.Len()
	hasMate := flags.Has(bam.Paired) && !flags.Has(bam.MateUnmapped)
	counted := true
	if unaligned(rec) {
		out.Unaligned++
		counted = !hasMate && !secondMate(flags) // an aligned mate stands for the pair
	} else {
		bases := w.split(rec)
		if s.watch != nil {
			out.shapes.add(s.names[rec.Contig()], w.blocks...)
		}
		if length == 0 {
			length = bases
		}
		if hasMate && rec.MateContig() >= 0 && rec.MateContig() != rec.Contig() {
			counted = !secondMate(flags)
		} else {
			m.waits, m.name = hasMate, name+uint64(rec.Start()+rec.MateStart())
			m.fits = s.fits(w.blocks, bases, s.contigBins[rec.Contig()], out)
		}
	}
	out.Reads, out.Bases = out.Reads+1, out.Bases+int64(length)
	if len(m.fits) > 0 {
		sequence := s.sequences[rec.Contig()]
		w.align(rec, true, func(dst []byte, start, end int) {
			if sequence != nil {
				sequence.Bases(dst, model.Span{Start: start, End: end})
			}
		})
	}
	m.gain = float32(algo.RoughGain(w.aligned, w.tally.Count(&w.ReadBases), w.Gaps))
	if rec.Len() > 0 {
		m.credited = m.gain + gapNats*float32(w.Gaps)
	}
	out.unstored += int64(length - rec.Len())
	if counted {
		out.mates = append(out.mates, m)
	}
	return nil
}

// split finds the blocks between a record's introns, and gives their summed length.
func (w *worker) split(rec bam.Record) (bases int) {
	cigar, at := rec.Cigar(), rec.Start()
	w.blocks = append(w.blocks[:0], model.Span{Start: at, End: at})
	for i := range cigar.Len() {
		switch op, n := cigar.At(i); op {
		case bam.Match, bam.Equal, bam.Mismatch, bam.Deletion:
			at, bases = at+n, bases+n
			w.blocks[len(w.blocks)-1].End = at
		case bam.Skip:
			at += n
			w.blocks = append(w.blocks, model.Span{Start: at, End: at})
		}
	}
	return bases
}

func (s *genomeScan) fits(blocks []model.Span, bases int, bins [][]int32, out *mates) []fit {
	longest := blocks[0]
	for _, b := range blocks[1:] {
		if b.Len() > longest.Len() {
			longest = b
		}
	}
	bin, first := (longest.Start+longest.Len()/2)>>binShift, len(out.fits)
	if bin >= len(bins) {
		return nil
	}
	for _, transcript := range bins[bin] {
		if f, ok := s.fit(transcript, blocks, max(slackBases, bases/slackFraction)); ok {
			out.fits = append(out.fits, f)
		}
	}
	return out.fits[first:]
}

func (s *genomeScan) end(in *mates) error {
	t := &s.totals
	t.Reads, t.Bases, t.Unaligned, t.Skipped = t.Reads+in.Reads, t.Bases+in.Bases, t.Unaligned+in.Unaligned, t.Skipped+in.Skipped
	baseCost := nats(0)
	baseCost.add(baseNats)
	s.adjustment -= baseCost * nats(in.unstored)
	for _, m := range in.mates {
		s.adjustment.add(-m.credited)
		if !m.waits {
			s.single(m)
		} else if other, ok := s.waiting[m.name]; ok {
			delete(s.waiting, m.name)
			s.pair(other, m)
			s.spare = append(s.spare, other.fits[:0])
		} else {
			var kept []fit
			if n := len(s.spare); n > 0 {
				kept, s.spare = s.spare[n-1], s.spare[:n-1]
			}
			m.fits = append(kept, m.fits...)
			s.waiting[m.name] = m
		}
	}
	return in.shapes.show(s.watch)
}

func (s *genomeScan) single(m mate) {
	s.fragment.reset(m.name, false)
	for _, f := range m.fits {
		s.fragment.place(f.transcript, direction(m.flags)*int8(s.transcripts[f.transcript].Strand), m.gain-f.cost, f.span(), f.span())
	}
	s.emit()
}

func (s *genomeScan) pair(a, b mate) {
	s.fragment.reset(a.name, true)
	for x, y := a.fits, b.fits; len(x) > 0 && len(y) > 0 && direction(a.flags) == direction(b.flags); {
		switch f, g := x[0], y[0]; {
		case f.transcript < g.transcript:
			x = x[1:]
		case f.transcript > g.transcript:
			y = y[1:]
		default:
			if max(f.to, g.to)-min(f.from, g.from) <= maxFragment {
				sense := direction(a.flags) * int8(s.transcripts[f.transcript].Strand)
				s.fragment.place(f.transcript, sense, (a.gain+b.gain)-(f.cost+g.cost), f.span(), g.span())
			}
			x, y = x[1:], y[1:]
		}
	}
	s.emit()
}

func (s *genomeScan) emit() {
	s.adjustment.add(s.fragment.bestGain())
	s.visit(&s.fragment)
}
