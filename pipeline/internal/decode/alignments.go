package decode

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/formats/detect"
	"github.com/endflow/endflow/pipeline/internal/cram"
)

// refusals say what to do with a file that holds no reads that can be decoded.
var refusals = map[detect.Format]string{
	detect.Index:         "this is an index; give the BAM file itself",
	detect.Empty:         "the file is empty; check the command that made it",
	detect.HeaderlessSAM: "this is SAM without its header; write it with samtools view -h",
	detect.FASTQ:         "this is FASTQ, which holds no alignments; align the reads first, as with hisat2 or minimap2",
	detect.FASTA:         "this is FASTA, which holds no alignments; if these are reads, align them first, and if it is a genome, leave it out of the inputs",
}

// identify tells r's format, or says why it is none that can be decoded.
func identify(r io.Reader) (detect.File, error) {
	f, err := detect.Open(r)
	if refusal, refused := refusals[f.Format]; refused {
		err = errors.New(refusal)
	} else if f.Format == detect.Text || f.Format == detect.Binary {
		err = fmt.Errorf("not BAM, CRAM, SAM, ELR, GTF, GFF3 or BED: it opens with %.40q", f.Line)
	}
	return f, err
}

func holdsAlignments(format detect.Format) bool { return format == detect.BAM || format == detect.SAM }

// OpenAlignments reads r record by record, or says what it is if it is not BAM, CRAM or SAM.
// Of the options it uses Genome and TempDir. Call done after a success.
func OpenAlignments(ctx context.Context, r io.Reader, opt Options) (_ *bam.Reader, done func(), err error) {
	f, err := identify(r)
	done = func() {}
	switch {
	case err != nil:
		return nil, nil, err
	case f.Format == detect.CRAM:
		stream, err := cram.Open(ctx, f.Reader, cram.Options{Genome: opt.Genome, TempDir: opt.TempDir})
		if err != nil {
			return nil, nil, err
		}
		f.Reader, done = stream, stream.Close
	case !holdsAlignments(f.Format):
		return nil, nil, errors.New("this file holds no names or bases of reads; give BAM or SAM")
	}
	reader, err := bam.NewReader(f)
	if err != nil {
		done()
	}
	return reader, done, err
}
