package algo_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
)

// A tiling is an RNA, such as "+ 100-300 500-700", evenly covered by reads with no end labels.
type tiling struct {
	rna    string
	depth  float64
	source int
	insert int // of a pair; 0 for single reads
	marks  model.Marks
}

const tileLength, tileStep = 50, 10

func (c tiling) addTo(reads *model.Reads, stranded bool) {
	words := strings.Fields(c.rna)
	var bases []int
	for _, exon := range words[1:] {
		from, to, _ := strings.Cut(exon, "-")
		start, _ := strconv.Atoi(from)
		for end, _ := strconv.Atoi(to); start < end; start++ {
			bases = append(bases, start)
		}
	}
	size, mates := max(tileLength, c.insert), 1+min(1, c.insert)
	for from := 0; from+size <= len(bases); from += tileStep {
		d := model.Draft{Source: c.source, Marks: c.marks, Weight: model.Weight(c.depth * float64(model.One) * tileStep / tileLength / float64(mates))}
		spliced := false
		for _, first := range []int{from, from + size - tileLength}[:mates] {
			for i, pos := range bases[first : first+tileLength] {
				if n := len(d.Blocks); i > 0 && d.Blocks[n-1].End == pos {
					d.Blocks[n-1].End++
				} else {
					d.Blocks, spliced = append(d.Blocks, model.Block{Span: model.Span{Start: pos, End: pos + 1}, Spliced: i > 0}), spliced || i > 0
				}
			}
		}
		if stranded || spliced {
			d.Strand = model.Strand(strings.Index("-.+", words[0]) - 1)
		}
		reads.Add(&d)
	}
}

func assembleTilings(t *testing.T, opt algo.Options, stranded bool, tilings ...tiling) algo.Result {
	t.Helper()
	var reads model.Reads
	for _, c := range tilings {
		c.addTo(&reads, stranded)
	}
	l := &model.Locus{Contig: "chr"}
	l.Reads.Fold(&reads)
	for r := range l.Reads.All() {
		l.Span.End = max(l.Span.End, r.Span().End)
	}
	a, err := algo.New(opt, model.Library{Short: true, Stranded: stranded, FragmentMean: 300, FragmentSD: 20})
	if err != nil {
		t.Fatal(err)
	}
	return a.Assemble(l)
}

// spell writes a transcript as a tiling's RNA is written.
func spell(t model.Transcript) string {
	text := t.Strand.String()
	for _, e := range t.Exons {
		text += fmt.Sprintf(" %d-%d", e.Start, e.End)
	}
	return text
}

func expectLines(t *testing.T, got, want []string) {
	t.Helper()
	slices.Sort(got)
	if slices.Sort(want); !slices.Equal(got, want) {
		t.Errorf("got\n  %s\nwant\n  %s", strings.Join(got, "\n  "), strings.Join(want, "\n  "))
	}
}
