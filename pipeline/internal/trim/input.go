package trim

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/endflow/endflow/formats/fastq"
)

const (
	// batchBases is the size of a Batch: enough to spread the cost of passing it on.
	batchBases = 64 << 10
	// recordBytes is what a record costs besides its text.
	recordBytes = 72
	// sampleBases and sampleRecords bound the look-ahead. One short read in a hundred
	// has an oligo, so the sample holds a hundred or so.
	sampleBases, sampleRecords = 4 << 20, 20000
)

// A Batch is some fragments: single reads, or mates one after the other.
type Batch struct {
	Records []fastq.Record
	bytes   int
}

// Size is roughly the bytes retained.
func (b *Batch) Size() int { return b.bytes }

// Reset empties b and keeps its buffers.
func (b *Batch) Reset() { b.Records = b.Records[:0] }

// next adds a record, which may hold the buffers of an earlier one.
func (b *Batch) next() *fastq.Record {
	b.Records = slices.Grow(b.Records, 1)[:len(b.Records)+1]
	return &b.Records[len(b.Records)-1]
}

// An Input reads fragments from one file, or from a file for each mate.
type Input struct {
	Paired  bool
	readers []*fastq.Reader
	ahead   []fastq.Record
}

// Open reads a sample, which is valid until the first Fill. One file holds pairs if
// interleaved says so, or if its first two records have one name.
func Open(readers []*fastq.Reader, interleaved bool) (in *Input, sample []fastq.Record, err error) {
	in = &Input{readers: readers, Paired: interleaved || len(readers) == 2}
	var b Batch
	for bases := 0; bases < sampleBases && len(b.Records) < sampleRecords; bases += len(b.Records[len(b.Records)-1].Seq) {
		if err := in.read(&b); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, nil, err
		}
		if len(b.Records) == 2 && bytes.Equal(ID(b.Records[0].Name), ID(b.Records[1].Name)) {
			in.Paired = true
		}
		if len(b.Records) == 1 {
			bases = -len(b.Records[0].Seq) // however long the first read, see the second
		}
	}
	in.ahead = b.Records
	return in, b.Records, nil
}

// Fill reads the next fragments, or returns io.EOF if there are none.
func (in *Input) Fill(b *Batch) error {
	for volume := 0; volume < batchBases; {
		n := len(b.Records)
		if len(in.ahead) > 0 {
			b.Records = append(b.Records, in.ahead[:in.Mates()]...)
			in.ahead = in.ahead[in.Mates():]
			if len(in.ahead) == 0 {
				in.ahead = nil
			}
		} else if err := in.read(b); errors.Is(err, io.EOF) && n > 0 {
			break
		} else if err != nil {
			return err
		}
		for _, rec := range b.Records[n:] {
			volume += len(rec.Seq) + len(rec.Name) + 1
		}
	}
	b.bytes = 0
	for _, rec := range b.Records[:cap(b.Records)] {
		b.bytes += recordBytes + cap(rec.Name) + cap(rec.Seq) + cap(rec.Qual)
	}
	return nil
}

// Mates is the number of records in a fragment.
func (in *Input) Mates() int {
	if in.Paired {
		return 2
	}
	return 1
}

// read adds one fragment to b.
func (in *Input) read(b *Batch) error {
	n, first, second := len(b.Records), in.readers[0], in.readers[len(in.readers)-1]
	err := first.Read(b.next())
	if ended := errors.Is(err, io.EOF); in.Paired && (err == nil || ended && second != first) {
		err = second.Read(b.next())
		switch {
		case err == nil && ended:
			err = second.Errorf("more reads than the file of first mates: that one is truncated, or the two are not a pair")
		case errors.Is(err, io.EOF) && !ended:
			err = second.Errorf("ends before the mate of %s: it is truncated, or the reads are not pairs", ID(b.Records[n].Name))
		case err == nil && !areMates(ID(b.Records[n].Name), ID(b.Records[n+1].Name)):
			err = second.Errorf("mates are out of step: %s is paired with %s; give both mates of each pair, in the same order",
				ID(b.Records[n].Name), ID(b.Records[n+1].Name))
		}
	}
	if err != nil {
		b.Records = b.Records[:n]
	}
	return err
}

// areMates reports whether two names are equal, or differ as archives number mates: run.7.1 and run.7.2.
func areMates(a, b []byte) bool {
	n := len(a)
	return bytes.Equal(a, b) || n > 2 && len(b) == n && bytes.Equal(a[:n-1], b[:n-1]) &&
		a[n-1] == '1' && b[n-1] == '2' && bytes.IndexByte([]byte("._:"), a[n-2]) >= 0
}
