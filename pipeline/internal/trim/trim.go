// Package trim finds the oligos that mark RNA ends in raw reads, cuts them off, turns
// the reads to the RNA's sense and notes the ends in their names (Schon et al. 2022).
package trim

import (
	"bytes"
	"math"
	"slices"
	"strconv"

	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/formats/fastq"
)

// maxOneBase is the share of a read that one base may make up. Beyond it the read is a tail or a dark cluster.
const maxOneBase = 0.8

// A Fault is why a read or pair is left out.
type Fault int

// The faults.
const (
	sound Fault = iota
	short
	lowQuality
	lowComplexity
	unlabelled
	faults
)

func (f Fault) String() string {
	return [...]string{"", "too short", "low quality", "low complexity", "no label"}[f]
}

// Counts account for fragments: single reads, or pairs.
type Counts struct {
	In, Starts, Ends, UMIs int64
	Conflicts              int64 // written with no label, since both ends had the same one
	ReadThrough            int64
	LostMates              int64 // pairs of which only one mate is written
	Dropped                [faults]int64
}

// Add adds d to c.
func (c *Counts) Add(d *Counts) {
	c.In, c.Starts, c.Ends, c.UMIs = c.In+d.In, c.Starts+d.Starts, c.Ends+d.Ends, c.UMIs+d.UMIs
	c.Conflicts, c.ReadThrough, c.LostMates = c.Conflicts+d.Conflicts, c.ReadThrough+d.ReadThrough, c.LostMates+d.LostMates
	for f, n := range d.Dropped {
		c.Dropped[f] += n
	}
}

// A Trimmer holds the settings of a run. It is safe for concurrent use.
type Trimmer struct {
	start, end       *adapter
	through          []*adapter // sequencing adapters, reverse complemented
	sense, antisense bool       // what the first read may be
	minLength        int
	mask             byte // the quality character below which a base is doubtful
	minQuality       float64
	labelledOnly     bool
}

// A read is a record being trimmed, as codes from either end.
type read struct {
	seq, qual         []byte
	forward, backward []byte
	buffer            []byte
}

func (r *read) load(rec *fastq.Record, mask byte) {
	n := len(rec.Seq)
	r.buffer = slices.Grow(r.buffer[:0], 2*n)[:2*n]
	r.seq, r.qual, r.forward, r.backward = rec.Seq, rec.Qual, r.buffer[:n], r.buffer[n:]
	seq, qual, forward, backward := r.seq, r.qual[:n], r.forward[:n], r.backward[:n]
	for i, b := range seq {
		var doubt byte
		if qual[i] < mask {
			doubt = doubtful
		}
		forward[i], backward[n-1-i] = baseCode[b]|doubt, complementCode[b]|doubt
	}
}

// cut removes bases from the head and the tail.
func (r *read) cut(head, tail int) {
	n := len(r.seq)
	head = min(head, n)
	tail = min(tail, n-head)
	r.seq, r.qual = r.seq[head:n-tail], r.qual[head:n-tail]
	r.forward, r.backward = r.forward[head:n-tail], r.backward[tail:n-head]
}

// An opening is the better of the two labels at one end of a fragment.
type opening struct {
	match
	adapter *adapter
	codes   []byte
}

// open looks at a fragment from the end where codes begin. From its first end, a sense fragment opens with a start.
func (t *Trimmer) open(codes []byte, first bool) (best opening) {
	if first && t.sense || !first && t.antisense {
		if m := t.start.find(codes); m.score > 0 {
			best = opening{m, t.start, codes}
		}
	}
	if first && t.antisense || !first && t.sense {
		if m := t.end.find(codes); m.score > best.score {
			best = opening{m, t.end, codes}
		}
	}
	return best
}

// A Worker trims fragments one at a time. The zero value is ready.
type Worker struct {
	mates [2]read
	name  []byte
	out   [2]fastq.Record
}

// Trim gives what is left of one read or a pair: no record, one or two. They are
// valid until the next call, and share the bytes of the given records, which it changes.
func (w *Worker) Trim(t *Trimmer, records []fastq.Record, counts *Counts) []fastq.Record {
	counts.In++
	mates := w.mates[:len(records)]
	for i := range mates {
		mates[i].load(&records[i], t.mask)
	}
	if t.cutThrough(mates) {
		counts.ReadThrough++
	}
	reads, ends, fault := t.label(mates)
	if fault == sound && ends[0].adapter != nil && ends[0].adapter == ends[1].adapter {
		ends = [2]opening{}
		if !t.labelledOnly {
			counts.Conflicts++
		}
	}
	if fault == sound && t.labelledOnly && ends[0].adapter == nil && ends[1].adapter == nil {
		fault = unlabelled
	}
	if fault != sound {
		counts.Dropped[fault]++
		return nil
	}
	out := w.out[:0]
	for _, r := range reads {
		if r.seq != nil {
			out = append(out, fastq.Record{Seq: r.seq, Qual: r.qual})
		}
	}
	if len(out) < len(records) {
		counts.LostMates++
	}
	if ends[0].adapter != nil && ends[0].adapter == t.end || ends[1].adapter != nil && ends[1].adapter == t.start {
		ends[0], ends[1] = ends[1], ends[0]
		slices.Reverse(out)
		if len(out) == 1 {
			Flip(&out[0])
		}
	}
	w.tag(ID(records[0].Name), ends[0], ends[1], counts)
	for i := range out {
		out[i].Name = w.name
	}
	return out
}

// cutThrough trims sequencing adapters, and reports whether there were any. One that is
// beyond doubt shows how long the insert is, and so where to cut a mate too poor to show it.
func (t *Trimmer) cutThrough(mates []read) (cut bool) {
	insert := math.MaxInt
	for i := range mates {
		for _, a := range t.through {
			if m := a.find(mates[i].backward); m.length > 0 {
				mates[i].cut(0, m.length)
				cut = true
				if m.score >= sureMatch {
					insert = min(insert, len(mates[i].seq))
				}
			}
		}
	}
	for i := range mates {
		mates[i].cut(0, max(0, len(mates[i].seq)-insert))
	}
	return cut
}

// label trims a fragment, and gives its reads and the labels at its first and second ends.
//
// A pair's ends are where its mates open. What closes a mate is trimmed only if the other
// mate opens with it: otherwise the fragment goes on, and a run of A there is the RNA's own.
func (t *Trimmer) label(mates []read) (reads [2]read, ends [2]opening, fault Fault) {
	if len(mates) == 1 {
		return t.labelSingle(mates[0], true)
	}
	reads = [2]read(mates)
	ends = [2]opening{t.open(mates[0].forward, true), t.open(mates[1].forward, false)}
	var faults [2]Fault
	for i := range reads {
		reads[i].cut(ends[i].length, ends[1-i].adapter.find(reads[i].backward).length)
		faults[i] = t.judge(&reads[i])
	}
	switch {
	case faults[0] == sound && faults[1] != sound:
		return t.labelSingle(mates[0], true)
	case faults[0] != sound && faults[1] == sound:
		return t.labelSingle(mates[1], false)
	}
	return reads, ends, faults[0]
}

// labelSingle trims a read that has no mate. A second mate that is left alone gives its ends in its own order.
func (t *Trimmer) labelSingle(r read, first bool) ([2]read, [2]opening, Fault) {
	ends := [2]opening{t.open(r.forward, first), t.open(r.backward, !first)}
	r.cut(ends[0].length, ends[1].length)
	if !first && t.sense != t.antisense && ends[0].adapter == nil && ends[1].adapter == nil {
		Flip(&fastq.Record{Seq: r.seq, Qual: r.qual}) // so that it has the strand of a first mate
	}
	return [2]read{r}, ends, t.judge(&r)
}

func (t *Trimmer) judge(r *read) Fault {
	n := len(r.seq)
	if n < t.minLength {
		return short
	}
	var quality int
	var bases [anyBase + 1]int
	for i, code := range r.forward[:n] {
		quality += int(r.qual[i])
		bases[code&anyBase]++
	}
	switch {
	case float64(quality-'!'*n) < t.minQuality*float64(n):
		return lowQuality
	case float64(max(bases[0], bases[1], bases[2], bases[4], bases[8])) >= maxOneBase*float64(n):
		return lowComplexity
	}
	return sound
}

func (w *Worker) tag(id []byte, start, end opening, counts *Counts) {
	w.name = append(append(w.name[:0], id...), "_TAG="...)
	if start.adapter != nil {
		w.name = strconv.AppendInt(append(w.name, 'S'), int64(start.length), 10)
		counts.Starts++
	}
	if end.adapter != nil {
		w.name = strconv.AppendInt(append(w.name, 'E'), int64(end.length), 10)
		counts.Ends++
	}
	n := len(w.name)
	w.name = start.adapter.appendUMI(w.name, start.codes, start.match)
	w.name = end.adapter.appendUMI(w.name, end.codes, end.match)
	if len(w.name) > n {
		counts.UMIs++
	}
}

// Flip reverse-complements a record in place.
func Flip(rec *fastq.Record) {
	fasta.ReverseComplement(rec.Seq)
	slices.Reverse(rec.Qual)
}

// ID is a record's name without its comment, and without a final /1 or /2.
func ID(name []byte) []byte {
	for _, blank := range []byte(" \t") {
		if i := bytes.IndexByte(name, blank); i >= 0 {
			name = name[:i]
		}
	}
	return FragmentName(name)
}

// FragmentName is a read's name without the /1 or /2 that some tools leave on mates.
func FragmentName(name []byte) []byte {
	if n := len(name); n > 2 && name[n-2] == '/' && (name[n-1] == '1' || name[n-1] == '2') {
		return name[:n-2]
	}
	return name
}
