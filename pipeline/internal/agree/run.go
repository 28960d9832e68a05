package agree

import (
	"cmp"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// A Run holds other inputs against a stream of reads: by the reads' header at once, and by the reads themselves at the end.
// A nil one ignores Add and Conclude.
type Run struct {
	reads   *File
	bodies  *File // as reads, but knowing only the sequences that have some
	ends    *File // from libraries of starts or ends
	others  []*File
	blamed  map[*File]bool // each is warned of once, for its first fault
	warning func(string)
}

// NewRun takes the names and lengths in the reads' header. The lengths may be missing, and warn may be nil.
func NewRun(names []string, lengths []int, warn func(string)) *Run {
	const name = "the alignments"
	return &Run{
		reads: Header(name, names, lengths), bodies: New(name), ends: New("the libraries of starts and ends"),
		blamed: map[*File]bool{}, warning: warn,
	}
}

func (r *Run) blame(culprit *File) func(string) {
	return func(doubt string) {
		if !r.blamed[culprit] && r.warning != nil {
			r.warning(doubt)
		}
		r.blamed[culprit] = true
	}
}

// Against checks an input, which may be nil, against the header, and keeps it for Conclude.
func (r *Run) Against(other *File) error {
	if other == nil {
		return nil
	}
	r.others = append(r.others, other)
	return Check(r.blame(other), r.reads, other)
}

// Add counts reads of one contig, which are sorted by start. It is safe for concurrent use.
func (r *Run) Add(contig string, reads *model.Reads) {
	if r == nil {
		return
	}
	r.reads.mu.Lock()
	cutoff, seed := r.reads.cutoff, seedOf(contig)
	r.reads.mu.Unlock()
	var bodies, ends use
	for i := range reads.Len() {
		read := reads.At(i)
		if read.Has(model.EndOnly) {
			ends = use{ends.weight + read.Weight(), read.Span().Start + 1}
			continue
		}
		bodies = use{bodies.weight + read.Weight(), read.Block(0).Start + 1}
		if !read.Spliced() {
			continue
		}
		for i := 1; i < read.Len(); i++ {
			block := read.Block(i)
			if gap := (model.Span{Start: read.Block(i - 1).End, End: block.Start}); block.Spliced && hashOf(seed, gap) <= cutoff {
				r.reads.AddIntron(contig, gap, read.Weight())
			}
		}
	}
	if bodies.reach > 0 {
		r.reads.Add(contig, bodies.weight, bodies.reach)
		r.bodies.Add(contig, bodies.weight, bodies.reach)
	}
	if ends.reach > 0 {
		r.ends.Add(contig, ends.weight, ends.reach)
	}
}

// AddJunction is Add for reads that are known only by an intron.
func (r *Run) AddJunction(contig string, intron model.Span, reads model.Weight) {
	r.reads.Add(contig, reads, intron.End)
	r.reads.AddIntron(contig, intron, reads)
}

// Conclude judges by the reads, once all are added. If they fit the genome, the annotations must fit it too.
func (r *Run) Conclude() {
	if r == nil {
		return
	}
	for _, other := range r.others {
		Compare(r.blame(other), r.reads, other)
	}
	for _, genome := range r.others {
		for _, other := range r.others {
			if genome.genome != nil && other != genome && !r.blamed[genome] {
				Compare(r.blame(other), other, genome)
			}
		}
	}
	slices.Sort(r.ends.names) // they came in any order
	slices.Sort(r.bodies.names)
	if doubt := cmp.Or(pastTheEnd(r.ends, r.reads), otherNames(r.ends, r.bodies)); doubt != "" {
		r.blame(r.ends)(doubt)
	}
}
