// Switches simulates a plate in groups, of which the last has switched isoforms in some genes.
// It writes the cells, sheet.csv, genome.fa, truth.bed and switches.tsv into the current folder.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"

	"github.com/endflow/endflow/bench/simulate"
)

func main() {
	log.SetFlags(0)
	lib := simulate.Library{Format: "bam"}
	flag.StringVar(&lib.Protocol, "protocol", "smartseq", "smartseq or bulk")
	flag.IntVar(&lib.Fragments, "fragments", 25000, "fragments of each cell")
	flag.IntVar(&lib.Molecules, "molecules", 5000, "molecules captured from each cell")
	groups := flag.Int("groups", 2, "groups of cells")
	cells := flag.Int("cells", 48, "cells in each group")
	genes := flag.Int("genes", 600, "genes to invent")
	every := flag.Int("every", 4, "one of this many genes with several isoforms switches")
	share := flag.Float64("share", 0.3, "the share of a gene's molecules that switch")
	seed := flag.Uint64("seed", 1, "seed of the genes, the genome and the levels of expression")
	flag.Parse()

	world := simulate.NewWorld(simulate.RandomGenes(*genes, *seed), 1, *seed)
	sheet, planted := "file,group\n", ""
	for group := range *groups {
		if group == *groups-1 {
			for _, s := range world.PlantSwitches(*every, *share) {
				planted += s.From + "\t" + s.To + "\n"
			}
		}
		for range *cells {
			lib.Sample++
			name := fmt.Sprintf("cell%d.bam", lib.Sample)
			sheet += fmt.Sprintf("%s,%c\n", name, 'a'+group)
			write(name, func(w io.Writer) error { return world.Sequence(w, lib) })
		}
	}
	write("genome.fa", world.WriteGenome)
	write("truth.bed", world.WriteTruth)
	if err := errors.Join(os.WriteFile("sheet.csv", []byte(sheet), 0o666), os.WriteFile("switches.tsv", []byte(planted), 0o666)); err != nil {
		log.Fatal(err)
	}
}

func write(path string, fill func(io.Writer) error) {
	f, err := os.Create(path)
	if err == nil {
		err = errors.Join(fill(f), f.Close())
	}
	if err != nil {
		log.Fatal(err)
	}
}
