package store

import (
	"io"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo/model"
)

// The body of a file of reads is a run of records for each contig, then an index of those runs in the order of contigs' names.

// The low bits of a read's second field say which of the optional fields follow. Above them are its strand and its marks.
const (
	hasSource = 1 << iota
	hasWeight
	hasUMI
	hasFlanks
	strandShift = iota
	marksShift  = strandShift + 2
)

// A Sample describes a file of reads.
type Sample struct {
	Recipe  string           `json:"recipe"`          // stands for the inputs and options
	Files   string           `json:"files,omitempty"` // stands for the inputs alone
	Genes   string           `json:"genes,omitempty"` // stands for the annotation, or for having none, if the reads' strands turn on it
	Library model.Library    `json:"library"`
	Found   string           `json:"found"`             // the library in words
	Cells   []string         `json:"cells"`             // the name of each source, if cells are told by a tag
	Contigs []string         `json:"contigs"`           // those of the header, with reads or not
	Lengths []int            `json:"lengths,omitempty"` // of those contigs; older files lack them
	Dropped map[string]int64 `json:"dropped"`           // alignments, by reason
	Failure string           `json:"failure,omitempty"` // why there are no reads, where a later job must know
	// The rest is set by ReadWriter.Close.
	Reads   model.Weight `json:"reads"`
	Content string       `json:"content"` // a checksum of the reads
	Index   int64        `json:"index"`   // where the index begins

	path string
	end  int64 // of the index
}

// Open checks a file of reads and gives its description.
func Open(path string) (s *Sample, err error) {
	s = &Sample{path: path}
	s.end, err = load(path, s)
	return s, err
}

// SortedCells gives the cells' names in order, and the place there of each source.
// Sources are numbered as they are met, on which no result may depend.
func (s *Sample) SortedCells() (names []string, places []int) {
	names = slices.Sorted(slices.Values(s.Cells))
	for _, name := range s.Cells {
		at, _ := slices.BinarySearch(names, name)
		places = append(places, at)
	}
	return names, places
}

// A ReadWriter writes a file of reads.
type ReadWriter struct {
	file   *fileWriter
	runs   []contigRun
	start  int
	reads  model.Weight
	record []byte
}

type contigRun struct {
	contig   string
	from, to int64
}

// NewReadWriter writes to w.
func NewReadWriter(w io.Writer) *ReadWriter { return &ReadWriter{file: newFileWriter(w)} }

// Write appends reads. Each contig's must come together, sorted by start.
func (w *ReadWriter) Write(contig string, reads *model.Reads) error {
	for i := range reads.Len() {
		if len(w.runs) == 0 || w.runs[len(w.runs)-1].contig != contig {
			w.runs, w.start = append(w.runs, contigRun{contig: contig, from: w.file.size}), 0
		}
		r := reads.At(i)
		w.record = appendRead(w.record[:0], r, w.start)
		if err := w.file.record(w.record); err != nil {
			return err
		}
		w.runs[len(w.runs)-1].to, w.start, w.reads = w.file.size, r.Span().Start, w.reads+r.Weight()
	}
	return nil
}

// Close completes s and writes it as the file's description.
func (w *ReadWriter) Close(s *Sample) error {
	s.Reads, s.Index = w.reads, w.file.size
	slices.SortFunc(w.runs, func(a, b contigRun) int { return CompareNames(a.contig, b.contig) })
	for _, run := range w.runs {
		if err := w.file.record(append(appendFields(w.record[:0], run.from, run.to), run.contig...)); err != nil {
			return err
		}
	}
	s.Content = w.file.sum().String()
	return w.file.seal(s)
}

// CompareNames puts chr2 before chr10. Ordering contigs by name alone lets files with different headers merge.
func CompareNames(a, b string) int {
	const digits = "0123456789"
	for x, y := a, b; x != "" && y != ""; x, y = x[1:], y[1:] {
		m, n := len(x)-len(strings.TrimLeft(x, digits)), len(y)-len(strings.TrimLeft(y, digits))
		if m > 0 && n > 0 && m != n {
			return m - n
		}
		if x[0] != y[0] {
			return int(x[0]) - int(y[0])
		}
	}
	return len(a) - len(b)
}

func appendRead(record []byte, r model.Read, lastStart int) []byte {
	kind := int(r.Marks())<<marksShift | int(r.Strand()+1)<<strandShift
	optional := make([]int64, 0, 3)
	if r.Source() != 0 {
		kind, optional = kind|hasSource, append(optional, int64(r.Source()))
	}
	if r.Weight() != model.One {
		kind, optional = kind|hasWeight, append(optional, int64(r.Weight()))
	}
	if r.UMI() != 0 {
		kind, optional = kind|hasUMI, append(optional, int64(r.UMI()))
	}
	if r.Len() > 1 {
		if _, kept := r.Flank(1); kept {
			kind |= hasFlanks
		}
	}
	first := r.Block(0)
	record = appendFields(appendFields(record, first.Start-lastStart, kind), optional...)
	if r.Has(model.Assembled) {
		record = appendFields(record, r.StartWeight(), r.EndWeight())
	}
	record = appendFields(record, first.Len())
	for i := 1; i < r.Len(); i++ {
		b := r.Block(i)
		gap := 2 * (b.Start - r.Block(i-1).End)
		if b.Spliced {
			gap++
		}
		record = appendFields(record, gap, b.Len())
		if f, kept := r.Flank(i); kept {
			record = appendFields(record, f.Left, f.Right)
		}
	}
	return record
}

// parseRead overwrites d, which holds the read before or no blocks.
func parseRead(f fields, d *model.Draft) {
	start := f.int()
	if len(d.Blocks) > 0 {
		start += d.Blocks[0].Start
	}
	kind := f.int()
	*d = model.Draft{
		Blocks: d.Blocks[:0], Flanks: d.Flanks[:0], Weight: model.One,
		Marks: model.Marks(kind >> marksShift), Strand: model.Strand(kind>>strandShift&3) - 1,
	}
	if kind&hasSource != 0 {
		d.Source = f.int()
	}
	if kind&hasWeight != 0 {
		d.Weight = model.Weight(f.next())
	}
	if kind&hasUMI != 0 {
		d.UMI = uint32(f.next())
	}
	if d.Marks&model.Assembled != 0 {
		d.StartWeight, d.EndWeight = model.Weight(f.next()), model.Weight(f.next())
	}
	b := model.Block{Span: model.Span{Start: start, End: start + f.int()}}
	d.Blocks = append(d.Blocks, b)
	for left := len(f) + 1; len(f) > 0 && len(f) < left; {
		left = len(f)
		gap := f.int()
		b.Start, b.Spliced = b.End+gap/2, gap%2 == 1
		b.End = b.Start + f.int()
		d.Blocks = append(d.Blocks, b)
		if kind&hasFlanks != 0 {
			d.Flanks = append(d.Flanks, model.Flank{Left: f.next(), Right: f.next()})
		}
	}
}
