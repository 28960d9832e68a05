package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
)

// AnnotationOptions adapt the reading of GTF, GFF3 and BED to unusual files.
//
//	Attributes bool
//	Warn func(string)
//	ParentTypes, ChildTypes []string
//	ParentGeneKey, ParentTranscriptKey, ChildGeneKey, ChildTranscriptKey, GeneDelimiter string
type AnnotationOptions = annotation.ReaderOptions

// ReadAnnotation reads the transcripts of a GTF, GFF3 or BED file, in the file's order.
func ReadAnnotation(ctx context.Context, in Input, opt AnnotationOptions) ([]model.Transcript, error) {
	r, err := openText(ctx, in)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	transcripts, err := annotation.Read(r, textName(in), opt)
	if err == nil && len(transcripts) == 0 && opt.Warn != nil {
		opt.Warn(textName(in) + " holds no transcript")
	}
	return transcripts, err
}

// readReference reads known transcripts, of which there must be some.
func readReference(ctx context.Context, in Input, opt AnnotationOptions) (*model.Annotation, error) {
	known, err := readInput(ctx, in, func(r io.Reader, name string) (*model.Annotation, error) { return annotation.ReadPacked(r, name, opt) })
	if err == nil && known.Len() == 0 {
		err = fmt.Errorf("%s: an empty reference is of no use: give a file with exon or CDS rows", textName(in))
	}
	return known, err
}

// ordinary gives the options for reading an assembly when opt describes the reference's dialect.
func ordinary(opt AnnotationOptions) AnnotationOptions {
	return AnnotationOptions{Warn: opt.Warn, GeneDelimiter: opt.GeneDelimiter}
}

func textName(in Input) string {
	if cmp.Or(in.Path, "-") == "-" {
		return "stdin"
	}
	return in.Path
}

// A textInput is an open input that fails once its context ends.
type textInput struct {
	ctx  context.Context
	r    io.Reader
	file *os.File    // if it was opened here
	keep func() bool // stops ctx's end from closing file
}

func openText(ctx context.Context, in Input) (*textInput, error) {
	switch {
	case in.Reader != nil:
		return &textInput{ctx: ctx, r: in.Reader}, nil
	case cmp.Or(in.Path, "-") == "-":
		return &textInput{ctx: ctx, r: os.Stdin}, nil
	}
	f, err := os.Open(in.Path)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", in.Path, cmp.Or(errors.Unwrap(err), err))
	}
	return &textInput{ctx, f, f, context.AfterFunc(ctx, func() { f.Close() })}, nil // which wakes a Read stalled on a pipe
}

func (t *textInput) Read(p []byte) (int, error) {
	if err := t.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := t.r.Read(p)
	if err != nil && t.ctx.Err() != nil {
		err = t.ctx.Err()
	}
	return n, err
}

func (t *textInput) Close() {
	if t.file != nil {
		t.keep()
		t.file.Close()
	}
}

func (t *textInput) canReopen() bool {
	if t.file == nil {
		return false
	}
	info, err := t.file.Stat()
	return err == nil && info.Mode().IsRegular()
}

// The faults of options that go with extending an annotation.
var (
	errNewEnds      = errors.New("--new-ends needs --extend")
	errDottedPrefix = errors.New("with --extend, new IDs must have no dot, at which tximport cuts them: choose another --prefix or --name")
)

func unpacked(known *model.Annotation) []model.Transcript {
	transcripts := make([]model.Transcript, known.Len())
	for i, t := range known.All() {
		transcripts[i] = t
	}
	return transcripts
}
