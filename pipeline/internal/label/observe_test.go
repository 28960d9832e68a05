package label

import (
	"bytes"
	"io"
	"iter"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/bench/simulate"
	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/pipeline/internal/decode"
)

func simulated(t testing.TB, lib simulate.Library) *decode.Batch {
	var file bytes.Buffer
	lib.Format = "bam"
	if err := simulate.NewWorld(simulate.RandomGenes(20, 1), 1, 1).Sequence(&file, lib); err != nil {
		t.Fatal(err)
	}
	return firstContig(t, &file)
}

func firstContig(t testing.TB, file io.Reader) *decode.Batch {
	r, err := bam.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	batch := new(decode.Batch)
	for rec, err := r.Read(); err == nil && rec.Contig() == 0; rec, err = r.Read() {
		rec, _ = bam.Parse(append(make([]byte, 0, 2048), rec.Bytes()...), 1<<20) // with room beyond, as in a real batch
		batch.Alignments = append(batch.Alignments, decode.Alignment{Record: rec})
	}
	return batch
}

func once(hits *Hits) iter.Seq[*Hits] {
	return func(yield func(*Hits) bool) {
		if batch := hits; batch != nil {
			hits = nil
			yield(batch)
		}
	}
}

// labelAll takes one batch through the three steps, and also gives the joined hits.
func labelAll(t testing.TB, run *Run, batch *decode.Batch) (reads model.Reads, joined *Hits) {
	var hits, out Hits
	joined = new(Hits)
	new(Observer).Observe(run, batch, &hits)
	err := Join(run, once(&hits), &out, func() error {
		joined.words = append(joined.words, out.words...)
		out.Reset()
		return nil
	})
	if err == nil {
		_, _, err = new(Resolver).Resolve(run, joined, &reads)
	}
	if err != nil {
		t.Fatal(err)
	}
	return reads, joined
}

func TestNoAllocationPerRead(t *testing.T) {
	run, batch := testRun(t), simulated(t, simulate.Library{Fragments: 3000})
	reads, joined := labelAll(t, run, batch)
	if c := run.Counts(); c.Starts == 0 || c.Ends == 0 || 2*c.Pairs != c.Records {
		t.Fatalf("counts %+v", c)
	}
	var o Observer
	var r Resolver
	var hits Hits
	j := &joiner{run: run, out: new(Hits), contig: -1, limit: maxWaiting, most: mostWords}
	j.emit = func() error { j.out.Reset(); return nil }
	allocations := testing.AllocsPerRun(3, func() {
		hits.Reset()
		reads.Reset()
		o.Observe(run, batch, &hits)
		_, _, err := r.Resolve(run, joined, &reads)
		if err != nil || j.add(hits.words) != nil {
			t.Fatal("a step failed")
		}
	})
	if allocations > 10 {
		t.Errorf("%v allocations for %d records", allocations, len(batch.Alignments))
	}
}

// FuzzLabel checks that any record gives well-formed reads, and is accounted for.
func FuzzLabel(f *testing.F) {
	f.Add([]byte{4, 9, 0, 30, 3, 50, 0, 2, 2, 40, 3, 7, 1, 3, 0, 20, 4, 30}, uint16(0), uint8(0), uint64(1))
	f.Add([]byte{5, 9, 3, 5, 0, 250, 0, 200, 2, 3, 3, 90, 2, 2, 0, 1, 4, 80}, uint16(16), uint8(1), uint64(2))
	f.Add([]byte{0, 1, 3, 80, 0, 1, 3, 80, 0, 1}, uint16(99), uint8(2), uint64(3))
	f.Fuzz(func(t *testing.T, ops []byte, flags uint16, mode uint8, seed uint64) {
		rng := rand.New(rand.NewPCG(seed, 0))
		batch := new(decode.Batch)
		for mate, part := range [][]byte{ops, ops[len(ops)/4*2:]} {
			if rec, ok := fuzzedRecord(rng, part, flags^uint16(mate*0xf0), 100+9*mate, 109-9*mate); ok {
				batch.Alignments = append(batch.Alignments, decode.Alignment{Record: rec})
			}
		}
		run := testRun(t)
		run.Protocol = []Protocol{Detect, Nanopore, SmartSeq, IsoSeq, DirectRNA}[mode%5]
		run.Roles[0], run.Verbatim = decode.Role(mode/5%3), mode > 200
		reads, _ := labelAll(t, run, batch)
		for r := range reads.All() {
			for i := range r.Len() {
				if b := r.Block(i); b.Len() <= 0 || b.Start < 100 || i > 0 && b.Start <= r.Block(i-1).End {
					t.Fatalf("block %d is %v", i, b)
				}
			}
		}
		c := run.Counts()
		rest := c.Records - c.Reads - c.Pairs
		for _, n := range c.Dropped {
			rest -= n
		}
		if rest != 0 {
			t.Fatalf("counts do not add up: %+v", c)
		}
	})
}

func fuzzedRecord(rng *rand.Rand, ops []byte, flags uint16, start, mateStart int) (bam.Record, bool) {
	var cigar, bases []byte
	for op := range slices.Chunk(ops[:min(len(ops)&^1, 60)], 2) {
		letter := "MIDNSHP=X"[op[0]%9]
		cigar = append(appendNumber(cigar, int(op[1])), letter)
		for bytes.IndexByte([]byte("MIS=X"), letter) >= 0 && op[1] > 0 {
			run := min(op[1], uint8(1+rng.IntN(12)))
			bases, op = append(bases, bytes.Repeat([]byte{"ACGT"[rng.IntN(4)]}, int(run))...), []byte{op[0], op[1] - run}
		}
	}
	line := appendNumber([]byte("@SQ\tSN:c\tLN:99999\nr\t"), int(flags&0xfff&^uint16(bam.Unmapped)))
	line = append(appendNumber(append(line, "\tc\t"...), start+1), "\t60\t"...)
	line = append(appendNumber(append(append(line, cigar...), "\t=\t"...), mateStart+1), "\t0\t"...)
	r, err := bam.NewReader(bytes.NewReader(append(append(line, bases...), "\t*\n"...)))
	if err != nil {
		return bam.Record{}, false
	}
	rec, err := r.Read()
	rec, _ = rec.Clone(make([]byte, 0, 2048)) // with room for the short cut
	return rec, err == nil
}

func appendNumber(dst []byte, n int) []byte { return strconv.AppendInt(dst, int64(n), 10) }
