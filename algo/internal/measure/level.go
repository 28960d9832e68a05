// Package measure compares an assembly with a reference: level by level as
// gffcompare does, along the precision-sensitivity curve of Scallop (Shao and
// Kingsford 2017, Nature Biotechnology 35:1167), and by the measures of REF-EVAL
// (Li et al. 2014, Genome Biology 15:553).
package measure

import "math"

// A Level is the agreement on one kind of feature.
type Level struct {
	Sensitivity float64 `json:"sensitivity"` // these three are percentages
	Precision   float64 `json:"precision"`
	F1          float64 `json:"f1"`
	Found       int     `json:"found"` // features of the reference that are matched
	Reference   int     `json:"reference"`
	Correct     int     `json:"correct"` // features of the assembly that are matched
	Assembled   int     `json:"assembled"`
}

func newLevel(found, reference, correct, assembled int) Level {
	l := Level{
		Found: found, Reference: reference, Correct: correct, Assembled: assembled,
		Sensitivity: percent(found, reference), Precision: percent(correct, assembled),
	}
	if found == correct {
		l.F1 = percent(2*found, reference+assembled) // exact, so that ties round as they should
	} else {
		l.F1 = 2 * l.Sensitivity * l.Precision / (l.Sensitivity + l.Precision)
	}
	return l
}

func (l Level) plus(m Level) Level {
	return newLevel(l.Found+m.Found, l.Reference+m.Reference, l.Correct+m.Correct, l.Assembled+m.Assembled)
}

func percent(part, whole int) float64 { return 100 * float64(part) / math.Max(float64(whole), 1) }

func distance(a, b int) int { return max(a-b, b-a) }

// Measures hold what counts as a match. Their methods compare an assembly with a reference.
type Measures struct {
	EndTolerance          int     // bases by which ends that are not splice sites may differ
	MinIdentity, MaxIndel float64 // of the whole of both sequences, for a contig to match
	MinSegment            int     // an alignment that is shorter, or is cut shorter, is left out of the nucleotide figures
	StrandSpecific        bool
}
