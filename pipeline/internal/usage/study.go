package usage

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/plate"
	"github.com/endflow/endflow/pipeline/internal/report"
)

// A Study is the tests of one design. It must be closed.
type Study struct {
	*Design
	Counts [len(kinds)]report.KindCount
	// SharedReads were left out because they fit several genes.
	SharedReads float64

	folder   *Folder
	evidence [len(kinds)]byGene
	tests    []test // the most significant first
}

type test struct {
	gene int
	kind model.Feature
	*algo.UsageResult
}

// Close frees the temporary files.
func (s *Study) Close() {
	for k := range s.evidence {
		s.evidence[k].temp.Close()
	}
}

// Test tests each gene's isoforms, start sites and poly(A) sites.
func (f *Folder) Test(ctx context.Context, d *Design, tempDir string) (*Study, error) {
	s := &Study{Design: d, folder: f}
	tester := algo.NewUsageTest(d.groupOf)
	for _, k := range kinds {
		s.evidence[k.feature].temp.Dir = tempDir
		if err := s.testKind(ctx, k, tester); err != nil {
			s.Close()
			return nil, cmp.Or(context.Cause(ctx), err)
		}
	}
	results := tester.Results()
	for i := range s.tests {
		t := &s.tests[i]
		t.UsageResult = &results[i]
		if t.FDR < report.FoundBelow {
			s.Counts[t.kind].Found++
		}
	}
	slices.SortFunc(s.tests, func(a, b test) int { return cmp.Or(cmp.Compare(a.P, b.P), a.gene-b.gene, cmp.Compare(a.kind, b.kind)) })
	if len(f.genes) == len(f.rows[model.TranscriptFeature]) {
		s.warn("every gene has one transcript, so nothing was tested: if the annotation is BED, check batch's --bed-gene-delim")
	} else if len(s.tests) == 0 {
		s.warn("no gene has several isoforms or sites with enough reads in two groups, so nothing was tested")
	}
	return s, nil
}

func (s *Study) testKind(ctx context.Context, k kind, tester *algo.UsageTest) error {
	count := &s.Counts[k.feature]
	count.Name = k.plural
	if err := s.gather(ctx, k); err != nil {
		return err
	}
	hasChoice := func(gene int) bool { return len(s.folder.genes[gene].features[k.feature]) > 1 }
	for gene := range s.folder.genes {
		if hasChoice(gene) {
			count.TooFew++
		}
	}
	fitted, uneven := k.feature == model.TranscriptFeature && !s.folder.evidence, 0
	err := s.evidence[k.feature].each(ctx, hasChoice, func(gene int, evidence []algo.UsageEvidence) {
		if fitted && s.unevenDepth(evidence) {
			uneven++
		} else if tester.Add(k.feature, len(s.folder.genes[gene].features[k.feature]), evidence) {
			s.tests = append(s.tests, test{gene: gene, kind: k.feature})
			count.Tested, count.TooFew = count.Tested+1, count.TooFew-1
		}
	})
	if fitted {
		s.warn("%s has no %s, so isoforms are tested on counts that were fitted cell by cell, and drift with depth. Genes with over %d times "+
			"the reads in one group were not tested: %d. Run batch again for a sound test of all", s.folder.dir, plate.EvidenceName, unevenFactor, uneven)
	}
	return err
}

// Counts that were fitted cell by cell lean towards even usage, the more so the fewer the reads. Groups whose replicates
// differ by this factor in a gene's reads lean differently, unless all have so many that the reads decide.
const unevenFactor, decisiveReads = 2, 1000

func (s *Study) unevenDepth(evidence []algo.UsageEvidence) bool {
	reads, units, seen := make([]float64, len(s.Groups)), make([]float64, len(s.Groups)), map[int]bool{}
	for _, e := range evidence {
		for i, unit := range e.Units {
			reads[s.groupOf[unit]] += e.Reads[i]
			if !seen[unit] {
				seen[unit] = true
				units[s.groupOf[unit]]++
			}
		}
	}
	least, most := math.Inf(1), 0.0
	for group, n := range units {
		if n > 0 {
			least, most = min(least, reads[group]/n), max(most, reads[group]/n)
		}
	}
	return least < decisiveReads && most > unevenFactor*least
}

// gather reads what the cells have of one kind of feature.
func (s *Study) gather(ctx context.Context, k kind) error {
	f := s.folder
	switch {
	case len(f.rows[k.feature]) == 0:
		return nil
	case k.feature == model.TranscriptFeature && f.evidence:
		return f.read(ctx, plate.EvidenceName, s.gatherEvidence)
	}
	e := algo.UsageEvidence{Features: []int{0}, Shares: []float64{1}, Units: []int{0}, Reads: []float64{0}}
	return f.read(ctx, k.matrix+"/matrix.mtx.gz", func(r io.Reader, path string) error {
		return plate.ReadMatrix(r, path, len(f.rows[k.feature]), len(f.cells), func(row, cell int, count float64) error {
			at := f.rows[k.feature][row]
			if s.unitOf[cell] < 0 {
				return nil
			}
			e.Features[0], e.Units[0], e.Reads[0] = int(at.feature), s.unitOf[cell], count
			return s.evidence[k.feature].add(int(at.gene), &e)
		})
	})
}

// ownShare of the reads that fit a set of transcripts must be one gene's for them to count.
// Otherwise a change in an overlapping gene's expression would look like a switch.
const ownShare = 0.95

func (s *Study) gatherEvidence(r io.Reader, path string) error {
	f, transcripts := s.folder, s.folder.rows[model.TranscriptFeature]
	var e algo.UsageEvidence
	return plate.ReadEvidence(r, path, func(row *plate.EvidenceRow) error {
		if slices.Max(row.Transcripts) >= len(transcripts) || slices.Max(row.Cells) >= len(f.cells) {
			return fmt.Errorf("%s names a transcript or a cell that the matrix lacks: run batch again", path)
		}
		e = algo.UsageEvidence{Features: e.Features[:0], Shares: e.Shares[:0], Units: e.Units[:0], Reads: e.Reads[:0]}
		reads := 0.0
		for i, cell := range row.Cells {
			if s.unitOf[cell] >= 0 {
				e.Units, e.Reads, reads = append(e.Units, s.unitOf[cell]), append(e.Reads, row.Reads[i]), reads+row.Reads[i]
			}
		}
		gene, own := transcripts[row.Transcripts[slices.Index(row.Shares, slices.Max(row.Shares))]].gene, 0.0
		for i, t := range row.Transcripts {
			if at := transcripts[t]; at.gene == gene && row.Shares[i] > 0 {
				e.Features, e.Shares, own = append(e.Features, int(at.feature)), append(e.Shares, row.Shares[i]), own+row.Shares[i]
			}
		}
		if own < ownShare {
			s.SharedReads += reads
			return nil
		}
		if reads == 0 || len(f.genes[gene].features[model.TranscriptFeature]) < 2 {
			return nil
		}
		for i := range e.Shares {
			e.Shares[i] /= own
		}
		return s.evidence[model.TranscriptFeature].add(int(gene), &e)
	})
}
