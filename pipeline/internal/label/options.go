// Package label turns alignments into stranded, end-labelled, mate-joined reads.
//
// It works in three steps. An Observer makes each record a compact hit, without
// knowing the library. Join looks ahead to find out what the library is,
// and brings mates into one batch. A Resolver then matches them, and reads the hits in the
// light of the library. Only Join is serial, and it merely copies.
package label

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"sync/atomic"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/decode"
	"github.com/endflow/endflow/pipeline/internal/oligo"
)

// Protocol names a kind of library.
type Protocol string

// The protocols.
const (
	Detect    Protocol = ""
	Bulk      Protocol = "bulk"
	SmartSeq  Protocol = "smartseq"
	SmartSeq3 Protocol = "smartseq3"
	Tenx5     Protocol = "10x-5prime"
	IsoSeq    Protocol = "isoseq"
	Nanopore  Protocol = "ont"
	DirectRNA Protocol = "direct-rna"
	LongReads Protocol = "long"
)

// ParseProtocol takes the names of kits too, and gives the protocol whose reads are like theirs.
func ParseProtocol(name string) (Protocol, error) {
	switch oligo.Plain(name) {
	case "", "auto":
		return Detect, nil
	case "bulk":
		return Bulk, nil
	case "directrna", "ontrna":
		return DirectRNA, nil
	case "long":
		return LongReads, nil
	}
	switch p, known := oligo.FindProtocol(name); {
	case !known:
		return Detect, fmt.Errorf("unknown protocol %q: choose auto, bulk, %s, direct-rna or long", name, oligo.ProtocolNames())
	case p.Name == string(IsoSeq) || p.Name == string(Tenx5):
		return Protocol(p.Name), nil
	case p.Long:
		return Nanopore, nil
	case p.Kits()[0].HasUMI():
		return SmartSeq3, nil
	}
	return SmartSeq, nil
}

func (p Protocol) long() bool {
	return p == IsoSeq || p == Nanopore || p == DirectRNA || p == LongReads
}

// Strandedness says how read 1, or a single read, lies on the RNA.
type Strandedness string

// The kinds of strandedness.
const (
	DetectStrand Strandedness = ""
	Unstranded   Strandedness = "unstranded"
	Forward      Strandedness = "forward"
	Reverse      Strandedness = "reverse"
)

// sense is 1 if read 1 has the RNA's strand, -1 if it has the other, and 0 if it may have either.
func (s Strandedness) sense() model.Strand {
	switch s {
	case Forward:
		return 1
	case Reverse:
		return -1
	}
	return 0
}

// Options say how to read alignments. The zero value detects what it can.
type Options struct {
	Protocol     Protocol
	Strandedness Strandedness // of the inputs that cover gene bodies
	EndsStrand   Strandedness // of the libraries of 3' ends
	UMITag       string       // in place of the usual ones, or noUMIs
	MinMapQ      int
	Traced       bool // the Resolver says which records made each read
	MaxIntron    int  // also the furthest that mates may lie apart; 0 for the default
	TempDir      string

	// The rest serve the elr and bedgraph commands.
	All           model.Marks // labels that every read has
	NoLabels      bool
	NoSecondary   bool
	Verbatim      bool    // keep every aligned base, and every copy of a UMI
	MaxIndel      int     // a longer deletion is a gap; 0 for the default
	MaxErrorRate  float64 // per exon; 0 follows the library
	MinLength     int     // aligned bases of any read
	MinLooseLen   int     // aligned bases of a read that is clipped, mismatched or placed twice
	StartSeq      string  // mask a start below these bases, in place of the built-in rule
	EndSeq        string  // mask an end above these
	MismatchRate  float64 // allowed in StartSeq and EndSeq
	CanonicalOnly bool    // an intron with no known motif is a plain gap
	Untrimmed     bool    // long reads still have their adapters, so only clips give labels
	Known         Junctions
	MaxShift      int // how far a junction with no motif may move onto a known one
}

// noUMIs as the tag of UMIs makes every read count.
const noUMIs = "none"

var tagName = regexp.MustCompile("^[A-Za-z][A-Za-z0-9]$")

// DefaultMaxIntron is longer than all but a few dozen mammalian introns.
const DefaultMaxIntron = 500_000

// Check reports the first option that makes no sense.
func (o Options) Check() error {
	if _, err := ParseProtocol(string(o.Protocol)); err != nil {
		return err
	}
	for _, s := range []Strandedness{o.Strandedness, o.EndsStrand} {
		if s != DetectStrand && s != Unstranded && s.sense() == 0 {
			return fmt.Errorf("unknown strandedness %q: choose forward, reverse or unstranded", s)
		}
	}
	if o.UMITag != "" && o.UMITag != noUMIs && !tagName.MatchString(o.UMITag) {
		return fmt.Errorf("%q is no tag for UMIs: give its two letters, as in UR, or none", o.UMITag)
	}
	for _, seq := range []string{o.StartSeq, o.EndSeq} {
		if strings.ContainsFunc(seq, func(r rune) bool { return r > 0x7f || oligo.Code[r] == 0 }) {
			return fmt.Errorf("%q is no sequence: use IUPAC letters", seq)
		}
	}
	if min(o.MinMapQ, o.MaxIntron, o.MaxIndel, o.MinLength, o.MinLooseLen, o.MaxShift) < 0 {
		return errors.New("lengths, distances and mapping qualities must be 0 or more")
	}
	if !(o.MaxErrorRate >= 0 && o.MaxErrorRate <= 1 && o.MismatchRate >= 0 && o.MismatchRate <= 1) {
		return errors.New("error and mismatch rates must lie between 0 and 1")
	}
	return nil
}

// A Run is what the steps of one labelling share.
type Run struct {
	Options
	Roles   []decode.Role // of each input
	Names   []string      // of the inputs
	Sources int           // known before reading
	// Contig gives a contig's name and bases. The bases are nil without a genome.
	Contig func(contig int) (string, model.Sequence, error)
	Genes  Genes // nil without an annotation
	Found  func(line string)
	Warn   func(string)

	// Join sets these before it sends anything on.
	profiles    [][2]profile // by input, for short records and for long ones
	Library     model.Library
	Description string // of the library, in one line
	// TurnsOnAnnotation says that another annotation, or none, might give the reads other strands.
	TurnsOnAnnotation bool
	inputs            []habits
	placementsKnown   bool // the look-ahead has seen how multi-mapped reads are written

	ledger

	packing atomic.Bool // the joiner has a use for parcels; this changes only its speed
}

func (r *Run) maxIntron() int { return cmp.Or(r.MaxIntron, DefaultMaxIntron) }
