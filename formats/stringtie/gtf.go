// Package stringtie writes transcripts in the files of StringTie (Pertea et al. 2015, Nature Biotechnology 33:290),
// for the scripts and R packages that read those.
package stringtie

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo/model"
)

// escape keeps a name within its column and its quotes, by the codes that package annotation reads back.
var escape = strings.NewReplacer("\t", "%09", "\n", "%0A", "\r", "%0D", `"`, "%22", ";", "%3B").Replace

// place gives the columns for a contig, a strand and a span, in the order of StringTie's tables.
func place(contig string, strand model.Strand, s model.Span) string {
	return fmt.Sprintf("%s\t%v\t%d\t%d", contig, strand, s.Start+1, s.End)
}

// WriteGTF writes comments and then transcripts, each with its Attributes and, if measured, its cov, FPKM and TPM.
func WriteGTF(w io.Writer, comments []string, transcripts []model.Transcript, measured bool) error {
	out := bufio.NewWriter(w)
	for _, comment := range comments {
		fmt.Fprintf(out, "# %s\n", strings.Join(strings.Fields(comment), " "))
	}
	for i := range transcripts {
		t := &transcripts[i]
		ids := fmt.Sprintf(`gene_id "%s"; transcript_id "%s";`, escape(t.GeneID), escape(t.ID))
		var names, numbers string
		for _, a := range t.Attributes {
			names += fmt.Sprintf(` %s "%s";`, a.Key, escape(a.Value))
		}
		if measured {
			numbers = fmt.Sprintf(` cov "%f"; FPKM "%f"; TPM "%f";`, t.Coverage, t.FPKM, t.TPM)
		}
		if t.Confidence > 0 {
			numbers += fmt.Sprintf(` confidence "%f";`, t.Confidence)
		}
		writeRow(out, t, "transcript", t.Span(), ids+names+numbers)
		for n, exon := range t.Exons {
			writeRow(out, t, "exon", exon, fmt.Sprintf(`%s exon_number "%d";%s`, ids, n+1, names))
		}
	}
	return out.Flush()
}

func writeRow(out *bufio.Writer, t *model.Transcript, kind string, s model.Span, attributes string) {
	fmt.Fprintf(out, "%s\tendflow\t%s\t%d\t%d\t1000\t%v\t.\t%s\n", t.Contig, kind, s.Start+1, s.End, t.Strand, attributes)
}

// WriteGenes writes the table of -A. A gene's FPKM and TPM are sums, and its coverage is spread over all its exons' bases.
func WriteGenes(w io.Writer, transcripts []model.Transcript) error {
	type key struct{ id, contig string } // some annotations have one gene on both X and Y
	var order []key
	genes := map[key][]*model.Transcript{}
	for i := range transcripts {
		gene := key{transcripts[i].GeneID, transcripts[i].Contig}
		if genes[gene] == nil {
			order = append(order, gene)
		}
		genes[gene] = append(genes[gene], &transcripts[i])
	}
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "Gene ID\tGene Name\tReference\tStrand\tStart\tEnd\tCoverage\tFPKM\tTPM")
	for _, gene := range order {
		var exons []model.Span
		var name string
		var bases, fpkm, tpm float64
		for _, t := range genes[gene] {
			exons, name = append(exons, t.Exons...), cmp.Or(name, t.GeneName)
			bases += t.Coverage * float64(t.Len())
			fpkm += t.FPKM
			tpm += t.TPM
		}
		span, length := union(exons)
		fmt.Fprintf(out, "%s\t%s\t%s\t%f\t%f\t%f\n", escape(gene.id), escape(cmp.Or(name, "-")),
			place(gene.contig, genes[gene][0].Strand, span), bases/float64(length), fpkm, tpm)
	}
	return out.Flush()
}

// union gives the span of some exons, and the number of bases in any of them.
func union(exons []model.Span) (span model.Span, length int) {
	slices.SortFunc(exons, model.Span.Compare)
	span.Start = exons[0].Start
	for _, e := range exons {
		length += max(0, e.End-max(e.Start, span.End))
		span.End = max(span.End, e.End)
	}
	return span, length
}
