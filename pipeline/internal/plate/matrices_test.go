package plate

import (
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/text"
	"github.com/endflow/endflow/pipeline/internal/disk"
)

// twoGenes has the isoforms a1 and a2 of gene A, with b of gene B between them.
func twoGenes(t *testing.T) *Features {
	t.Helper()
	transcript := func(id, gene string, start, end int) model.Transcript {
		return model.Transcript{Contig: "c", Strand: model.Plus, ID: id, GeneID: gene, Exons: []model.Span{{Start: start, End: end}}}
	}
	f, err := NewFeatures(model.NewAnnotation([]model.Transcript{transcript("a1", "A", 100, 900), transcript("b", "B", 5000, 6000), transcript("a2", "A", 100, 1500)}), algo.DefaultCountOptions())
	must(t, err)
	return f
}

func textOf(t *testing.T, path string) string {
	t.Helper()
	f, err := os.Open(path)
	must(t, err)
	defer f.Close()
	content, err := io.ReadAll(text.Decode(f))
	must(t, err)
	return string(content)
}

func TestMatricesOfAWorkedPlate(t *testing.T) {
	dir := t.TempDir()
	staging, err := disk.NewStaging(dir, dir)
	must(t, err)
	defer staging.Discard()
	m := NewMatrices(twoGenes(t), staging, Layout{Sites: true, Tables: true})
	defer m.Discard()
	m.Add("empty", nil)
	found := m.Add("full", []model.Count{
		{Index: 0, Weight: model.One / 4}, {Index: 1, Weight: 2 * model.One}, {Index: 2, Weight: model.One},
		{Feature: model.EndFeature, Index: 1, Weight: 3 * model.One},
	})
	if found != (Found{Genes: 2, Transcripts: 3, Ends: 1}) {
		t.Errorf("found %+v", found)
	}
	must(t, m.Close())
	must(t, staging.Commit(new(disk.Inputs)))
	const banner = "%%MatrixMarket matrix coordinate real general\n"
	for name, want := range map[string]string{
		"transcripts/matrix.mtx.gz": banner + "3 2 3\n1 2 0.25\n2 2 2\n3 2 1\n",
		"genes/matrix.mtx.gz":       banner + "2 2 2\n1 2 1.25\n2 2 2\n",
		"ends/matrix.mtx.gz":        banner + "3 2 1\n2 2 3\n",
		"gene_counts.tsv":           "gene_id\tempty\tfull\nA\t0\t1\nB\t0\t2\n",
		"genes/barcodes.tsv.gz":     "empty\nfull\n",
		"starts/sites.bed":          "c\t50\t151\tA.start1\t0\t+\nc\t4950\t5051\tB.start1\t0\t+\n",
		"tx2gene.tsv":               "transcript_id\tgene_id\tgene_name\na1\tA\tA\nb\tB\tB\na2\tA\tA\n",
	} {
		if got := textOf(t, filepath.Join(dir, name)); got != want {
			t.Errorf("%s holds %q", name, got)
		}
	}
}
