package plate

import (
	"iter"
	"regexp"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/store"
)

// Contigs picks out by name the contigs whose share of the reads tells a cell's health. Either may be nil.
type Contigs struct{ Mitochondrial, SpikeIn *regexp.Regexp }

// A Counter counts one library, and keeps the figures of each of its cells.
type Counter struct {
	counter *algo.Counter
	contigs Contigs
	figures []store.Figures
	counts  []model.Count

	contig                 string
	mitochondrial, spikeIn bool
}

// NewCounter starts counting a library of that many cells.
func (f *Features) NewCounter(lib model.Library, cells int, contigs Contigs) *Counter {
	return &Counter{counter: f.quantifier.NewCounter(lib), contigs: contigs, figures: make([]store.Figures, cells)}
}

// Algorithm is what c counts with.
func (c *Counter) Algorithm() *algo.Counter { return c.counter }

// Add takes the next sorted reads. It gives the counts that are now final, valid until the next call.
func (c *Counter) Add(contig string, reads *model.Reads) []model.Count {
	if contig != c.contig {
		matches := func(re *regexp.Regexp) bool { return re != nil && re.MatchString(contig) }
		c.contig, c.mitochondrial, c.spikeIn = contig, matches(c.contigs.Mitochondrial), matches(c.contigs.SpikeIn)
	}
	for i := range reads.Len() {
		r := reads.At(i)
		f, w := &c.figures[r.Source()], r.Weight()
		f.Starts, f.Ends, f.Bases = f.Starts+r.StartWeight(), f.Ends+r.EndWeight(), f.Bases+w*model.Weight(r.Bases())
		if r.Has(model.CapLabel) {
			f.Caps += r.StartWeight()
		}
		if r.Has(model.Long|model.EndOnly) || r.UMI() != 0 {
			f.Molecules += w
		}
		if r.UMI() != 0 {
			f.UMIs += w
		}
		if r.Has(model.Assembled) {
			f.Assembled += w
		}
		if c.mitochondrial {
			f.Mitochondrial += w
		}
		if c.spikeIn {
			f.SpikeIn += w
		}
	}
	c.counts = c.counter.Add(c.counts[:0], contig, reads)
	return c.counts
}

// Finish gives the remaining counts, and every cell's figures.
func (c *Counter) Finish() ([]model.Count, []store.Figures) {
	c.counts = c.counter.Flush(c.counts[:0])
	for i := range c.figures {
		c.figures[i].Fates = c.counter.Fates(i)
	}
	return c.counts, c.figures
}

// Abundance is one cell's counts, with what is needed to scale them.
type Abundance struct {
	features  *Features
	counts    []model.Count
	reads     []model.Weight // by transcript
	effective []float64
	tpm       []float64
	figures   store.Figures
}

// Abundance scales one cell's counts. A longer RNA gives more short reads but no more molecules, so where
// most of what was counted is molecules, every effective length is 1 and TPM is counts per million.
func (f *Features) Abundance(counts []model.Count, lib model.Library, figures store.Figures, umis algo.UMIMode) *Abundance {
	n := f.Transcripts.Len()
	a := &Abundance{f, counts, f.Values(counts, model.TranscriptFeature), make([]float64, n), make([]float64, n), figures}
	fates := figures.Fates
	byLength := 2*(figures.Molecules-fates.Duplicate) <= fates.Total()-fates.Duplicate-fates.NoUMI
	if umis == algo.IgnoreUMIs && !lib.Long {
		byLength = true
	}
	counter, sum := f.quantifier.NewCounter(lib), 0.0
	for i, w := range a.reads {
		a.effective[i] = 1
		if byLength {
			a.effective[i] = counter.EffectiveLength(f.lengths[i])
		}
		a.tpm[i] = w.Float() / a.effective[i]
		sum += a.tpm[i]
	}
	for i := range a.tpm {
		if sum > 0 {
			a.tpm[i] *= 1e6 / sum
		}
	}
	return a
}

// coverage is the depth of t's Count reads, if each has the library's mean number of bases or else covers all of t.
func coverage(t *model.Transcript, readBases float64) float64 {
	return t.Count * min(1, readBases/float64(t.Len()))
}

// Transcripts yields the annotation, or only what has reads, with this cell's figures in place of any that it had.
func (a *Abundance) Transcripts(withReads bool) iter.Seq2[int, model.Transcript] {
	return func(yield func(int, model.Transcript) bool) {
		for i, reads := range a.reads {
			if (reads > 0 || !withReads) && !yield(i, a.measured(i)) {
				return
			}
		}
	}
}

// caveats are the attributes of an assembled model that hold in every cell.
var caveats = []string{"partial", "guessed_introns", "nmd"}

func (a *Abundance) measured(i int) model.Transcript {
	from := a.features.Transcripts.At(i)
	t := model.Transcript{
		Contig: from.Contig, Strand: from.Strand, Exons: from.Exons, CDS: from.CDS, Codons: from.Codons, Confidence: from.Confidence,
		ID: from.ID, Name: from.Name, GeneID: from.GeneID, GeneName: from.GeneName, Count: a.reads[i].Float(), TPM: a.tpm[i],
	}
	for _, key := range caveats {
		if value, marked := from.Attribute(key); marked {
			t.Attributes = append(t.Attributes, model.Attribute{Key: key, Value: value})
		}
	}
	if t.Count > 0 {
		t.Coverage = coverage(&t, float64(a.figures.Bases)/float64(a.figures.Fates.Total()))
		t.FPKM = 1e9 * t.Count / float64(t.Len()) / a.figures.Fates.Assigned.Float()
	}
	return t
}
