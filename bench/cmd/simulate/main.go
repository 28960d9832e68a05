// Simulate writes RNA-seq reads with a known truth to stdout.
package main

import (
	"context"
	"errors"
	"flag"
	"io"
	"log"
	"os"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/bench/simulate"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/fasta"
)

func main() {
	log.SetFlags(0)
	var lib simulate.Library
	flag.StringVar(&lib.Protocol, "protocol", "smartseq", "smartseq, smartseq3, bulk, total, cage, threeprime, isoseq, ont or direct-rna")
	flag.StringVar(&lib.Format, "format", "sam", "sam (grouped by name), sorted-sam, bam (sorted) or fastq, which long reads always are")
	flag.IntVar(&lib.Fragments, "fragments", 100000, "fragments to sequence")
	flag.IntVar(&lib.Molecules, "molecules", 0, "molecules captured from a single cell (default fragments/25)")
	flag.Uint64Var(&lib.Sample, "sample", 1, "seed of this cell or library")
	flag.Float64Var(&lib.Noise, "noise", 1, "multiplier on every artifact rate")
	flag.Float64Var(&lib.CapYield, "cap-yield", 0.45, "share of caps that leave an untemplated G")
	flag.IntVar(&lib.ReadLength, "read-length", 100, "short read length")
	flag.BoolVar(&lib.Single, "single", false, "single-end reads")
	flag.BoolVar(&lib.Named, "named", false, "trim the adapters and note them in the names, as endflow label does")
	genes := flag.Int("genes", 200, "genes to invent")
	structures := flag.String("structures", "", "take the genes from this annotation instead")
	copies := flag.Int("copies", 1, "lay the genes out this many times, each on new chromosomes")
	seed := flag.Uint64("seed", 1, "seed of the genes, the genome and the levels of expression")
	genome := flag.String("genome", "", "write the genome to this file")
	truth := flag.String("truth", "", "write the sequenced transcripts to this file, as BED12 with their fragment counts")
	reference := flag.String("reference", "", "leave the -structures where they lie on this genome, a FASTA file")
	indexes := flag.String("hisat2", "", "align short reads with HISAT2, keeping its index in this folder")
	flag.Parse()

	var world *simulate.World
	switch {
	case *reference != "" && (*structures == "" || *copies != 1):
		log.Fatal("-reference needs -structures, and cannot be copied")
	case *reference != "":
		world = worldOn(*reference, readGenes(*structures), *seed)
	case *structures != "":
		world = simulate.NewWorld(simulate.GenesOf(readGenes(*structures)), *copies, *seed)
	default:
		world = simulate.NewWorld(simulate.RandomGenes(*genes, *seed), *copies, *seed)
	}
	if *indexes != "" {
		check(world.Align(os.Stdout, lib, *indexes))
	} else {
		check(world.Sequence(os.Stdout, lib))
	}
	check(errors.Join(save(*genome, world.WriteGenome), save(*truth, world.WriteTruth)))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func worldOn(path string, genes []model.Transcript, seed uint64) *simulate.World {
	genome, err := fasta.Open(context.Background(), path, "")
	check(err)
	world, leftOut, err := simulate.NewWorldOn(genome, genes, seed)
	check(errors.Join(err, genome.Close()))
	if leftOut > 0 {
		log.Printf("left out %d of %d transcripts: no strand, off the genome, or near a sequence's end", leftOut, len(genes))
	}
	return world
}

func readGenes(path string) []model.Transcript {
	f, err := os.Open(path)
	check(err)
	transcripts, err := annotation.Read(f, path, annotation.ReaderOptions{})
	check(errors.Join(err, f.Close()))
	annotation.Sort(transcripts)
	return transcripts
}

func save(path string, write func(io.Writer) error) error {
	if path == "" {
		return nil
	}
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(write(f), f.Close())
}
