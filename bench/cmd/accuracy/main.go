// Accuracy prints the tables of real reads for bench/accuracy.sh:
//
//	accuracy peers.tsv FOLDER
//
// FOLDER/SET holds truth.bed, and held-out.gtf and shipped.gtf, each with a twin such as shipped-all.gtf from --min-confidence 0.
package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
)

// A set is a row of peers.tsv, and our figures on it.
type set struct {
	name, kind, about string
	peer              figures
	bestPrecision     float64
	ours              [2]figures // held out, then as shipped
}

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 {
		log.Fatal("usage: accuracy peers.tsv FOLDER")
	}
	sets := readPeers(os.Args[1])
	for i := range sets {
		s := &sets[i]
		read := func(file string) []model.Transcript { return readTranscripts(filepath.Join(os.Args[2], s.name, file)) }
		known := newTruth(read("truth.bed"))
		for k, fit := range []string{"held-out", "shipped"} {
			s.ours[k] = known.score(read(fit+".gtf"), read(fit+"-all.gtf"), s.bestPrecision)
		}
	}
	printSets(sets)
	printCalibration(sets)
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func readTranscripts(path string) []model.Transcript {
	f, err := os.Open(path)
	check(err)
	transcripts, err := annotation.Read(f, path, annotation.ReaderOptions{Attributes: true})
	check(errors.Join(err, f.Close()))
	return transcripts
}

func readPeers(path string) (sets []set) {
	text, err := os.ReadFile(path)
	check(err)
	table := csv.NewReader(strings.NewReader(string(text)))
	table.Comma, table.Comment, table.FieldsPerRecord = '\t', '#', 8
	rows, err := table.ReadAll()
	check(err)
	for _, row := range rows {
		s := set{name: row[0], kind: row[1], about: row[2]}
		for i, field := range []*float64{&s.peer.chains, &s.bestPrecision, &s.peer.introns, &s.peer.genes, &s.peer.precision} {
			*field, err = strconv.ParseFloat(row[3+i], 64)
			check(err)
		}
		sets = append(sets, s)
	}
	return sets
}

func printSets(sets []set) {
	fmt.Println("| Set | Chains | Best peer | Introns | StringTie 3 | Genes | StringTie 3 | Precision, % | StringTie 3 |")
	fmt.Println("|---|--:|--:|--:|--:|--:|--:|--:|--:|")
	var sum set
	for i, s := range sets {
		printRow(fmt.Sprintf("%s (`%s`)", s.about, s.name), s)
		fmt.Printf(" %.1f (%.1f) | %.1f |\n", s.ours[0].precision, s.ours[1].precision, s.peer.precision)
		sum.peer.add(s.peer)
		sum.ours[0].add(s.ours[0])
		sum.ours[1].add(s.ours[1])
		if i+1 == len(sets) || sets[i+1].kind != s.kind {
			printRow("**"+s.kind+"**", sum)
			fmt.Println(" | |")
			sum = set{}
		}
	}
}

func printRow(title string, s set) {
	held, shipped := s.ours[0], s.ours[1]
	fmt.Printf("| %s | %.0f (%.0f) | %.0f | %.0f (%.0f) | %.0f | %.0f (%.0f) | %.0f |", title, held.chains, shipped.chains, s.peer.chains,
		held.introns, shipped.introns, s.peer.introns, held.genes, shipped.genes, s.peer.genes)
}

func printCalibration(sets []set) {
	fmt.Printf("\n| Share that is annotated | Confidence near %v | Near %v | Near %v | Guessed introns |\n|---|--:|--:|--:|--:|\n", levels[0], levels[1], levels[2])
	var sum [2]figures
	for i, s := range sets {
		sum[0].add(s.ours[0])
		sum[1].add(s.ours[1])
		if i+1 < len(sets) && sets[i+1].kind == s.kind {
			continue
		}
		fmt.Printf("| %s |", s.kind)
		for k, held := range sum[0].shares {
			if held.all > 0 {
				fmt.Printf(" %.2f (%.2f) of %.0f", held.value(), sum[1].shares[k].value(), held.all)
			}
			fmt.Print(" |")
		}
		fmt.Println()
		sum = [2]figures{}
	}
}
