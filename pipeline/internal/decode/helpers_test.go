package decode

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/formats/bgzf"
	"github.com/endflow/endflow/stage"
)

// A made read is one for a test to write.
type made struct {
	name, contig string
	start        int
	tags         string
}

// madeReads gives n reads sorted in the order of contigs, with many ties.
func madeReads(seed uint64, n int, contigs ...string) []made {
	rng, reads := rand.New(rand.NewPCG(seed, 0)), make([]made, n)
	for i := range reads {
		reads[i] = made{fmt.Sprintf("r%d.%d", seed, i), contigs[rng.IntN(len(contigs))], 500 * rng.IntN(1+n/4), "\tNH:i:1"}
	}
	slices.SortFunc(reads, func(a, b made) int {
		return cmp.Or(slices.Index(contigs, a.contig)-slices.Index(contigs, b.contig), a.start-b.start)
	})
	return reads
}

func shuffled(reads []made) []made {
	reads = slices.Clone(reads)
	rand.New(rand.NewPCG(1, 0)).Shuffle(len(reads), func(i, j int) { reads[i], reads[j] = reads[j], reads[i] })
	return reads
}

func samOf(order string, reads []made, contigs ...string) []byte {
	out := fmt.Appendf(nil, "@HD\tVN:1.6\tSO:%s\n", order)
	for _, c := range contigs {
		out = fmt.Appendf(out, "@SQ\tSN:%s\tLN:100000000\n", c)
	}
	bases, qualities := strings.Repeat("ACGTT", 8), strings.Repeat("IF", 20)
	for _, r := range reads {
		out = fmt.Appendf(out, "%s\t1\t%s\t%d\t60\t20M900N20M\t=\t1\t0\t%s\t%s%s\n", r.name, r.contig, r.start+1, bases, qualities, r.tags)
	}
	return out
}

// partsOf converts SAM to the uncompressed header and records of BAM.
func partsOf(t testing.TB, sam []byte) [][]byte {
	t.Helper()
	r, err := bam.NewReader(bytes.NewReader(sam))
	if err != nil {
		t.Fatal(err)
	}
	text, _, _ := bytes.Cut(sam, []byte("\n"))
	parts := [][]byte{binaryHeader(string(text), r.Header().Contigs...)}
	for rec, err := r.Read(); err == nil; rec, err = r.Read() {
		parts = append(parts, append(appendWords(nil, len(rec.Bytes())), rec.Bytes()...))
	}
	return parts
}

func binaryHeader(text string, contigs ...bam.Contig) []byte {
	out := appendWords(append(appendWords([]byte("BAM\x01"), len(text)), text...), len(contigs))
	for _, c := range contigs {
		out = appendWords(append(appendWords(out, len(c.Name)+1), c.Name+"\x00"...), c.Length)
	}
	return out
}

var compressor, _ = gzip.NewWriterLevel(nil, gzip.BestSpeed)

func gzipped(data, extra []byte) []byte {
	var out bytes.Buffer
	compressor.Reset(&out)
	compressor.Extra = extra
	_, _ = compressor.Write(data)
	compressor.Close()
	return out.Bytes()
}

// blocksOf makes a BGZF block of each piece, and then the final empty one.
func blocksOf(pieces ...[]byte) (file []byte) {
	for _, piece := range append(pieces, nil) {
		block := gzipped(piece, []byte("BC\x02\x00??"))
		le.PutUint16(block[16:], uint16(len(block)-1))
		file = append(file, block...)
	}
	return file
}

// aligned compresses parts as samtools does, with no record across the edge of a block.
func aligned(parts [][]byte, perBlock int) []byte {
	pieces := slices.Collect(slices.Chunk(parts[0], 60000))
	for records := range slices.Chunk(parts[1:], perBlock) {
		pieces = append(pieces, slices.Concat(records...))
	}
	return blocksOf(pieces...)
}

// straddling compresses parts into blocks of one size, wherever the edges fall.
func straddling(parts [][]byte, size int) []byte {
	return blocksOf(slices.Collect(slices.Chunk(slices.Concat(parts...), size))...)
}

func bamOf(t testing.TB, reads []made, contigs ...string) []byte {
	return aligned(partsOf(t, samOf("coordinate", reads, contigs...)), 300)
}

func onDisk(t testing.TB, name string, data []byte) Input {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return Input{Path: path}
}

func piped(name string, data []byte) Input { return Input{Path: name, Reader: bytes.NewReader(data)} }

// A result is all that a decoder gave.
type result struct {
	alignments []string // "name contig start source", sorted as text
	reads      []Read
	sources    []string
	counts     Counts
	warnings   []string
}

// decodeAll runs a decoder, and fails the test if its stream is out of order.
func decodeAll(t testing.TB, opt Options, inputs ...Input) (res result, err error) {
	t.Helper()
	var mu sync.Mutex
	opt.Warn = func(s string) {
		mu.Lock()
		defer mu.Unlock()
		res.warnings = append(res.warnings, s)
	}
	d, err := Open(t.Context(), inputs, opt)
	if err != nil {
		return res, err
	}
	defer d.Close()
	var last key
	_, err = stage.Run(t.Context(), opt.Limits, func(f *stage.Flow) {
		stage.Sink(Stream(f, d), "test", func(_ context.Context, b *Batch) error {
			for a, r := 0, 0; a+r < b.len(); {
				alignment, read := b.keys(a, r)
				if min(alignment, read) < last {
					t.Error("the stream is out of order")
				}
				if last = min(alignment, read); read < alignment {
					res.reads = append(res.reads, b.Reads[r])
					res.reads[len(res.reads)-1].Blocks = slices.Clone(b.Reads[r].Blocks)
					r++
					continue
				}
				al := b.Alignments[a]
				if al.MateContig() != al.Contig() {
					t.Error("a mate has changed contig")
				}
				res.alignments = append(res.alignments, fmt.Sprintf("%s %s %d %s", al.Name(), d.Contigs()[al.Contig()].Name, al.Start(), d.Sources()[al.Source]))
				a++
			}
			return nil
		})
	})
	slices.Sort(res.alignments)
	res.sources, res.counts = d.Sources(), d.Counts()
	return res, err
}

func drain(t *testing.T, d *Decoder) error {
	_, err := stage.Run(t.Context(), stage.Limits{}, func(f *stage.Flow) {
		stage.Sink(Stream(f, d), "test", func(context.Context, *Batch) error { return nil })
	})
	return err
}

func listed(source string, reads []made) (lines []string) {
	for _, r := range reads {
		lines = append(lines, fmt.Sprintf("%s %s %d %s", r.name, r.contig, r.start, source))
	}
	return lines
}

// expect checks that the inputs give exactly the listed alignments.
func expect(t *testing.T, want []string, opt Options, inputs ...Input) result {
	t.Helper()
	got, err := decodeAll(t, opt, inputs...)
	if slices.Sort(want); err != nil || !slices.Equal(got.alignments, want) {
		t.Errorf("%s: got %d alignments and error %v; want %d, and the same ones", inputs[0].Path, len(got.alignments), err, len(want))
	}
	return got
}

// refused checks that the inputs fail with one line that holds every word.
func refused(t *testing.T, words []string, opt Options, inputs ...Input) {
	t.Helper()
	_, err := decodeAll(t, opt, inputs...)
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) || strings.ContainsAny(err.Error(), "\r\n") || strings.Contains(err.Error(), "panic") {
			t.Errorf("got error %v; want one line with %q", err, word)
		}
	}
}

// blockEdges lists where each block of a BGZF file ends.
func blockEdges(file []byte) (edges []int) {
	for at := 0; at < len(file); {
		at += int(le.Uint16(file[at+16:])) + 1
		edges = append(edges, at)
	}
	return edges
}

var truncated = bgzf.ErrTruncated.Error()
