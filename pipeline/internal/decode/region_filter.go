package decode

import (
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
)

// RegionFilter reads text as Options.Region does, and gives what it wants of each of the named contigs.
func RegionFilter(text string, names []string) (func(contig string) model.Span, error) {
	r, err := parseRegion(text)
	if err != nil {
		return nil, err
	}
	contigs := make([]bam.Contig, len(names))
	for i, name := range names {
		contigs[i].Name = name
	}
	return r.on, r.check(contigs)
}
