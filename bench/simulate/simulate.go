// Package simulate makes RNA-seq reads with a known truth, for tests and
// benchmarks. Gene structures, laid on a seeded random genome or on their own,
// pass through a model of library preparation and its artifacts. The same settings
// always give the same bytes. Sequence places short reads where they came from;
// Align leaves that to HISAT2.
package simulate

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/biogo/hts/bam"
	"github.com/biogo/hts/sam"
)

// A Library says what to sequence. Fields left zero take the defaults given.
type Library struct {
	Protocol   string  // smartseq (default), smartseq3, bulk, total, cage, threeprime, isoseq, ont or direct-rna
	Format     string  // sam (default; grouped by name), sorted-sam, bam (sorted) or fastq, which long reads always are
	Fragments  int     // how many to sequence
	Molecules  int     // how many a single cell's protocol captures; Fragments/25
	Sample     uint64  // the seed of this cell or library; 1
	Noise      float64 // a multiplier on every artifact rate; 1
	CapYield   float64 // the share of caps that leave an untemplated G; 0.45
	ReadLength int     // of a short read; 100
	Single     bool    // single-end reads
	Named      bool    // adapters are trimmed and noted in the names, not left as soft clips
}

func (lib Library) long() bool {
	return lib.Protocol == "isoseq" || lib.Protocol == "ont" || lib.Protocol == "direct-rna"
}

// shortestRead leaves room for an adapter and some RNA.
const shortestRead = 36

// Sequence writes one library's reads. Sorting takes place in memory.
func (w *World) Sequence(to io.Writer, lib Library) error {
	lib.Protocol, lib.Format, lib.Sample = cmp.Or(lib.Protocol, "smartseq"), cmp.Or(lib.Format, "sam"), cmp.Or(lib.Sample, 1)
	switch {
	case len(w.transcripts) == 0:
		return errors.New("no gene is expressed: give more genes")
	case lib.ReadLength != 0 && lib.ReadLength < shortestRead:
		return fmt.Errorf("reads must be at least %d bases long", shortestRead)
	case lib.Format == "sam", lib.Format == "fastq":
		return w.sequence(to, lib)
	case lib.long() || (lib.Format != "sorted-sam" && lib.Format != "bam"):
		return fmt.Errorf("cannot write %s reads as %q", lib.Protocol, lib.Format)
	}
	var grouped bytes.Buffer
	if err := w.sequence(&grouped, lib); err != nil {
		return err
	}
	if lib.Format == "bam" {
		return writeBAM(to, w.sortSAM(grouped.Bytes()))
	}
	_, err := io.Copy(to, w.sortSAM(grouped.Bytes()))
	return err
}

func (w *World) sequence(to io.Writer, lib Library) error {
	l := &library{
		World: w, rng: rand.New(rand.NewPCG(w.seed, 1000+lib.Sample)), out: bufio.NewWriterSize(to, 1<<20),
		noise: cmp.Or(lib.Noise, 1), capYield: cmp.Or(lib.CapYield, 0.45),
		readLen: cmp.Or(lib.ReadLength, 100), single: lib.Single, trimmed: lib.Named,
		fastq: lib.Format == "fastq", umis: lib.Protocol == "smartseq3", prefix: fmt.Sprintf("%s.%d.%d", lib.Protocol, w.seed, lib.Sample),
	}
	switch lib.Protocol {
	case "smartseq", "smartseq3":
		l.smartSeq(cmp.Or(lib.Molecules, lib.Fragments/25, 1), lib.Fragments)
	case "bulk":
		l.bulk(lib.Fragments)
	case "total":
		l.total(lib.Fragments)
	case "cage", "threeprime":
		l.endCapture(lib.Fragments, lib.Protocol == "cage")
	case "isoseq", "ont":
		l.longReads(lib.Fragments, lib.Protocol == "ont")
	case "direct-rna":
		l.directRNA(lib.Fragments)
	default:
		return fmt.Errorf("unknown protocol %q", lib.Protocol)
	}
	return l.out.Flush()
}

// sortSAM puts the simulator's own SAM text in coordinate order.
func (w *World) sortSAM(text []byte) io.Reader {
	type record struct {
		place int
		line  []byte
	}
	ranks := map[string]int{}
	for i, c := range w.chroms {
		ranks[c.name] = i + 1
	}
	records := []record{{0, []byte("@HD\tVN:1.6\tSO:coordinate\n")}}
	for line := range bytes.Lines(text) {
		if bytes.HasPrefix(line, []byte("@SQ")) {
			records = append(records, record{0, line})
		} else if line[0] != '@' {
			fields := bytes.SplitN(line, []byte("\t"), 5)
			position, _ := strconv.Atoi(string(fields[3]))
			records = append(records, record{ranks[string(fields[2])]<<32 + position, line})
		}
	}
	slices.SortStableFunc(records, func(a, b record) int { return a.place - b.place })
	lines := make([]io.Reader, len(records))
	for i, r := range records {
		lines[i] = bytes.NewReader(r.line)
	}
	return io.MultiReader(lines...)
}

// writeBAM converts through biogo/hts, so that test inputs owe nothing to endflow's own BAM code.
func writeBAM(to io.Writer, text io.Reader) error {
	in, err := sam.NewReader(text)
	if err != nil {
		return err
	}
	out, err := bam.NewWriter(to, in.Header(), 0)
	if err != nil {
		return err
	}
	for err == nil {
		var record *sam.Record
		record, err = in.Read()
		if err == nil {
			err = out.Write(record)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return errors.Join(err, out.Close())
}
