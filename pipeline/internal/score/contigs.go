package score

import (
	"context"
	"fmt"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/pipeline/internal/disk"
)

// OnContigs places reads that are aligned to the assembly's own sequences, by all their alignments.
type OnContigs struct {
	name      string
	names     []string
	index     map[string]int32
	sequences [][]byte
	number    []int32 // of each contig of the file being read; -1 if the assembly lacks it
	contigs   []bam.Contig
	absent    int // the most that any file has
	errors    *algo.BaseModel
}

// NewOnContigs takes the names and upper-case bases in the file called name.
func NewOnContigs(name string, names []string, sequences [][]byte) *OnContigs {
	c := &OnContigs{name: name, names: names, index: map[string]int32{}, sequences: sequences}
	for i, n := range names {
		c.index[n] = int32(i)
	}
	return c
}

func (c *OnContigs) begin(path string, contigs []bam.Contig) error {
	c.contigs, c.number = contigs, make([]int32, len(contigs))
	known := 0
	for i, contig := range contigs {
		n, ok := c.index[contig.Name]
		if !ok {
			c.number[i] = -1
			continue
		}
		c.number[i], known = n, known+1
		if contig.Length != len(c.sequences[n]) {
			return fmt.Errorf("%s: %q has %d bases, but %d in %s: align the reads to this assembly",
				path, contig.Name, contig.Length, len(c.sequences[n]), c.name)
		}
	}
	c.absent = max(c.absent, len(contigs)-known)
	if known == 0 && len(contigs) > 0 {
		return fmt.Errorf("%s: the reads are aligned to sequences such as %q, which %s lacks: align them to it, or give a GTF for reads aligned to a genome",
			path, contigs[0].Name, c.name)
	}
	return nil
}

// load takes a record's bases and those that they face, and gives its contig, or -1.
// A contig that was trimmed from the assembly places no read.
func (c *OnContigs) load(w *worker, rec bam.Record) (int32, error) {
	w.load(rec)
	if unaligned(rec) || c.number[rec.Contig()] < 0 {
		return -1, nil
	}
	contig := c.number[rec.Contig()]
	bases := c.sequences[contig]
	if rec.End() > len(bases) {
		return -1, fmt.Errorf("read %q runs past the end of %q: align the reads to this assembly", rec.Name(), c.contigs[rec.Contig()].Name)
	}
	w.align(rec, false, func(dst []byte, start, end int) { copy(dst[:end-start], bases[start:end]) })
	return contig, nil
}

// Scan takes two passes: one to learn the error rates, and one to weigh each alignment by them.
func (c *OnContigs) Scan(ctx context.Context, reads *Reads, visit func(*Fragment)) (Totals, error) {
	reads.Reread = true
	if c.errors == nil {
		counts, err := run(ctx, reads, pass[hits]{c.begin, c.learn, func(*hits) error { return nil }})
		if err != nil {
			return Totals{}, err
		}
		c.errors = counts
		c.errors.Fit()
	}
	var totals Totals
	groups := &grouper{file: disk.Temp{Dir: reads.TempDir}, bucketBytes: bucketBytes}
	defer groups.file.Close()
	_, err := run(ctx, reads, pass[hits]{c.begin, c.weigh, func(in *hits) error {
		totals.Skipped += in.skipped
		return groups.add(in.hits)
	}})
	if err != nil {
		return Totals{}, err
	}
	var f Fragment
	var likelihood nats
	err = groups.each(ctx, func(group []hit) error {
		likelihood.add(join(&f, group, &totals))
		likelihood.add(f.bestGain())
		visit(&f)
		if reads.Watch == nil {
			return nil
		}
		var seen shapes
		for _, h := range group {
			if h.contig >= 0 {
				seen.add(c.names[h.contig], h.span())
			}
		}
		return seen.show(reads.Watch)
	})
	totals.BaseLikelihood, totals.Absent = likelihood.float(), c.absent
	return totals, err
}

func (c *OnContigs) learn(w *worker, rec bam.Record, _ uint64, _ *hits) error {
	if rec.Flags().Has(bam.Secondary | bam.Supplementary) {
		return nil
	}
	_, err := c.load(w, rec)
	w.tally.Count(&w.ReadBases)
	return err
}

func (c *OnContigs) weigh(w *worker, rec bam.Record, name uint64, out *hits) error {
	if rec.Flags().Has(bam.Supplementary) {
		out.skipped++
		return nil
	}
	contig, err := c.load(w, rec)
	if err != nil {
		return err
	}
	edits := 0
	for t := range rec.Tags() {
		if string(t.Name()) == "NM" {
			n, _ := t.Int()
			edits = max(0, n-w.Gaps)
		}
	}
	noise, gain := c.errors.Weigh(&w.ReadBases)
	h := hit{
		name: name, contig: contig, start: int32(rec.Start()), end: int32(rec.End()), mateStart: int32(rec.MateStart()),
		length: int32(rec.Len()), noise: float32(noise), gain: float32(gain), rough: float32(algo.RoughGain(w.aligned, edits, w.Gaps)), flags: rec.Flags(),
	}
	out.hits = append(out.hits, h)
	return nil
}

func (h *hit) span() model.Span { return model.Span{Start: int(h.start), End: int(h.end)} }

// join makes a fragment of one name's hits, which are sorted by contig, and gives its log chance as noise.
func join(f *Fragment, group []hit, totals *Totals) (noise float32) {
	var fullest [2]*hit // each mate's record with the most bases
	var aligned [2]bool
	side := func(h *hit) int {
		if secondMate(h.flags) {
			return 1
		}
		return 0
	}
	for i := range group {
		h := &group[i]
		if best := fullest[side(h)]; best == nil || h.length > best.length {
			fullest[side(h)] = h
		}
		aligned[side(h)] = aligned[side(h)] || h.contig >= 0
	}
	for i, h := range fullest {
		if h == nil {
			continue
		}
		if h.length == 0 && h.contig >= 0 {
			h.length, h.gain = h.end-h.start, h.rough
			h.noise = -baseNats * float32(h.length)
		}
		noise, totals.Reads, totals.Bases = noise+h.noise, totals.Reads+1, totals.Bases+int64(h.length)
		if !aligned[i] {
			totals.Unaligned++
		}
	}
	// Some aligners store a read's bases only once, and the others' edit distances say how they compare.
	gain := func(h *hit) float32 {
		if full := fullest[side(h)]; h.length == 0 {
			return full.gain + h.rough - full.rough
		}
		return h.gain
	}
	f.reset(group[0].name, fullest[0] != nil && fullest[1] != nil)
	for from, i := 0, 0; i < len(group); i++ {
		h := &group[i]
		if h.contig != group[from].contig {
			from = i
		}
		switch {
		case h.contig < 0:
		case !f.Paired:
			f.place(h.contig, direction(h.flags), gain(h), h.span(), h.span())
		default:
			for j := from; j < i; j++ {
				if m := &group[j]; side(m) != side(h) && m.start == h.mateStart && h.start == m.mateStart && direction(m.flags) == direction(h.flags) {
					f.place(h.contig, direction(h.flags), gain(h)+gain(m), h.span(), m.span())
					break
				}
			}
		}
	}
	return noise
}
