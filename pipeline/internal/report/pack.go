package report

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html/template"
	"slices"
	"strings"
)

// These leave room for the rest of a page of under 10 MB.
const maxGeneBytes, maxCellBytes = 8_000_000, 1_200_000

// pack gives the first n items, as many as fit in limit bytes, as an attribute data-NAME: base64 of gzipped lines of JSON.
func pack[T any](name string, items []T, limit int) (data template.HTMLAttr, n int, err error) {
	if len(items) == 0 {
		return "", 0, nil
	}
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	lines := json.NewEncoder(z)
	lines.SetEscapeHTML(false)
	const unflushed = 128 << 10 // more than gzip holds back
	for ; n < len(items) && (n == 0 || base64.StdEncoding.EncodedLen(packed.Len()+unflushed) < limit); n++ {
		if err := lines.Encode(items[n]); err != nil {
			return "", 0, err
		}
	}
	err = z.Close()
	return template.HTMLAttr("data-" + name + `="` + base64.StdEncoding.EncodeToString(packed.Bytes()) + `"`), n, err
}

// A geneList is the gene view's data, and the words around it.
type geneList struct {
	Title  string
	Data   template.HTMLAttr
	Hint   string // what can be searched for
	Counts string // what its figures are
	Note   string // what it leaves out
}

// packGenes packs as many of the genes as fit in limit bytes, out of all that there were.
func packGenes(genes []*gene, all, limit int) (geneList, error) {
	data, n, err := pack("genes", genes, limit)
	note := fmt.Sprintf("All %s genes are here", Count(float64(all)))
	if n < all {
		note = fmt.Sprintf("To keep the page small, only the %s best-supported of %s genes are here", Count(float64(n)), Count(float64(all)))
	}
	note += fmt.Sprintf(", each with at most %d isoforms, its coverage in about %d bins, and its %d highest peaks of each kind.", maxIsoforms, exonBins, maxPeaks)
	return geneList{Title: "Genes", Data: data, Note: note}, err
}

// searchHint suggests only searches that find something on this page.
func searchHint(genes []*gene, s *summary) string {
	if len(genes) == 0 {
		return ""
	}
	ways := []string{"a gene or transcript", genes[0].examplePosition()}
	if i := slices.IndexFunc(genes, func(g *gene) bool { return g.Isoforms[0].Class != "" }); i >= 0 {
		ways = append(ways, "a class such as “"+strings.ReplaceAll(genes[i].Isoforms[0].Class, "_", " ")+"”")
	}
	if len(s.partial) > 0 {
		ways = append(ways, "“partial” for incomplete models")
	}
	if s.guessed > 0 {
		ways = append(ways, "“guessed” for guessed introns")
	}
	if s.harmful > 0 {
		ways = append(ways, "“negative” for transcripts of negative impact")
	}
	return "Search for " + strings.Join(ways, "; ") + ". Open a row for its coordinates."
}

func (g *gene) examplePosition() string {
	return fmt.Sprintf("a position such as %s:%d", g.Contig, g.Isoforms[0].Exons[0]+1)
}
