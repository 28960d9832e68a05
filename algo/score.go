package algo

import "github.com/endflow/endflow/algo/internal/rsem"

// A Placement is one way in which a transcript could have made a read or pair.
//
//	Transcript int32
//	Length     int32   // of the fragment on that transcript
//	Direction  int8    // 1 if the first read runs with the transcript, -1 against it, 0 if it has no strand
//	Gain       float32 // log of how much likelier the bases are here than as noise
type Placement = rsem.Placement

// ScoreOptions are the prior on transcript lengths and the likelihood of the reads' bases.
//
//	LengthMean, LengthSD float64 // of the species' transcripts
//	Overlap              int     // bases that two reads must share to join one contig
//	BaseLikelihood       float64 // log chance of all the reads' bases, each at its best placement or as noise
type ScoreOptions = rsem.Options

// A Score is every term of the RSEM-EVAL score (Li et al. 2014, Genome Biology 15:553), as natural logarithms.
//
//	Total, BIC, LengthPrior, SequencePrior, Likelihood, Correction, MaxLikelihood float64
//	Fragments, Placed                 int64
//	Noise, FragmentLength, SenseShare float64
//	Transcripts                       []struct{ EffectiveLength, Count, TPM, Impact float64 }
//	Choose(placements []Placement, dice float64) int
type Score = rsem.Score

// ReadBases are an alignment's Packed bases and Qualities as BAM stores them, the letters that they
// are Facing (0 where unaligned), whether it is Reverse, and its number of Gaps.
//
//	Packed, Qualities, Facing []byte
//	Reverse bool
//	Gaps int
type ReadBases = rsem.Read

// A BaseModel learns the chances of sequencing errors and of noise. Count reads with one for each
// goroutine, Absorb those into another, Fit that, and Weigh reads by it.
//
//	Absorb(u *Bases)
//	Count(r *Read) (mismatches int)
//	Fit() (sum float64)
//	Weigh(r *Read) (noise, gain float64)
type BaseModel = rsem.Bases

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
