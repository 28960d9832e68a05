package algo

import "github.com/endflow/endflow/algo/internal/rsem"

// The data of the RSEM-EVAL score (Li et al. 2014, Genome Biology 15:553).
type (
	// A Placement is one way in which a transcript could have made a read or pair.
	Placement = rsem.Placement
	// ScoreOptions are the prior on transcript lengths and the likelihood of the reads' bases.
	ScoreOptions = rsem.Options
	// A Score is every term of the score, with each transcript's count and impact.
	Score = rsem.Score
	// ReadBases are an alignment's Packed bases and Qualities as BAM stores them, the letters that they
	// are Facing (0 where unaligned), whether it is Reverse, and its number of Gaps.
	ReadBases = rsem.Read
	// A BaseModel learns the chances of sequencing errors and of noise. Count reads with one for each
	// goroutine, Absorb those into another, Fit that, and Weigh reads by it.
	BaseModel = rsem.Bases
)

// RoughGain is the log of how much likelier an alignment is than noise, at usual rates of error.
func RoughGain(aligned, mismatches, gaps int) float64 {
	return rsem.RoughGain(aligned, mismatches, gaps)
}

// A Scorer gathers the reads of a whole assembly into classes, and scores the assembly by them.
// The result does not depend on the order of the reads.
type Scorer struct{ classes *rsem.Classes }

// NewScorer makes a Scorer for transcripts of these lengths.
func NewScorer(lengths []int) *Scorer { return &Scorer{rsem.NewClasses(lengths)} }

// Add counts one read or pair, whose placements are sorted by transcript. With none it is noise.
func (s *Scorer) Add(placements []Placement, paired bool) { s.classes.Add(placements, paired) }

// Score shares the reads among the transcripts by EM and gives the score. It needs at least one read.
func (s *Scorer) Score(opt ScoreOptions) Score { return s.classes.Score(opt) }
