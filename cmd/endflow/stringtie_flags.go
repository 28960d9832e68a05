package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

func init() {
	register(command{
		name: "stringtie", summary: "take StringTie's command line, and write its files", usage: "[options] READS... | --merge [options] GTFS... | LIST",
		example: `endflow stringtie reads.bam -G known.gtf -o sample.gtf
			endflow stringtie --merge -G known.gtf -o merged.gtf list.txt
			endflow stringtie -e -B -G merged.gtf -o sample/sample.gtf reads.bam`,
		about:  "The work is done by assemble, quantify or merge. A link to endflow named stringtie does the same.",
		common: []string{"guide", "output", "estimate", "genes", "ballgown", "merge", "genome", "threads"},
		setup:  setupStringTie,
	})
}

// A stringTie is one of StringTie's command lines. Its letters have long names too, since pflag needs them.
type stringTie struct {
	fs                                                 *pflag.FlagSet
	guides, output, label, genes, covered, ballgownDir string
	estimate, merge, ballgown, conservative            bool
	minCoverage, minUnsplicedCoverage, minIsoformShare float64
	excluded                                           []string
}

func setupStringTie(fs *pflag.FlagSet) func(*run) error {
	s := &stringTie{fs: fs}
	fs.StringVarP(&s.guides, "guide", "G", "", "the known transcripts, in `FILE`")
	fs.StringVarP(&s.output, "output", "o", "", "write GTF to `FILE` (default: stdout)")
	fs.BoolVarP(&s.estimate, "estimate", "e", false, "only estimate the abundance of the known transcripts")
	fs.BoolVar(&s.merge, "merge", false, "merge assemblies")
	fs.StringVarP(&s.label, "label", "l", "", "begin new IDs with `TEXT` (default: STRG, or MSTRG with --merge)")
	fs.StringVarP(&s.genes, "genes", "A", "", "write the abundance of genes to `FILE`")
	fs.StringVarP(&s.covered, "covered", "C", "", "write the known transcripts that reads cover to `FILE`")
	fs.BoolVarP(&s.ballgown, "ballgown", "B", false, "write Ballgown's tables beside the output")
	fs.StringVarP(&s.ballgownDir, "ballgown-dir", "b", "", "write Ballgown's tables in `DIR`")
	fs.Bool("rf", false, "read 1 is antisense (default: detected)")
	fs.Bool("fr", false, "read 1 is sense")
	fs.BoolP("long", "L", false, "the reads are long, which is also recognised without it")
	fs.Bool("mix", false, "there are short and long reads, in files of their own; also recognised")
	fs.String("genome", "", "use the `FASTA` file for splice motifs, and to read CRAM")
	aliasFlag(fs, "genome", "ref", "cram-ref", "rseq")
	fs.StringSliceVarP(&s.excluded, "exclude", "x", nil, "leave out the transcripts on these `CONTIGS`")
	fs.BoolP("verbose", "v", false, "say more of the work")
	inputFlags(fs, "guide", "genome")
	groupFlags(fs, "Filters of new transcripts (default: endflow's own)", func() {
		fs.UintP("min-len", "m", 0, "keep transcripts of at least `N` bases")
		fs.Float64VarP(&s.minCoverage, "min-cov", "c", 0, "keep transcripts with a coverage of at least `X`")
		fs.Float64VarP(&s.minUnsplicedCoverage, "min-single-exon-cov", "s", 0, "keep unspliced transcripts with a coverage of at least `X`")
		fs.Float64VarP(&s.minIsoformShare, "min-fraction", "f", 0, "keep transcripts with at least this `SHARE` of the coverage of their gene's deepest")
		fs.BoolVar(&s.conservative, "conservative", false, "the same as -c 1.5 -f 0.05")
		fs.UintP("max-gap", "g", 0, "bridge up to `N` uncovered bases inside an exon")
		fs.Float64("min-confidence", 0, "report models from this `CONFIDENCE`, 0 to 1, as assemble does")
		fs.Float64P("min-tpm", "T", 0, "with --merge, keep transcripts with a TPM of at least `X` in some assembly")
		fs.BoolP("keep-retained", "i", false, "with --merge, ask no more of retained introns, fragments and fusions than of others")
	})
	for _, f := range meaninglessFlags {
		if f.value {
			fs.StringP(f.name, f.letter, "", "")
		} else {
			fs.BoolP(f.name, f.letter, false, "")
		}
		_ = fs.MarkHidden(f.name)
	}
	return s.run
}

// meaninglessFlags are the options of StringTie 2.2 and 3.0 that steer steps which endflow does not have.
var meaninglessFlags = []struct {
	name, letter string
	value        bool
	reason       string
}{
	{"min-anchor", "a", true, "a junction is weighed against the depth around it"},
	{"min-junction-reads", "j", true, "a junction is weighed against the depth around it"},
	{"no-trim", "t", false, "ends are placed by labels and coverage"},
	{"max-multi", "M", true, "multi-mapped reads lower a transcript's confidence"},
	{"no-multi-correction", "u", false, "a read's placements always add up to one"},
	{"splice-window", "E", true, "the splice sites of long reads are corrected by their bases"},
	{"collapse", "R", false, "long reads are always assembled"},
	{"viral", "", false, "without --genome no splice motif is asked for"},
	{"ptf", "", true, "give known ends to endflow assemble, by --starts and --ends"},
	{"nascent", "N", false, "unspliced RNA is always allowed for"},
	{"nasc", "", false, "unspliced RNA is allowed for, and never reported"},
	{"min-fpkm", "F", true, "assemblies are filtered by TPM, with -T"},
	{"keeptmp", "", false, "temporary files are always removed"},
	{"debug", "", false, "-v says what there is to say"},
}

// stringTieModes gives, for each of our commands, the flags that it takes over and its own names for them.
// The translation itself honours those with no such name.
var stringTieModes = map[string]map[string]string{
	"assemble": {
		"guide": "--guide", "rf": "--rf", "fr": "--fr", "genome": "--genome", "verbose": "--verbose",
		"min-len": "--min-len", "max-gap": "--max-gap", "min-confidence": "--min-confidence",
		"label": "", "genes": "", "covered": "", "ballgown": "", "ballgown-dir": "", "exclude": "",
		"min-cov": "", "min-single-exon-cov": "", "min-fraction": "", "conservative": "",
	},
	"quantify": {
		"guide": "--reference", "rf": "--rf", "fr": "--fr", "genome": "--genome", "verbose": "--verbose",
		"estimate": "", "genes": "", "covered": "", "ballgown": "", "ballgown-dir": "", "exclude": "",
	},
	"merge": {
		"guide": "--reference", "genome": "--genome", "verbose": "--verbose", "min-len": "--min-len", "min-tpm": "--tpm-filter",
		"merge": "", "label": "", "exclude": "", "min-cov": "", "min-fraction": "", "keep-retained": "",
	},
}

// spelling is a flag as StringTie's users know it.
func spelling(f *pflag.Flag) string {
	if f.Shorthand != "" {
		return "-" + f.Shorthand
	}
	return "--" + f.Name
}

// translate gives the flags for one of our commands, and says once of each other flag that it has no effect.
func (s *stringTie) translate(r *run, mode string) (args []string) {
	s.fs.Visit(func(f *pflag.Flag) {
		ours, used := stringTieModes[mode][f.Name]
		if ours != "" {
			args = append(args, ours+"="+f.Value.String())
		} else if !used && f.Name != "output" && groupOf(f) != sharedGroup {
			if (f.Name == "long" || f.Name == "mix") && mode != "merge" {
				r.notice("%s is not needed: each file's reads are recognised as short or long", spelling(f))
				return
			}
			reason := map[string]string{"assemble": "it is for --merge", "quantify": "-e reports every known transcript, and no other", "merge": "--merge does not use it"}[mode]
			for _, meaningless := range meaninglessFlags {
				if meaningless.name == f.Name {
					reason = meaningless.reason
				}
			}
			r.notice("%s has no effect: %s", spelling(f), reason)
			_ = f.Value.Set(f.DefValue)
		}
	})
	return args
}

// commandLine is for the GTF's first line, where prepDE looks for -e and -G. It leaves out what cannot change the result, such as -p.
func (s *stringTie) commandLine(inputs []string) string {
	words := []string{"endflow stringtie"}
	s.fs.Visit(func(f *pflag.Flag) {
		if groupOf(f) == sharedGroup {
			return
		}
		words = append(words, spelling(f))
		if f.Name == "exclude" {
			words = append(words, strings.Join(s.excluded, ","))
		} else if f.NoOptDefVal == "" {
			words = append(words, f.Value.String())
		}
	})
	return strings.Join(append(words, inputs...), " ")
}

// hintAtStringTie adds to the error for an unknown flag, if the flag is StringTie's and the command does StringTie's work.
func hintAtStringTie(c *command, err error) error {
	var unknown *pflag.NotExistError
	if !errors.As(err, &unknown) || stringTieModes[c.name] == nil {
		return err
	}
	theirs := newFlagSet()
	setupStringTie(theirs)
	name := unknown.GetSpecifiedName()
	byLetter := unknown.GetSpecifiedShortnames() != "" && len(name) == 1 && theirs.ShorthandLookup(name) != nil
	if byLetter || slices.Contains([]string{"merge", "mix", "conservative", "viral", "ptf", "nasc", "cram-ref"}, name) {
		return fmt.Errorf("%w. It is one of StringTie's, whose command lines 'endflow stringtie' takes", err)
	}
	return err
}
