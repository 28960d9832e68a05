package plate

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/sync/errgroup"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/pipeline/internal/disk"
	"github.com/endflow/endflow/pipeline/internal/store"
	"github.com/endflow/endflow/pipeline/internal/table"
)

// field keeps text within one cell of a table.
func field(s string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsControl(c) {
			return ' '
		}
		return c
	}, s)
}

// A Layout says what is written beside the matrices of transcripts and genes.
type Layout struct {
	Sites, Unique, UMIs, Velocity bool
	Introns                       bool // genes count their intronic reads too
	Tables                        bool // transcripts and genes are also written as plain tables
}

// Matrices writes 10x-style folders a cell at a time. Entries wait on disk, since a matrix opens with their number.
type Matrices struct {
	features *Features
	staging  *disk.Staging
	cells    []string
	all      []*matrix // the first four as in Found
	sums     []model.Count
}

// rows are the features of a matrix.
type rows struct {
	n      int
	name   func(int) Name
	byGene bool
	sites  []model.Site
}

type matrix struct {
	folder string
	rows
	kinds   []model.Feature // of the counts that it sums
	temp    disk.Temp
	out     *bufio.Writer // keeps the first error
	entries int
	table   *store.Sorter // the entries by row, if they are wanted as a table too
}

// NewMatrices starts the matrices. Call Discard when done, even after Close.
func NewMatrices(f *Features, staging *disk.Staging, layout Layout) *Matrices {
	m := &Matrices{features: f, staging: staging}
	add := func(wanted bool, folder string, r rows, kinds ...model.Feature) {
		if wanted {
			x := &matrix{folder: folder, rows: r, kinds: kinds, temp: disk.Temp{Dir: staging.TempDir}}
			x.out, m.all = bufio.NewWriterSize(&x.temp, 64<<10), append(m.all, x)
		}
	}
	sites := func(sites Sites) rows {
		return rows{n: len(sites.All), name: sites.Name, sites: sites.All}
	}
	genes := rows{n: len(f.Genes), name: func(i int) Name { return f.Genes[i] }, byGene: true}
	transcripts := rows{n: f.Transcripts.Len(), name: f.transcriptName}
	add(true, "genes", genes, model.TranscriptFeature, intronicReads)
	add(true, "transcripts", transcripts, model.TranscriptFeature)
	add(layout.Sites, "starts", sites(f.Starts), model.StartFeature)
	add(layout.Sites, "ends", sites(f.Ends), model.EndFeature)
	add(layout.Unique, "unique", transcripts, uniqueReads)
	add(layout.UMIs, "umis/genes", genes, transcriptUMIs, intronicUMIs)
	add(layout.UMIs, "umis/transcripts", transcripts, transcriptUMIs)
	add(layout.Velocity, "spliced", genes, splicedReads)
	add(layout.Velocity, "unspliced", genes, unsplicedReads)
	add(layout.Velocity, "ambiguous", genes, ambiguousReads)
	if layout.Tables {
		m.all[0].table, m.all[1].table = store.NewSorter(staging.TempDir), store.NewSorter(staging.TempDir)
	}
	return m
}

// Found is how many features a cell has any of.
type Found struct{ Genes, Transcripts, Starts, Ends int }

// Add appends a cell, whose counts are as store.SumCounts leaves them.
func (m *Matrices) Add(name string, counts []model.Count) Found {
	var found [4]int
	for i, x := range m.all {
		entries := m.entries(x, counts)
		for _, n := range entries {
			x.add(n, len(m.cells))
		}
		if i < len(found) {
			found[i] = len(entries)
		}
	}
	m.cells = append(m.cells, name)
	return Found{found[0], found[1], found[2], found[3]}
}

// entries gives a cell's entries in x, by row.
func (m *Matrices) entries(x *matrix, counts []model.Count) []model.Count {
	ofKind := func(kind model.Feature) []model.Count {
		byKind := func(n model.Count, kind model.Feature) int { return cmp.Compare(n.Feature, kind) }
		from, _ := slices.BinarySearchFunc(counts, kind, byKind)
		to, _ := slices.BinarySearchFunc(counts, kind+1, byKind)
		return counts[from:to]
	}
	if !x.byGene {
		return ofKind(x.kinds[0])
	}
	m.sums = m.sums[:0]
	for _, kind := range x.kinds {
		for _, n := range ofKind(kind) {
			m.sums = append(m.sums, model.Count{Index: m.features.geneOf[n.Index], Weight: n.Weight})
		}
	}
	return store.SumCounts(m.sums)
}

func (x *matrix) add(n model.Count, column int) {
	line := strconv.AppendInt(x.out.AvailableBuffer(), int64(n.Index+1), 10)
	line = strconv.AppendInt(append(line, ' '), int64(column+1), 10)
	_, _ = x.out.Write(append(appendWeight(append(line, ' '), n.Weight), '\n'))
	x.entries++
	if x.table != nil {
		x.table.Add(model.Count{Source: n.Index, Index: column, Weight: n.Weight})
	}
}

// compressors is how many matrices are written at once, each with a megabyte of buffers and an open file.
const compressors = 4

// Close stages the folders and the tables.
func (m *Matrices) Close() error {
	var group errgroup.Group
	group.SetLimit(compressors)
	for _, x := range m.all {
		group.Go(func() error { return x.write(m.staging, m.cells) })
	}
	f := m.features
	return cmp.Or(m.staging.Write("tx2gene.tsv", func(w io.Writer) error {
		fmt.Fprint(w, "transcript_id\tgene_id\tgene_name\n")
		for i, g := range f.geneOf {
			fmt.Fprintf(w, "%s\t%s\t%s\n", table.Field(f.transcriptName(i).ID), table.Field(f.Genes[g].ID), table.Field(f.Genes[g].Label))
		}
		return nil
	}), m.staging.Write("transcripts/transcripts.bed", func(w io.Writer) error {
		return WriteAll(w, f.Transcripts.All(), annotation.WriterOptions{Format: annotation.BED})
	}), group.Wait())
}

func (x *matrix) write(staging *disk.Staging, cells []string) error {
	err := cmp.Or(disk.CannotWrite(staging.Dir, x.out.Flush()), staging.Write(x.folder+"/matrix.mtx.gz", func(w io.Writer) error {
		fmt.Fprintf(w, "%%%%MatrixMarket matrix coordinate real general\n%d %d %d\n", x.n, len(cells), x.entries)
		_, err := io.Copy(w, x.temp.Since(0))
		return err
	}), staging.Write(x.folder+"/features.tsv.gz", func(w io.Writer) error {
		for i := range x.n { // Scanpy keeps no other type of feature
			name := x.name(i)
			fmt.Fprintf(w, "%s\t%s\tGene Expression\n", table.Field(name.ID), table.Field(name.Label))
		}
		return nil
	}), staging.Write(x.folder+"/barcodes.tsv.gz", func(w io.Writer) error {
		for _, name := range cells {
			fmt.Fprintln(w, name)
		}
		return nil
	}))
	switch kind := strings.TrimSuffix(x.folder, "s"); {
	case err != nil:
	case x.table != nil:
		err = staging.Write(kind+"_counts.tsv", func(w io.Writer) error { return x.writeTable(w, kind+"_id", cells) })
	case kind == "start" || kind == "end":
		err = staging.Write(x.folder+"/sites.bed", func(w io.Writer) error {
			for i, s := range x.sites {
				fmt.Fprintf(w, "%s\t%d\t%d\t%s\t0\t%s\n", s.Contig, s.Span.Start, s.Span.End, field(x.name(i).ID), s.Strand)
			}
			return nil
		})
	}
	return err
}

// writeTable writes a row for each feature, in whole reads, as DESeq2 requires.
func (x *matrix) writeTable(w io.Writer, heading string, cells []string) error {
	if err := table.WriteRow(w, append([]string{heading}, cells...)); err != nil {
		return err
	}
	var line []byte
	return x.table.Each(x.n, func(row int, counts []model.Count) error {
		line = append(line[:0], table.Text(x.name(row).ID)...)
		for column := range cells {
			var reads model.Weight
			if len(counts) > 0 && counts[0].Index == column {
				reads, counts = (counts[0].Weight+model.One/2)/model.One, counts[1:]
			}
			line = strconv.AppendInt(append(line, '\t'), int64(reads), 10)
		}
		line = append(line, '\n')
		_, err := w.Write(line)
		return err
	})
}

// Discard removes the temporary files.
func (m *Matrices) Discard() {
	for _, x := range m.all {
		x.temp.Close()
		if x.table != nil {
			x.table.Close()
		}
	}
}
