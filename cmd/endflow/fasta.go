package main

import (
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/endflow/endflow/pipeline"
)

func init() {
	register(command{
		name:    "fasta",
		summary: "write the sequences of transcripts, or their proteins",
		usage:   "[options] --genome FASTA ANNOTATION...",
		example: "endflow fasta --genome genome.fa transcripts.gtf -o transcripts.fa\nendflow fasta --genome genome.fa --orf transcripts.gtf -o proteins.fa",
		common:  []string{"genome", "output", "width", "orf", "min-aa"},
		setup:   setupFASTA,
	})
}

func setupFASTA(fs *pflag.FlagSet) func(*run) error {
	var opt pipeline.FASTAOptions
	fs.StringVar(&opt.Genome, "genome", "", "take the bases from this `FASTA`")
	inputFlags(fs, "genome")
	output := fs.StringP("output", "o", "", "write to `FILE` (default: stdout)")
	fs.IntVarP(&opt.Width, "width", "w", 80, "write `N` letters to a line; 0 for no limit")
	fs.BoolVar(&opt.Extend, "extend", false, "add, in lower case, the bases out to the edges of the end clusters")
	fs.BoolVar(&opt.ORF, "orf", false, "write each transcript's protein: that of its CDS, or else of its longest open reading frame")
	fs.BoolVar(&opt.IgnoreCDS, "ignore-cds", false, "with --orf, take the longest frame even where there is a CDS")
	fs.IntVar(&opt.MinResidues, "min-aa", 10, "with --orf, skip proteins of fewer than `N` amino acids")
	fs.BoolVar(&opt.PartialORF, "allow-partial-orf", false, "with --orf, let a frame run off either end of the transcript")
	fs.BoolVar(&opt.AllowUnstranded, "allow-unstranded", false, "with --orf, search both strands of a transcript that has none")
	complete := declareAnnotationFlags(fs, &opt.Annotation)
	return func(r *run) error {
		complete(r)
		opt.TempDir = r.tmp
		if opt.Genome == "" {
			return usagef("no genome: give one with --genome")
		}
		if opt.Width < 0 || opt.MinResidues < 0 {
			return usagef("--width and --min-aa cannot be negative")
		}
		for _, name := range []string{"min-aa", "ignore-cds", "allow-partial-orf", "allow-unstranded"} {
			if fs.Changed(name) && !opt.ORF {
				r.notice("--%s has no effect without --orf: every transcript is written", name)
			}
		}
		inputs, err := r.textInputs()
		if err != nil {
			return err
		}
		if format := formatByExtension(*output); format != "" {
			r.notify(fmt.Sprintf("%s will hold FASTA, not %s as its name says: end the name in .fa, or use 'endflow convert'", *output, strings.ToUpper(format)))
		}
		out, err := r.create(*output)
		if err != nil {
			return err
		}
		s, err := pipeline.FASTA(r.ctx, inputs, out, opt)
		r.summarise(s, "%d sequences%s%s%s%s%s", s.Written, countIfAny(s.FromCDS, "from their CDS"),
			countIfAny(s.InnerStop, "of those have a stop codon (*) inside: selenocysteine, another genetic code or another genome"),
			countIfAny(s.NoORF, "transcripts have no ORF that is long enough"),
			countIfAny(s.Unstranded, "skipped for having no strand (see --allow-unstranded)"),
			countIfAny(s.Clipped, "cut at the end of their contig: is this the right genome?"))
		return err
	}
}

func countIfAny(n int, what string) string {
	if n == 0 {
		return ""
	}
	return fmt.Sprintf("; %d %s", n, what)
}
