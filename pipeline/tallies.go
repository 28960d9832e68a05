package pipeline

import "strings"

// optionsBehind gives, for a reason to drop records, reads, models or junctions, the options that decide it.
// The reasons are keys of the summaries' JSON, so they stay as they are. Those not here follow from the data alone.
var optionsBehind = map[string]string{
	"part of a known transcript": "--extend",
	// Records
	"low mapping quality": "--min-mapq",
	"spans too far":       "--max-read-gap",
	"too short":           "elr --minlen-strict, --minlen-loose",
	"too many errors":     "elr --error-rate",
	"no cell":             "--cell-tag",
	"no cell tag":         "--cell-tag",
	"outside region":      "--region",
	"outside the region":  "--region",

	// Reads of a plate
	"unlisted cell":           "--cells",
	"cell with too few reads": "--min-cell-reads",
	"cell in no group":        "--groups",

	// Every method
	"short intron":         "--min-intron-len",
	"unknown strand":       "--stranded-only",
	"ends only":            "--method",
	"coverage":             "--min-cov",
	"single-exon coverage": "--min-single-exon-cov",
	"length":               "--min-len, --len-per-exon",

	// Bookend's method
	"locus without both ends":              "--allow-incomplete",
	"on no path between ends":              "--allow-incomplete",
	"incomplete":                           "--allow-incomplete",
	"junction rare, too short or too long": "--min-proportion, --min-intron-len, --max-intron",
	"across a gap in coverage":             "--max-gap",
	"in a weakly covered intron or flank":  "--intron-filter",
	"against the strand of its locus":      "--min-proportion",
	"low coverage":                         "--min-cov",
	"low coverage without a strand":        "--min-unstranded-cov",
	"few labels":                           "--min-start, --min-end",
	"short":                                "--min-len",
	"truncation":                           "--truncation-filter",
	"retained intron":                      "--intron-filter",
	"minor isoform":                        "--min-proportion",

	// Tables of junctions
	"annotated":            "--new",
	"no known motif":       "--filter",
	"too few unique reads": "--min-unique",
	"in too few inputs":    "--min-reps",
}

// withOption spells a reason for people, with the option behind it if there is one.
func withOption(reason string) string {
	reason = strings.ReplaceAll(reason, "_", " ")
	if strings.Contains(reason, "-") && !strings.Contains(reason, " ") { // such a filter is named after its option
		return "--" + reason
	}
	if options := optionsBehind[reason]; options != "" {
		return reason + " [" + options + "]"
	}
	return reason
}

// withOptions is a tally under the names that withOption gives.
func withOptions[N any](tally map[string]N) map[string]N {
	named := map[string]N{}
	for reason, n := range tally {
		named[withOption(reason)] = n
	}
	return named
}

// strandRemedy says how spliced reads can be given a strand.
func strandRemedy(hasGenome bool) string {
	if hasGenome {
		return "their introns have no known motif in the genome; if the library is stranded, give --rf or --fr"
	}
	return "give --genome, --rf or --fr"
}
