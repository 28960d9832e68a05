package stringtie

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/endflow/endflow/algo/model"
)

// WriteBallgown writes the five tables of -B, each to the file that create gives for its name.
func (y *Tally) WriteBallgown(create func(name string) (io.Writer, error)) error {
	y.closeBefore(math.MaxInt)
	for _, table := range []struct {
		name, columns string
		write         func(out *bufio.Writer)
	}{
		{"t_data", "t_id chr strand start end t_name num_exons length gene_id gene_name cov FPKM", y.writeTranscripts},
		{"e_data", "e_id chr strand start end rcount ucount mrcount cov cov_sd mcov mcov_sd", y.writeExons},
		{"i_data", "i_id chr strand start end rcount ucount mrcount", y.writeIntrons},
		{"e2t", "e_id t_id", y.exons.writeLinks},
		{"i2t", "i_id t_id", y.introns.writeLinks},
	} {
		w, err := create(table.name + ".ctab")
		if err != nil {
			return err
		}
		out := bufio.NewWriter(w)
		fmt.Fprintln(out, strings.ReplaceAll(table.columns, " ", "\t"))
		table.write(out)
		if err := out.Flush(); err != nil {
			return err
		}
	}
	return nil
}

func (y *Tally) writeTranscripts(out *bufio.Writer) {
	for i := range y.transcripts {
		t := &y.transcripts[i]
		fmt.Fprintf(out, "%d\t%s\t%s\t%d\t%d\t%s\t%s\t%f\t%f\n", i+1, place(t.Contig, t.Strand, t.Span()),
			escape(t.ID), len(t.Exons), t.Len(), escape(t.GeneID), escape(cmp.Or(t.GeneName, ".")), t.Coverage, t.FPKM)
	}
}

func (f *feature) counts() string {
	return fmt.Sprintf("%s\t%d\t%d\t%.2f", place(f.contig, f.strand, f.Span), f.reads, f.unique, f.shared)
}

func (y *Tally) writeExons(out *bufio.Writer) {
	for i, f := range y.exons.list {
		fmt.Fprintf(out, "%d\t%s\t%.4f\t%.4f\t%.4f\t%.4f\n", i+1, f.counts(), f.depth.mean, f.depth.deviation, f.sharedDepth.mean, f.sharedDepth.deviation)
	}
}

func (y *Tally) writeIntrons(out *bufio.Writer) {
	for i, f := range y.introns.list {
		fmt.Fprintf(out, "%d\t%s\n", i+1, f.counts())
	}
}

func (fs *features) writeLinks(out *bufio.Writer) {
	for i, f := range fs.list {
		for _, transcript := range f.transcripts {
			fmt.Fprintf(out, "%d\t%d\n", i+1, transcript+1)
		}
	}
}

// minCoveredShare is how much of an unspliced transcript reads must lie on. Depth fades out before the very ends.
const minCoveredShare = 0.8

// Covered gives the transcripts of -C: those with a read across every intron, and on every base of the inner exons.
func (y *Tally) Covered() (covered []model.Transcript) {
	y.closeBefore(math.MaxInt)
	for _, t := range y.transcripts {
		if y.covers(&t) {
			covered = append(covered, t)
		}
	}
	return covered
}

func (y *Tally) covers(t *model.Transcript) bool {
	coveredBases := func(i int) int { return y.exons.bySite[site{t.Contig, t.Strand, t.Exons[i]}].coveredBases }
	if len(t.Exons) == 1 {
		return float64(coveredBases(0)) >= minCoveredShare*float64(t.Len())
	}
	for i := range len(t.Exons) - 1 {
		if y.introns.bySite[site{t.Contig, t.Strand, t.Intron(i)}].reads == 0 || (i > 0 && coveredBases(i) < t.Exons[i].Len()) {
			return false
		}
	}
	return true
}
