package evaluate

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/detect"
	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/formats/text"
)

// An Assembly is a set of transcripts: placed on a genome, or else the sequences of a FASTA file.
type Assembly struct {
	File        string
	Transcripts []model.Transcript
	Records     []fasta.Record // as the file has them
	Sequences   *Set           // nil unless the file is FASTA
}

// ReadAssembly reads FASTA, GTF, GFF3 or BED, told by content.
func ReadAssembly(r io.Reader, name string, opt annotation.ReaderOptions) (*Assembly, error) {
	whole, err := detect.Open(text.Decode(r))
	if err != nil {
		return nil, &text.Error{File: name, Err: err}
	}
	a := &Assembly{File: name}
	if whole.Format != detect.FASTA {
		a.Transcripts, err = annotation.Read(whole, name, opt)
		return a, err
	}
	for reader := fasta.NewReader(&bounded{whole, maxFASTABytes}, name); ; {
		var rec fasta.Record
		if err := reader.Read(&rec); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if len(rec.Sequence) == 0 {
			return nil, fmt.Errorf("%s: %q has no bases: remove it", name, rec.Name)
		}
		a.Records = append(a.Records, rec)
	}
	a.Sequences, err = NewSet(name, a.Records)
	return a, err
}

// maxFASTABytes is several times the largest transcriptomes. A genome given by mistake may pass it.
const maxFASTABytes = 4 << 30

// bounded fails once more than left bytes have been read.
type bounded struct {
	io.Reader
	left int64
}

func (b *bounded) Read(p []byte) (int, error) {
	n, err := b.Reader.Read(p)
	b.left -= int64(n)
	if b.left < 0 {
		return 0, fmt.Errorf("past the limit of %d GiB for FASTA that is read whole: give transcripts, not a genome", maxFASTABytes>>30)
	}
	return n, err
}

// Models gives the transcripts. A sequence is one exon, on a contig of its own name.
func (a *Assembly) Models() []model.Transcript {
	if a.Sequences == nil {
		return a.Transcripts
	}
	models := make([]model.Transcript, len(a.Records))
	for i, r := range a.Records {
		models[i] = model.Transcript{Contig: r.Name, ID: r.Name, GeneID: r.Name, Exons: []model.Span{{End: len(r.Sequence)}}}
	}
	return models
}

// Lengths are those of the transcripts.
func (a *Assembly) Lengths() (lengths []int) {
	for _, t := range a.Models() {
		lengths = append(lengths, t.Len())
	}
	return lengths
}

// Write writes the transcripts that keep accepts, or all if it is nil. Sequences are always written as FASTA.
func (a *Assembly) Write(w io.Writer, format annotation.Format, keep func(i int) bool) error {
	if a.Sequences != nil {
		out := fasta.NewWriter(w, 60)
		for i := range a.Records {
			if keep == nil || keep(i) {
				if err := out.Write(&a.Records[i]); err != nil {
					return err
				}
			}
		}
		return out.Flush()
	}
	var kept []model.Transcript
	for i, t := range a.Transcripts {
		if keep == nil || keep(i) {
			kept = append(kept, t)
		}
	}
	out := annotation.NewWriter(w, annotation.WriterOptions{Format: format})
	if err := out.Write(kept); err != nil {
		return err
	}
	return out.Flush()
}

// Text is the transcripts, for counting k-mers. The genome may be nil.
func (a *Assembly) Text(genome *fasta.Genome) (algo.KmerText, error) {
	if a.Sequences != nil {
		return algo.KmerText{Len: len(a.Records), Bases: func(i int) []byte { return a.Sequences.Bases[i] }}, nil
	} else if genome == nil {
		return algo.KmerText{Len: len(a.Transcripts), Placed: a.Transcripts}, nil
	}
	for _, contig := range annotation.Contigs(a.Transcripts) {
		if genome.Sequence(contig) == nil {
			return algo.KmerText{}, genome.Missing(a.File, contig)
		}
	}
	var bases []byte
	return algo.KmerText{Len: len(a.Transcripts), Bases: func(i int) []byte {
		t := &a.Transcripts[i]
		contig := genome.Sequence(t.Contig)
		bases = bases[:0]
		for _, e := range t.Exons {
			bases = contig.Bases(bases, e)
		}
		if t.Strand == model.Minus {
			fasta.ReverseComplement(bases)
		}
		return bases
	}}, nil
}

// Abundances are the transcripts' own, by whichever measure they carry, or else all equal.
func (a *Assembly) Abundances() []float64 {
	models := a.Models()
	weights := slices.Repeat([]float64{1}, len(models))
	for _, r := range Rankings[1:] { // all but confidence
		if r.Applies(models) {
			for i := range models {
				weights[i] = r.Value(&models[i])
			}
			break
		}
	}
	return weights
}

// ReadAbundances reads the TPM of a's transcripts from a table such as quantify, salmon, kallisto and RSEM write:
// tab-separated, with headings. A transcript with no row has none.
func (a *Assembly) ReadAbundances(r io.Reader, name string) ([]float64, error) {
	models, index := a.Models(), map[string]int{}
	for i := range models {
		index[models[i].ID] = i
	}
	weights, lines := make([]float64, len(models)), text.NewReader(r, name)
	lines.Limit(text.TableLines)
	names, column, found := 0, -1, false
	for {
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		fields := strings.Split(string(line), "\t")
		for i, f := range fields {
			fields[i] = strings.Trim(f, ` "`)
		}
		if column < 0 {
			headed := func(titles ...string) int {
				return slices.IndexFunc(fields, func(f string) bool { return slices.Contains(titles, strings.ToLower(f)) })
			}
			names, column = max(0, headed("name", "target_id", "transcript_id")), headed("tpm")
			continue
		}
		if i, ok := index[fields[min(names, len(fields)-1)]]; ok {
			if len(fields) > column {
				weights[i], err = strconv.ParseFloat(fields[column], 64)
			}
			found = true
			if len(fields) <= column || err != nil || !(weights[i] >= 0 && weights[i] < 1e300) {
				return nil, lines.Errorf("column %d does not hold a TPM: write it as a plain number such as 1250.5", column+1)
			}
		}
	}
	if column < 0 {
		return nil, fmt.Errorf("%s has no column headed TPM: give a tab-separated table, as quantify writes", name)
	} else if !found {
		return nil, fmt.Errorf("%s names no transcript of %s: quantify against that file", name, a.File)
	}
	return weights, nil
}
