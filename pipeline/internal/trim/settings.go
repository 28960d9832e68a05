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
	// sequencingAdapters are what follows a short insert: Nextera's, then TruSeq's.
	sequencingAdapters = []string{"CTGTCTCTTATACACATCT", "AGATCGGAAGAGC"}
)

// limits are the settings that suit a kind of read.
type limits struct {
	minStart, minEnd, reach, mask int
	minQuality, startRate, rate   float64
	indels                        bool
	seenShare                     float64 // of reads with an oligo: some ten times as many as match one by chance
}

var (
	// These are Bookend's but for two. A run of 9 to 11 A is as often the RNA's own as a
	// tail. A start of 12 bases can spare one, since it is still unlike anything in a genome.
	shortLimits = limits{minStart: 7, minEnd: 12, reach: 120, mask: 16, minQuality: 25, startRate: 0.085, rate: 0.06, seenShare: 0.0005}
	// Noisy reads hold whole oligos, behind a barcode and a sequencing adapter.
	longLimits = limits{minStart: 16, minEnd: 16, reach: 200, startRate: 0.2, rate: 0.2, indels: true, seenShare: 0.05}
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
	p, known := oligo.FindProtocol(protocol)
	kits, lim = p.Kits(), shortLimits
	switch name := oligo.Plain(protocol); {
	case name == "" || name == "auto":
		kits = oligo.Kits[:]
	case !known:
		return nil, lim, "", fmt.Errorf("unknown protocol %q: choose one of %s", protocol, oligo.ProtocolNames())
	case p.Name == "nanopare":
		lim.minStart, strand = 20, "forward"
	}
	// A kit for short reads is held to their limits, unless it is also sequenced in long ones.
	if p.Long || long && (!known || p.Name == "10x-5prime") {
		lim = longLimits
	}
	return kits, lim, strand, nil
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
	Start, End     string
	Adapters       []string
	Kit            string // whose start it is, unless that was given
	NoStart, NoEnd bool   // the sample holds no more of them than chance would give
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

	found, kit := chooseOligos(opt, kits, lim, reads)
	umi := strings.ToUpper(opt.UMI)
	if umi == "" && kit.HasUMI() && found.Start == kit.Start {
		umi = "S"
	}
	t.start, err = startLim.adapter(found.Start, or(opt.MinStart, lim.minStart), or(opt.MaxStart, lim.reach))
	if err != nil {
		return nil, found, err
	}
	t.end, err = lim.adapter(found.End, or(opt.MinEnd, lim.minEnd), or(opt.MaxEnd, lim.reach))
	if err != nil {
		return nil, found, err
	}
	if found.Kit != "" { // the Ws after a kit's UMI are a spacer
		t.start.degenerate = slices.DeleteFunc(t.start.degenerate, func(i int) bool { return tells(t.start.codes[i]) })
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
	a.min = min(fewest, a.telling[len(a.codes)])
	if a.min == 0 {
		return nil, fmt.Errorf("adapter %s would match any read: give its fixed bases too", bases)
	}
	return a, nil
}

// chooseOligos gives the start that the reads show best, with its kit, and then the end: that kit's, unless another is clearly better.
func chooseOligos(opt Options, kits []oligo.Kit, lim limits, reads []read) (found Found, kit oligo.Kit) {
	var starts, ends []string
	for _, k := range kits {
		starts, ends = append(starts, cmp.Or(opt.Start, k.Start)), append(ends, cmp.Or(opt.End, k.End+tail))
	}
	start, seen := bestOligo(starts, lim, reads)
	at := slices.Index(starts, start)
	found = Found{Start: start, NoStart: !seen}
	if opt.Start == "" {
		found.Kit = kits[at].Name
	}
	found.End, seen = bestOligo(slices.Insert(ends, 0, ends[at]), lim, reads)
	found.NoEnd = !seen
	return found, kits[max(at, slices.IndexFunc(kits, func(k oligo.Kit) bool { return k.Start == start }))]
}

// bestOligo sums the scores of each oligo's sure matches in the reads, and reports whether the best has more than chance gives.
func bestOligo(oligos []string, lim limits, reads []read) (best string, seen bool) {
	best, bestScore := oligos[0], 0
	for i, bases := range oligos {
		if slices.Contains(oligos[:i], bases) {
			continue
		}
		a, _ := lim.adapter(bases, max(sureMatch, lim.minEnd), lim.reach) // New reports any fault
		score, matches := 0, 0
		for i := range reads {
			found := a.find(reads[i].forward).score + a.find(reads[i].backward).score
			score, matches = score+found, matches+min(1, found)
		}
		// Oligos share their tips, and all oligo-dTs match a bare tail, so a later one must win by more than chance.
		if float64(matches) > lim.seenShare*float64(len(reads)) && (!seen || score >= bestScore+sureMatch+bestScore/50) {
			best, bestScore, seen = bases, score, true
		}
	}
	return best, seen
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
	if a == nil || len(a.degenerate) == 0 {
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
