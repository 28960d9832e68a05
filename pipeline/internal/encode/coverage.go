// Package encode writes an assembly as ELR, and its table of coverage.
package encode

import (
	"strconv"
	"strings"

	"github.com/endflow/endflow/algo/model"
)

// cell keeps a user's name within one cell of a table.
var cell = strings.NewReplacer("\t", " ", "\n", " ", "\r", " ")

// AppendCoverageHeader names the columns of a table split by source. As in Bookend's,
// the IDs have no heading, which R and pandas both take to mean row names.
func AppendCoverageHeader(b []byte, sources []string) []byte {
	for i, name := range sources {
		if i > 0 {
			b = append(b, '\t')
		}
		b = append(b, cell.Replace(name)...)
	}
	return append(b, '\n')
}

// AppendCoverage appends t's row: its ID and its coverage in each of that many sources, or in all together if there are 0.
func AppendCoverage(b []byte, t *model.Transcript, sources int) []byte {
	values := []float64{t.Coverage}
	if sources > 0 {
		values = make([]float64, sources)
		for _, share := range t.SourceCoverage {
			values[share.Source] += share.Coverage
		}
	}
	b = append(b, cell.Replace(t.ID)...)
	for _, x := range values {
		b = strconv.AppendFloat(append(b, '\t'), x, 'f', 1, 64)
	}
	return append(b, '\n')
}
