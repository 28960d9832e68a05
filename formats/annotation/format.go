// Package annotation reads and writes transcripts as GTF, GFF3 and BED, and finds those that overlap a region.
package annotation

import (
	"fmt"
	"path/filepath"
	"strings"
)

// A Format is a way of writing transcripts.
type Format string

// The formats.
const (
	GTF  Format = "gtf"
	GFF3 Format = "gff3"
	BED  Format = "bed"
	// StrictGFF3 is GFF3 as validators want it: attributes that the specification does not define open in lower case.
	StrictGFF3 Format = "gff3-strict"
)

// ParseFormat accepts gtf, gff, gff3, gff3-strict, bed and bed12, in either case.
func ParseFormat(name string) (Format, error) {
	switch strings.ToLower(name) {
	case "gtf":
		return GTF, nil
	case "gff", "gff3":
		return GFF3, nil
	case "gff3-strict":
		return StrictGFF3, nil
	case "bed", "bed12":
		return BED, nil
	}
	return "", fmt.Errorf("unknown format %q: use gtf, gff3, gff3-strict or bed", name)
}

// FormatOf gives the format that a file's extension names, looking past a final .gz.
func FormatOf(path string) (Format, bool) {
	extension := filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))
	format, err := ParseFormat(strings.TrimPrefix(extension, "."))
	return format, err == nil
}
