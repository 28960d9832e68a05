package main

import (
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

type strandedPlace struct {
	strand model.Strand
	pos    int
}

// summitsOf finds, without endflow, the places where more of a library's reads begin than anywhere nearby.
func summitsOf(t *testing.T, bam string, antisense bool) (summits []strandedPlace) {
	const radius, fewest = 50, 3
	onGenome, counts := regexp.MustCompile(`(\d+)[MDN=X]`), map[strandedPlace]int{}
	for row := range strings.Lines(neighbour(t, "", "samtools", "view", "-F", "0x904", bam).stdout) {
		fields := strings.Fields(row)
		flags, _ := strconv.Atoi(fields[1])
		pos, _ := strconv.Atoi(fields[3])
		at := strandedPlace{model.Plus, pos - 1}
		if flags&16 != 0 {
			at.strand = model.Minus
			for _, op := range onGenome.FindAllStringSubmatch(fields[5], -1) {
				n, _ := strconv.Atoi(op[1])
				at.pos += n
			}
		}
		if antisense {
			at.strand = -at.strand
		}
		counts[at]++
	}
	for at, n := range counts {
		highest := n >= fewest
		for pos := at.pos - radius; highest && pos <= at.pos+radius; pos++ {
			highest = counts[strandedPlace{at.strand, pos}] <= n
		}
		if highest {
			summits = append(summits, at)
		}
	}
	return summits
}

// percentOn is the share of models with their start, or else their end, on a summit.
func percentOn(summits []strandedPlace, models []model.Transcript, start bool) float64 {
	const slack = 5
	on := 0
	for _, m := range models {
		pos := m.Span().End
		if start == (m.Strand == model.Plus) {
			pos = m.Span().Start
		}
		if slices.ContainsFunc(summits, func(s strandedPlace) bool { return s.strand == m.Strand && max(s.pos-pos, pos-s.pos) <= slack }) {
			on++
		}
	}
	return 100 * float64(on) / float64(len(models))
}

func TestRealEndsMoveOntoCAGEAndPATSeqPeaks(t *testing.T) {
	dir := publicFile(t, "real/drs-cage-pat")
	reads, cage, pat := filepath.Join(dir, "direct-rna.bam"), filepath.Join(dir, "cage.bam"), filepath.Join(dir, "pat-seq.bam")
	alone := transcriptsIn(t, succeed(t, "", "assemble", reads).stdout)
	hybrid := transcriptsIn(t, succeed(t, "", "assemble", reads, "--starts", cage, "--ends", pat).stdout)
	before, after := chainsOf(alone), chainsOf(hybrid)
	kept := 0
	for chain := range before {
		if after[chain] {
			kept++
		}
	}
	t.Logf("%d models alone and %d as a hybrid, which keeps %d of %d intron chains", len(alone), len(hybrid), kept, len(before))
	if 4*kept < 3*len(before) {
		t.Error("the libraries of ends changed too many chains")
	}
	for name, summits := range map[string][]strandedPlace{"starts": summitsOf(t, cage, false), "ends": summitsOf(t, pat, true)} {
		without, with := percentOn(summits, alone, name == "starts"), percentOn(summits, hybrid, name == "starts")
		t.Logf("%.0f%% of %s lie on a summit without the libraries, and %.0f%% with them", without, name, with)
		if with < without+15 {
			t.Errorf("the %s did not move onto the peaks", name)
		}
	}
}
