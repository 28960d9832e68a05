package fasta

import (
	"fmt"
	"slices"
	"strings"
)

// CheckNames fails if two files that should describe one genome both name sequences and
// share no name, as when one says chr1 and the other 1. The error shows names from both.
func CheckNames(file string, names []string, otherFile string, otherNames []string) error {
	known := make(map[string]bool, len(names))
	for _, name := range names {
		known[name] = true
	}
	if len(names) == 0 || len(otherNames) == 0 || slices.ContainsFunc(otherNames, func(n string) bool { return known[n] }) {
		return nil
	}
	return fmt.Errorf("%s (%s) and %s (%s) share no sequence name: use files made for the same genome, or rename the sequences in one",
		file, examples(names), otherFile, examples(otherNames))
}

// Missing is the error for a sequence that file uses and the genome lacks. It shows names from both.
func (g *Genome) Missing(file, name string) error {
	return fmt.Errorf("%s uses sequence %q, which the genome %s lacks (it has %s): use files made for the same genome, or rename the sequences in one",
		file, name, g.path, examples(g.names))
}

func examples(names []string) string {
	const shown = 3
	if len(names) > shown {
		return strings.Join(names[:shown], ", ") + ", ..."
	}
	return strings.Join(names, ", ")
}
