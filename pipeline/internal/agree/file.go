package agree

import (
	"cmp"
	"hash/fnv"
	"iter"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/fasta"
)

// A File is what one input tells of the genome that it was made for. Adding to it is safe for concurrent use.
type File struct {
	name    string
	names   []string // of its sequences
	lengths []int    // of the first of those; 0 if unknown
	listed  bool     // names came from a header, and so hold all that are used
	genome  *fasta.Genome
	around  func(contig string, s model.Span) []model.Transcript // nil unless it is an annotation

	mu      sync.Mutex
	used    map[string]use
	introns map[intron]model.Weight // those with the lowest hashes, so that order does not matter
	cutoff  uint64                  // the highest hash that may still be among them
}

// A use is what lies on one sequence.
type use struct {
	weight model.Weight
	reach  int // the sequence must have at least so many bases
}

type intron struct {
	hash   uint64
	contig string
	model.Span
}

// New describes a file whose sequences are known only by what is added.
func New(name string) *File {
	return &File{name: name, used: map[string]use{}, introns: map[intron]model.Weight{}, cutoff: math.MaxUint64}
}

// Header describes a file that lists its sequences. The lengths may be missing.
func Header(name string, names []string, lengths []int) *File {
	f := New(name)
	f.names, f.lengths, f.listed = names, lengths, len(names) > 0
	return f
}

// Names describes a file that has something, of unknown amount, on each of the sequences.
func Names(name string, names []string) *File {
	f := New(name)
	for _, contig := range names {
		f.Add(contig, model.One, 0)
	}
	return f
}

// Genome describes a genome, and is nil for none.
func Genome(path string, genome *fasta.Genome) *File {
	if genome == nil {
		return nil
	}
	f := Header(cmp.Or(path, "the genome"), genome.Names(), nil)
	for _, name := range f.names {
		f.lengths = append(f.lengths, genome.Len(name))
	}
	f.genome = genome
	return f
}

// Annotation describes a file of transcripts, and is nil for none.
func Annotation(name string, transcripts []model.Transcript) *File {
	f := ofTranscripts(name, len(transcripts), slices.All(transcripts))
	if f == nil {
		return nil
	}
	index := sync.OnceValue(func() *model.Index {
		return model.IndexOf(len(transcripts), func(i int) (string, model.Span) { return transcripts[i].Contig, transcripts[i].Span() })
	})
	f.around = func(contig string, s model.Span) (found []model.Transcript) {
		for _, i := range index().Overlapping(nil, contig, s) {
			found = append(found, transcripts[i])
		}
		return found
	}
	return f
}

// Known is Annotation for transcripts that are packed.
func Known(name string, known *model.Annotation) *File {
	f := ofTranscripts(name, known.Len(), known.All())
	if f != nil {
		f.SetTranscripts(known)
	}
	return f
}

// SetTranscripts lets other files' introns be held against an annotation, which may be nil.
func (f *File) SetTranscripts(known *model.Annotation) { f.around = known.Overlapping }

func ofTranscripts(name string, n int, transcripts iter.Seq2[int, model.Transcript]) *File {
	if n == 0 {
		return nil
	}
	f := New(name)
	for _, t := range transcripts {
		f.AddTranscript(&t)
	}
	return f
}

// AddTranscript counts a transcript.
func (f *File) AddTranscript(t *model.Transcript) {
	reach := t.Span().End
	if len(t.Exons) == 1 { // it may cross the origin of a circular genome
		reach = t.Span().Start + 1
	}
	f.Add(t.Contig, model.One, reach)
	for i := range len(t.Exons) - 1 {
		f.AddIntron(t.Contig, t.Intron(i), model.One)
	}
}

// Add counts something on a sequence that has at least reach bases.
func (f *File) Add(contig string, weight model.Weight, reach int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	was, known := f.used[contig]
	if !known && !f.listed {
		f.names = append(f.names, contig)
	}
	f.used[contig] = use{was.weight + weight, max(was.reach, reach)}
}

// AddIntron offers an intron to the sample.
func (f *File) AddIntron(contig string, s model.Span, weight model.Weight) {
	f.mu.Lock()
	defer f.mu.Unlock()
	in := intron{hashOf(seedOf(contig), s), contig, s}
	if in.hash > f.cutoff || s.Len() < shortestIntron {
		return
	}
	f.introns[in] += weight
	if len(f.introns) == 2*sampledIntrons {
		f.cutoff = f.sample()[sampledIntrons-1].hash
		maps.DeleteFunc(f.introns, func(in intron, _ model.Weight) bool { return in.hash > f.cutoff })
	}
}

func (f *File) sample() []intron {
	all := slices.SortedFunc(maps.Keys(f.introns), func(a, b intron) int { return cmp.Compare(a.hash, b.hash) })
	return all[:min(len(all), sampledIntrons)]
}

func seedOf(contig string) uint64 {
	h := fnv.New64a()
	h.Write([]byte(contig))
	return h.Sum64()
}

func hashOf(seed uint64, s model.Span) uint64 {
	const golden = 0x9E3779B97F4A7C15 // spreads neighbouring numbers over the whole range
	return (seed ^ uint64(s.Start)<<32 ^ uint64(s.End)) * golden
}
