// Simulate writes RNA-seq reads with a known truth to stdout.
package main

import (
	"errors"
	"flag"
	"io"
	"log"
	"os"

	"github.com/endflow/endflow/bench/simulate"
	"github.com/endflow/endflow/formats/annotation"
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
	flag.Parse()

	layout := simulate.RandomGenes(*genes, *seed)
	if *structures != "" {
		var err error
		layout, err = readGenes(*structures)
		if err != nil {
			log.Fatal(err)
		}
	}
	world := simulate.NewWorld(layout, *copies, *seed)
	if err := errors.Join(world.Sequence(os.Stdout, lib), save(*genome, world.WriteGenome), save(*truth, world.WriteTruth)); err != nil {
		log.Fatal(err)
	}
}

func readGenes(path string) (simulate.Genes, error) {
	f, err := os.Open(path)
	if err != nil {
		return simulate.Genes{}, err
	}
	defer f.Close()
	transcripts, err := annotation.Read(f, path, annotation.ReaderOptions{})
	annotation.Sort(transcripts)
	return simulate.GenesOf(transcripts), err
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
