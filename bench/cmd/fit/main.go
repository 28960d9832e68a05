// Fit makes the default method's model from feature tables and known answers:
//
//	endflow assemble --features a.tsv reads.bam > /dev/null
//	fit -kind end -o model.json a.tsv truth.bed [more pairs...]
//
// The transcript features depend on the end network, so fit that first, write the
// tables again with --confidence-model model.json, and then fit -kind transcript.
// The ranker of completed genes, -kind completion, depends on both in turn.
// The networks of other kinds in the output file are kept. A truth given as
// chains:FILE teaches only which intron chains are real.
package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"slices"
	"strings"
)

func main() {
	log.SetFlags(0)
	var (
		kind   = flag.String("kind", "transcript", "the network to fit: end, transcript or completion")
		output = flag.String("o", "model.json", "the model to make or update")
		opt    training
	)
	flag.IntVar(&opt.members, "members", 1, "networks to fit and average")
	flag.IntVar(&opt.hidden, "hidden", 24, "hidden units of each")
	flag.IntVar(&opt.epochs, "epochs", 20, "passes over the examples")
	flag.Float64Var(&opt.decay, "decay", 0.05, "weight decay")
	flag.Uint64Var(&opt.seed, "seed", 1, "seed of the first weights and of the order of examples")
	flag.Parse()
	if flag.NArg() == 0 || min(opt.members, opt.hidden, opt.epochs) < 1 || flag.NArg()%2 != 0 || !slices.Contains([]string{"end", "transcript", "completion"}, *kind) {
		log.Fatal("usage: fit [-kind end|transcript|completion] [-o model.json] FEATURES.tsv TRUTH.bed [...]")
	}
	var set examples
	for i := 0; i < flag.NArg(); i += 2 {
		if err := set.load(*kind, flag.Arg(i), flag.Arg(i+1)); err != nil {
			log.Fatal(err)
		}
	}
	if len(set.x) == 0 {
		log.Fatalf("the tables hold no rows of kind %s", *kind)
	}
	fitted, loss := opt.fit(&set)
	log.Printf("%s: %d examples, %d features, log loss %.4f", *kind, len(set.x), len(set.names), loss)
	if err := update(*output, *kind, fitted); err != nil {
		log.Fatal(err)
	}
}

// update stores a network in a model file, one row of weights to a line.
func update(path, kind string, n *network) error {
	networks := map[string]*network{}
	if kind != "completion" { // that one also ships alone
		networks["end"], networks["transcript"] = nil, nil
	}
	text, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(text, &networks)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s: %w", path, err)
	}
	networks[kind] = n
	text, err = json.Marshal(networks)
	if err != nil {
		return err
	}
	return os.WriteFile(path, []byte(strings.ReplaceAll(string(text), "],", "],\n")+"\n"), 0o644)
}
