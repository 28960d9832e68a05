package simulate

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/fasta"
)

// NewWorldOn expresses an annotation's genes where they lie on their own genome, so that the reads have its
// splice sites, codons, repeats and paralogues. Sequences keep their names and coordinates.
// It counts the transcripts left out: those with no strand, off the genome, or too near a sequence's end for read-through.
func NewWorldOn(genome *fasta.Genome, annotation []model.Transcript, seed uint64) (w *World, leftOut int, err error) {
	layouts := map[string][]transcript{}
	for i := range annotation {
		a := &annotation[i]
		if s := a.Span(); a.Strand == model.Unstranded || s.Start < margin || s.End > genome.Len(a.Contig)-margin {
			leftOut++
		} else {
			layouts[a.Contig] = append(layouts[a.Contig], transcriptOf(a, 0))
		}
	}
	if len(layouts) == 0 {
		return nil, leftOut, fmt.Errorf("no transcript lies on the genome, %d bases or more from a sequence's ends: check that both name their sequences alike", margin)
	}
	w = &World{seed: seed}
	rng := rand.New(rand.NewPCG(seed, 0))
	for _, name := range genome.Names() {
		if genome.Len(name) > 2*margin {
			c := &chromosome{name: name, seq: genome.Sequence(name).Bases(nil, model.Span{End: genome.Len(name)})}
			w.transcripts = append(w.transcripts, w.populate(c, layouts[name], rng)...)
		}
	}
	return w, leftOut, genome.Err()
}

// Align sequences a library of short reads and writes them as HISAT2 (Kim et al. 2019) aligns them: SAM, grouped
// by name, with its multi-mapping and false junctions. The programs hisat2 and hisat2-build must be installed.
// The genome's index is kept in the folder indexes, for later libraries of the same genome.
func (w *World) Align(to io.Writer, lib Library, indexes string) error {
	if lib.long() {
		return fmt.Errorf("HISAT2 cannot align %s reads: write them as FASTQ and use minimap2", lib.Protocol)
	}
	if lib.Format != "" && lib.Format != "sam" {
		return fmt.Errorf("HISAT2 writes SAM, not %s", lib.Format)
	}
	lib.Format = "fastq"
	var reads bytes.Buffer
	if err := w.Sequence(&reads, lib); err != nil {
		return err
	}
	index, err := w.index(indexes)
	if err != nil {
		return err
	}
	// HISAT2 cannot take interleaved FASTQ, but takes a table with a read or a pair on each line.
	rows, mates := new(bytes.Buffer), 2
	if lib.Single || lib.Protocol == "cage" || lib.Protocol == "threeprime" {
		mates = 1
	}
	for lines := strings.Split(reads.String(), "\n"); len(lines) > 4*mates; lines = lines[4*mates:] {
		rows.WriteString(strings.TrimPrefix(lines[0], "@"))
		for m := range mates {
			fmt.Fprintf(rows, "\t%s\t%s", lines[4*m+1], lines[4*m+3])
		}
		rows.WriteByte('\n')
	}
	return run(rows, to, "hisat2", "--quiet", "--no-unal", "-x", index, "--12", "-")
}

// index gives the path of the genome's HISAT2 index, which it builds unless the folder has it.
func (w *World) index(folder string) (path string, err error) {
	sum := sha256.New()
	if err := errors.Join(w.WriteGenome(sum), os.MkdirAll(folder, 0o777)); err != nil {
		return "", err
	}
	home := filepath.Join(folder, fmt.Sprintf("%.8x", sum.Sum(nil)))
	path = filepath.Join(home, "genome")
	if _, err := os.Stat(home); err == nil {
		return path, nil
	}
	making, err := os.MkdirTemp(folder, "making")
	if err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(making)) }()
	stem := filepath.Join(making, "genome")
	f, err := os.Create(stem + ".fa")
	if err != nil {
		return "", err
	}
	if err := errors.Join(w.WriteGenome(f), f.Close()); err != nil {
		return "", err
	}
	if err := run(nil, nil, "hisat2-build", "--quiet", f.Name(), stem); err != nil {
		return "", err
	}
	return path, os.Rename(making, home)
}

func run(in io.Reader, out io.Writer, program string, args ...string) error {
	var said strings.Builder
	cmd := exec.Command(program, args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = in, out, &said
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("%s: %w %s", program, err, strings.TrimSpace(said.String()))
	}
	return nil
}
