package trim

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/formats/fastq"
	"github.com/endflow/endflow/pipeline/internal/oligo"
)

// Options are documented on pipeline.TrimOptions, which has the same fields.
type Options struct {
	Protocol                           string
	Start, End                         string
	Adapters                           []string
	UMI, Strand                        string
	MinStart, MinEnd, MaxStart, MaxEnd *int
	MinLength, QualityMask             *int
	MinQuality, MismatchRate           *float64
	Indels                             *bool
	LabelledOnly                       bool
}

// tail follows the primer of an oligo-dT.
const tail = "TTTTTTTTTTTTTTTTTTTT+"

var (
	smartKits = []oligo.Kit{oligo.SmartSeq2, oligo.Smarter}
	tagKits   = []oligo.Kit{oligo.SmartSeq3}
	ontKits   = []oligo.Kit{oligo.PCS109, oligo.PCS111}
	// sequencingAdapters are what follows a short insert: Nextera's, then TruSeq's.
	sequencingAdapters = []string{"CTGTCTCTTATACACATCT", "AGATCGGAAGAGC"}
)

// limits are the settings that suit a kind of read.
type limits struct {
	minStart, minEnd, reach, mask int
	minQuality, startRate, rate   float64
	indels                        bool
}

var (
	// These are Bookend's but for two. A run of 9 to 11 A is as often the RNA's own as a
	// tail. A start of 12 bases can spare one, since it is still unlike anything in a genome.
	shortLimits = limits{minStart: 7, minEnd: 12, reach: 120, mask: 16, minQuality: 25, startRate: 0.085, rate: 0.06}
	// Noisy reads hold whole oligos, behind a barcode and a sequencing adapter.
	longLimits = limits{minStart: 16, minEnd: 16, reach: 200, startRate: 0.2, rate: 0.2, indels: true}
)

const (
	// longRead is a mean length that no short-read instrument reaches.
	longRead = 320
	// minLength is the shortest read that can be placed in a genome.
	minLength = 18
	// sureMatch is a length of match that a sample of reads hardly ever holds by chance.
	sureMatch = 12
	// minThroughShare is the share of reads with a sequencing adapter at which it is trimmed.
	minThroughShare = 0.001
	// A sequencing adapter needs minThrough bases, which cost one read in a thousand as many by
	// chance, and has more errors than an oligo, since it lies at the poor end of a read.
	minThrough, throughRate = 5, 0.1
)

// preset gives a protocol's kits, the usual one first, and its limits and strand.
func preset(protocol string, long bool) (kits []oligo.Kit, lim limits, strand string, err error) {
	lim = shortLimits
	switch strings.NewReplacer("-", "", "_", "").Replace(strings.ToLower(protocol)) {
	case "", "auto":
		kits = slices.Concat(smartKits, tagKits, ontKits)
		if long {
			lim = longLimits
		}
	case "smartseq2", "smartseq", "smarter":
		kits = smartKits
	case "smartseq3":
		kits = tagKits
	case "nanopare":
		kits, lim.minStart, strand = smartKits, 20, "forward"
	case "ont", "nanopore":
		kits, lim = slices.Concat(ontKits, smartKits), longLimits
	default:
		err = fmt.Errorf("unknown protocol %q: choose smartseq2, smarter, smartseq3, nanopare or ont", protocol)
	}
	return kits, lim, strand, err
}

// or gives what p points to, or else the default.
func or[T any](p *T, otherwise T) T {
	if p == nil {
		return otherwise
	}
	return *p
}

// Found says what a Trimmer looks for, whether given or detected.
type Found struct {
	Start, End string
	Adapters   []string
	Seen       bool // the sample holds a start or an end
}

// New makes a Trimmer, choosing whatever opt leaves open to suit a sample of the reads.
// With no sample it still checks opt.
func New(opt Options, sample []fastq.Record) (*Trimmer, Found, error) {
	bases := 0
	reads := make([]read, len(sample))
	for i := range sample {
		reads[i].load(&sample[i], 0)
		bases += len(sample[i].Seq)
	}
	kits, lim, strand, err := preset(opt.Protocol, bases > longRead*len(sample))
	if err != nil {
		return nil, Found{}, err
	}
	lim.rate, lim.indels = or(opt.MismatchRate, lim.rate), or(opt.Indels, lim.indels)
	startLim := lim
	startLim.rate = or(opt.MismatchRate, lim.startRate)
	mask := or(opt.QualityMask, lim.mask)
	t := &Trimmer{
		minLength: max(1, or(opt.MinLength, minLength)), mask: byte('!' + mask),
		minQuality: or(opt.MinQuality, lim.minQuality), labelledOnly: opt.LabelledOnly,
	}
	switch {
	case !(lim.rate >= 0 && lim.rate < 0.5):
		return nil, Found{}, errors.New("the mismatch rate must be from 0 to under 0.5")
	case mask < 0 || mask > '~'-'!' || !(t.minQuality >= 0) || or(opt.MinLength, 0) < 0:
		return nil, Found{}, errors.New("qualities must be from 0 to 93, and the lowest length 0 or more")
	}
	switch strings.ToLower(cmp.Or(opt.Strand, strand, "unstranded")) {
	case "unstranded":
		t.sense, t.antisense = true, true
	case "forward":
		t.sense = true
	case "reverse":
		t.antisense = true
	default:
		return nil, Found{}, fmt.Errorf("unknown strand %q: choose unstranded, forward or reverse", opt.Strand)
	}

	var found Found
	var umi string
	best := 0
	for i, k := range kits {
		start, end := cmp.Or(opt.Start, k.Start), cmp.Or(opt.End, k.End+tail)
		// All oligo-dTs match a bare tail, so a later kit must win by more than chance.
		if score := evidence(start, lim, reads) + evidence(end, lim, reads); i == 0 || score >= best+sureMatch+best/50 {
			found, best = Found{Start: start, End: end, Seen: score > 0}, score
			umi = strings.ToUpper(opt.UMI)
			if umi == "" && strings.ContainsAny(start, "NV") && start == k.Start {
				umi = "S"
			}
		}
	}
	t.start, err = startLim.adapter(found.Start, or(opt.MinStart, lim.minStart), or(opt.MaxStart, lim.reach))
	if err != nil {
		return nil, found, err
	}
	t.end, err = lim.adapter(found.End, or(opt.MinEnd, lim.minEnd), or(opt.MaxEnd, lim.reach))
	if err != nil {
		return nil, found, err
	}
	// Only the reads can show whether the oligo that has yet to be detected holds a UMI.
	if err := t.keepUMI(umi); err != nil && (len(sample) > 0 || umi != "S" || opt.Start != "") {
		return nil, found, err
	}
	found.Adapters, err = t.chooseThrough(opt.Adapters, reads)
	return t, found, err
}

func (lim limits) adapter(bases string, fewest, reach int) (*adapter, error) {
	a, err := parseAdapter(bases)
	if a == nil {
		return nil, err
	}
	if fewest < 1 || reach < fewest {
		return nil, fmt.Errorf("a match of %s must have at least 1 base, and room to end: the limits are %d to %d", bases, fewest, reach)
	}
	for a.repeats && len(a.codes) < min(fewest, oligo.MaxLength) {
		bases = bases[:len(bases)-1] + bases[len(bases)-2:] // spell out one more repeat
		a, _ = parseAdapter(bases)
	}
	a.max, a.rate, a.indels = reach, lim.rate, lim.indels
	a.min = min(fewest, a.telling)
	if a.min == 0 {
		return nil, fmt.Errorf("adapter %s would match any read: give its fixed bases too", bases)
	}
	return a, nil
}

// evidence sums the scores of the sure matches of an oligo in the reads.
func evidence(bases string, lim limits, reads []read) (score int) {
	a, _ := lim.adapter(bases, max(sureMatch, lim.minEnd), lim.reach) // New reports any fault
	for i := range reads {
		score += a.find(reads[i].forward).score + a.find(reads[i].backward).score
	}
	return score
}

func (t *Trimmer) keepUMI(which string) error {
	a := t.start
	switch which {
	case "", "NONE":
		return nil
	case "E":
		a = t.end
	case "S":
	default:
		return fmt.Errorf("unknown place %q for the UMI: choose S, E or none", which)
	}
	if a == nil || a.degenerate == nil {
		return fmt.Errorf("the %s adapter has no UMI: write it with N where the UMI lies", which)
	}
	a.umi = a.degenerate
	return nil
}

// chooseThrough sets the sequencing adapters: those given, or else the known ones that the reads hold.
func (t *Trimmer) chooseThrough(given []string, reads []read) (chosen []string, err error) {
	candidates := given
	if len(given) == 0 {
		candidates = sequencingAdapters
	}
	for _, bases := range candidates {
		a, err := parseAdapter(bases)
		if err != nil {
			return nil, err
		}
		if a == nil {
			continue
		}
		if a.repeats {
			return nil, fmt.Errorf("sequencing adapter %q cannot end in +", bases)
		}
		turned := []byte(strings.ToUpper(bases))
		fasta.ReverseComplement(turned)
		a, err = (limits{rate: throughRate}).adapter(string(turned), minThrough, math.MaxInt)
		if err != nil {
			return nil, err
		}
		holders := 0
		for i := range reads {
			if m := a.find(reads[i].backward); m.score >= sureMatch && len(reads[i].seq) < longRead {
				holders++
			}
		}
		if len(given) > 0 || float64(holders) > minThroughShare*float64(len(reads)) {
			t.through, chosen = append(t.through, a), append(chosen, bases)
		}
	}
	return chosen, nil
}
