package pipeline

import (
	"context"

	"github.com/endflow/endflow/pipeline/internal/decode"
	"github.com/endflow/endflow/stage"
)

// An Input is one file of reads: BAM, CRAM, SAM, ELR, or another assembly as GTF, GFF3 or BED.
//
//	Path   string    // "" or "-" means standard input
//	Reader io.Reader // if not nil, is read in place of Path, which then only names it; the caller closes it
//	Source string    // inputs that give the same name are one sample
//	Role   Role
type Input = decode.Input

// A Role says what an input's reads are evidence of.
type Role = decode.Role

// DecodeOptions say how inputs are decoded. The zero value is ready to use.
//
//	CellTag  string        // a tag such as CB or RG, each of whose values is a source
//	Region   string        // contig[:start[-end]], counted from 1; only reads that overlap it are kept
//	TempDir  string        // where unsorted input is sorted; "" means the system's folder
//	Limits   stage.Limits  // for sorting
//	Progress *atomic.Int64 // if not nil, grows by each byte read from an input
//	Warn     func(string)  // if not nil, is told what the user should know
//	Genome   *fasta.Genome // the only reference that CRAM is decoded against; may be nil
type DecodeOptions = decode.Options

// A Decoder is a set of open inputs, ready to be streamed once.
//
//	Contigs() []bam.Contig // of all inputs, in the order of the stream
//	Sources() []string     // the samples or cells by number; with a cell tag it grows as the stream runs
//	Inputs() int           // how many there are
//	Role(input int) Role
//	Counts() struct{ Records, Unmapped, NoCell, OutsideRegion int64 } // complete once the stream has ended
//	Close() error
type Decoder = decode.Decoder

// Records is the item of the decode stage, in coordinate order. A filter may delete from either list.
//
//	Alignments []Alignment
//	Reads      []struct{ model.Draft; Contig, Input int } // labelled already: from ELR, BED or an assembly
//	Size() int
//	Reset()
type Records = decode.Batch

// An Alignment is one mapped record, with the methods of [github.com/endflow/endflow/formats/bam.Record].
//
//	bam.Record
//	Source int // the sample or cell
//	Input  int // the file; mates are in the same one
type Alignment = decode.Alignment

// The roles.
const (
	Bodies = decode.Bodies // ordinary reads, or other assemblies
	Starts = decode.Starts // a library of 5' ends, such as CAGE
	Ends   = decode.Ends   // a library of 3' ends
)

// OpenInputs reads the inputs' headers, and sorts on disk those that cannot be merged as they are.
func OpenInputs(ctx context.Context, inputs []Input, opt DecodeOptions) (*Decoder, error) {
	return decode.Open(ctx, inputs, opt)
}

// Decode is the first stage. It gives the mapped reads of all d's inputs in coordinate order.
func Decode(f *stage.Flow, d *Decoder) stage.Stream[Records] { return decode.Stream(f, d) }
