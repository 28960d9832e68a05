package usage

import (
	"context"
	"encoding/binary"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/pipeline/internal/disk"
)

// Genes are dealt among this many buckets, and one bucket is in memory at a time.
const buckets, bucketBuffer = 512, 8 << 10

// A byGene regroups evidence on disk, since a matrix is written cell by cell and tested gene by gene. It must be closed.
type byGene struct {
	temp    disk.Temp
	pending [buckets][]byte
	written [buckets][]extent
}

type extent struct{ start, size int64 }

func (s *byGene) add(gene int, e *algo.UsageEvidence) error {
	bucket := gene % buckets
	b := binary.AppendUvarint(s.pending[bucket], uint64(gene))
	b = appendPairs(appendPairs(b, e.Features, e.Shares), e.Units, e.Reads)
	s.pending[bucket] = b
	if len(b) < bucketBuffer {
		return nil
	}
	s.written[bucket] = append(s.written[bucket], extent{s.temp.Size(), int64(len(b))})
	s.pending[bucket] = b[:0]
	if len(b) > 2*bucketBuffer { // one long row must not leave every buffer long
		s.pending[bucket] = nil
	}
	_, err := s.temp.Write(b)
	return err
}

func appendPairs(b []byte, places []int, values []float64) []byte {
	b = binary.AppendUvarint(b, uint64(len(places)))
	for i, place := range places {
		b = binary.LittleEndian.AppendUint32(binary.AppendUvarint(b, uint64(place)), math.Float32bits(float32(values[i])))
	}
	return b
}

// A recordReader reads what add wrote.
type recordReader []byte

func (r *recordReader) number() int {
	n, size := binary.Uvarint(*r)
	*r = (*r)[size:]
	return int(n)
}

func (r *recordReader) pairs(places []int, values []float64) ([]int, []float64) {
	for range r.number() {
		places = append(places, r.number())
		values = append(values, float64(math.Float32frombits(binary.LittleEndian.Uint32(*r))))
		*r = (*r)[4:]
	}
	return places, values
}

// each gives fn all the evidence of each gene that is wanted, in an order that depends only on the genes.
func (s *byGene) each(ctx context.Context, wanted func(gene int) bool, fn func(gene int, evidence []algo.UsageEvidence)) error {
	var data []byte
	var skipped algo.UsageEvidence
	for bucket := range buckets {
		data = data[:0]
		for _, e := range s.written[bucket] {
			at := len(data)
			data = slices.Grow(data, int(e.size))[:at+int(e.size)]
			if _, err := io.ReadFull(s.temp.Since(e.start), data[at:]); err != nil {
				return err
			}
		}
		data = append(data, s.pending[bucket]...)

		// Only one gene at a time is unpacked, from the places of its records.
		records := map[int][]int{}
		for r := recordReader(data); len(r) > 0; {
			if gene := r.number(); wanted(gene) {
				records[gene] = append(records[gene], len(data)-len(r))
			}
			skipped.Features, skipped.Shares = r.pairs(skipped.Features[:0], skipped.Shares[:0])
			skipped.Units, skipped.Reads = r.pairs(skipped.Units[:0], skipped.Reads[:0])
		}
		for _, gene := range slices.Sorted(maps.Keys(records)) {
			fn(gene, unpack(data, records[gene]))
		}
		if err := context.Cause(ctx); err != nil {
			return err
		}
	}
	return nil
}

// unpack joins the records that are of one and the same feature, as a matrix has one for each cell.
func unpack(data []byte, records []int) (evidence []algo.UsageEvidence) {
	alone := map[int]int{} // a feature's place in evidence
	var features []int
	var shares []float64
	for _, start := range records {
		r := recordReader(data[start:])
		features, shares = r.pairs(features[:0], shares[:0])
		at, seen := alone[features[0]]
		if !seen || len(features) > 1 {
			at, evidence = len(evidence), append(evidence, algo.UsageEvidence{Features: slices.Clone(features), Shares: slices.Clone(shares)})
		}
		if len(features) == 1 {
			alone[features[0]] = at
		}
		e := &evidence[at]
		e.Units, e.Reads = r.pairs(e.Units, e.Reads)
	}
	return evidence
}
