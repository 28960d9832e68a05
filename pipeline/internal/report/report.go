// Package report writes one self-contained HTML page about a run: what became of the reads,
// what the transcripts look like, what seems wrong, and a view of each gene.
//
// Its memory is bounded: figures are summed as transcripts pass, only the best-supported genes
// are kept, and reads wait in a temporary file until those genes are known.
package report

import (
	"context"
	"io"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/stage"
)

// Options say what a report is about.
type Options struct {
	Command string   // such as "assemble"
	Inputs  []string // file names, for the heading
	TempDir string
	// Reference, if there is one, classifies the transcripts and is drawn beside them.
	Reference *model.Annotation
}

// A Run is what is known once a command is done. Whatever is left zero is left out.
type Run struct {
	Library *model.Library
	// Reads says where the reads went, the useful fate first; the counts add up to all of them.
	Reads []Share
	// Records is the same for alignment records, before mates were joined.
	Records []Share
	// Labels counts the end labels that were found and masked, among Labelled reads (default: all of Reads).
	Labels   []Share
	Labelled float64
	Models   []Share // dropped, by filter
	// Unmodelled counts the covered loci that got no model, by reason.
	Unmodelled []Share
	Stages     []stage.Stats
	Warnings   []string
	Cells      []Cell

	// Subject says what the figures describe, where that is not plain.
	Subject string
	// Completion says what was learnt from the genome, or why genes were not completed from it.
	Completion string
	// Counts says what the gene view's reads are, where that is not plain.
	Counts string
	// Tiles, Advice and Panels are the command's own, and come first.
	Tiles  []Tile
	Advice []Advice
	Panels []Panel

	hasGenome bool
}

// A Share is a named count.
type Share struct {
	Name  string
	Count float64
}

// A Cell is one well of a plate. Rates and shares are fractions of its reads, from 0 to 1.
type Cell struct {
	Name, Well                                 string // a Well such as B07 may be left empty
	Reads                                      float64
	StartRate, CapRate, EndRate                float64
	Assigned, Intronic, Mitochondrial, SpikeIn float64
	Genes, Transcripts                         int
	Error                                      string // why it could not be read
	Failed                                     string `json:"-"` // why it looks failed
}

// A Report gathers what a page shows. One goroutine may add reads while another adds transcripts.
type Report struct {
	HasGenome bool // so that no advice asks for one

	opt   Options
	reads readLog
	genes *catalogue
}

// New starts a report, which must be closed.
func New(opt Options) *Report {
	return &Report{opt: opt, reads: readLog{dir: opt.TempDir}, genes: newCatalogue(opt.Reference)}
}

// AddReads notes reads of one contig, in any order, for coverage and end peaks. It keeps nothing of them in memory.
func (r *Report) AddReads(contig string, reads *model.Reads) error { return r.reads.add(contig, reads) }

// AddTranscripts notes named transcripts. All those of a gene must come in one call.
func (r *Report) AddTranscripts(transcripts []model.Transcript) { r.genes.add(transcripts, nil) }

// AddScored is AddTranscripts with the impact score of each.
func (r *Report) AddScored(transcripts []model.Transcript, impacts []float64) {
	r.genes.add(transcripts, impacts)
}

// Write writes the page.
func (r *Report) Write(ctx context.Context, w io.Writer, run Run) error {
	run.hasGenome = r.HasGenome
	genes := r.genes.best()
	body, err := r.reads.draw(ctx, genes)
	if err != nil {
		return err
	}
	p := newPage(r.opt, run, &r.genes.summary, body)
	p.Genes, err = packGenes(genes, r.genes.genes, maxGeneBytes)
	if err != nil {
		return err
	}
	p.Genes.Hint, p.Genes.Counts = searchHint(genes, &r.genes.summary), run.Counts
	if p.Plate != nil {
		p.Genes.Counts = "A transcript's reads are the sum of its row in the matrix. An assembly's own count, in its GTF, is from the pooled reads and differs."
		p.Plate.Unplaced, _, err = pack("cells", p.Plate.unplaced, maxCellBytes)
		if err != nil {
			return err
		}
	}
	return p.write(w)
}

// Close frees the temporary file.
func (r *Report) Close() { r.reads.close() }
