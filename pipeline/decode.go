package pipeline

import (
	"context"

	"github.com/endflow/endflow/pipeline/internal/decode"
	"github.com/endflow/endflow/stage"
)

type (
	// An Input is one file of reads: BAM, SAM, ELR, or another assembly as GTF, GFF3 or BED.
	// Its fields are Path ("-" for standard input), Reader (read in place of Path, if set),
	// Source (inputs that give the same name are one sample) and Role.
	Input = decode.Input
	// A Role says what an input's reads are evidence of.
	Role = decode.Role
	// DecodeOptions say how inputs are decoded: CellTag, Region, TempDir, Limits, Progress and Warn.
	DecodeOptions = decode.Options
	// A Decoder is a set of open inputs. It lists their Contigs and Sources, Counts what was dropped, and must be closed.
	Decoder = decode.Decoder
	// Records is the item of the decode stage: the next Alignments and ready-labelled Reads,
	// in coordinate order. A filter may delete from either list.
	Records = decode.Batch
	// An Alignment is a mapped bam.Record with the numbers of its Source and Input.
	Alignment = decode.Alignment
)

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
