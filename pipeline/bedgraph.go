package pipeline

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/label"
)

// BedgraphOptions choose a track. The zero value gives the coverage of all reads.
type BedgraphOptions struct {
	ReadOptions
	// Type is coverage, starts, uncapped, caps or ends, or Bookend's COV, 5P, S, C, 3P or E.
	Type   string
	Strand string // "+" or "-"; "." or "" for both
	Infer  bool   // one strand's coverage includes its share of the reads of no strand
	Offset int    // moves ends downstream

	Clusters   bool    // write clusters of ends as BED
	ClusterGap int     // the most bases between neighbours in a cluster
	MinWeight  float64 // of a cluster
}

// selection has no Label for coverage.
func (o BedgraphOptions) selection() (sel algo.TrackOptions, err error) {
	sel = algo.TrackOptions{Infer: o.Infer, Offset: o.Offset, Clusters: o.Clusters, ClusterGap: o.ClusterGap}
	sel.MinWeight = model.Weight(math.Round(min(o.MinWeight, math.MaxInt32) * float64(model.One)))
	switch strings.ToLower(o.Type) {
	case "", "coverage", "cov":
	case "starts", "5p":
		sel.Label = model.StartLabel
	case "uncapped", "s":
		sel.Label, sel.Without = model.StartLabel, model.CapLabel
	case "caps", "c":
		sel.Label = model.CapLabel
	case "ends", "3p", "e":
		sel.Label = model.EndLabel
	default:
		return sel, fmt.Errorf("unknown type of track %q: choose coverage, starts, uncapped, caps or ends", o.Type)
	}
	switch o.Strand {
	case "", ".":
	case "+":
		sel.Strand = model.Plus
	case "-":
		sel.Strand = model.Minus
	default:
		return sel, fmt.Errorf("unknown strand %q: choose +, - or . for both", o.Strand)
	}
	return sel, nil
}

// Check reports the first option that makes no sense.
func (o BedgraphOptions) Check() error {
	sel, err := o.selection()
	switch {
	case err != nil:
		return err
	case sel.Label == 0 && (o.Clusters || o.Offset != 0):
		return errors.New("only ends can be clustered or offset: choose the type starts, uncapped, caps or ends")
	case o.ClusterGap < 0 || o.ClusterGap > math.MaxInt32 || !(o.MinWeight >= 0):
		return errors.New("the gap in a cluster and its least weight must be 0 or more")
	case max(o.Offset, -o.Offset) > math.MaxInt32:
		return errors.New("the offset is longer than any contig")
	}
	return o.Label.Check()
}

// Bedgraph writes a track of the reads of inputs to w.
func Bedgraph(ctx context.Context, inputs []Input, w io.Writer, opt BedgraphOptions) (*ReadSummary, error) {
	if err := opt.Check(); err != nil {
		return nil, err
	}
	sel, _ := opt.selection()
	if opt.Infer && (sel.Label != 0 || sel.Strand == model.Unstranded) {
		orSilent(opt.Label.Warn)("inferring strands changes nothing but the coverage of one strand")
	}
	out := bufio.NewWriterSize(w, 64<<10)
	add, done := algo.NewTrack(sel, writeTrackRows(out, sel))
	if sel.Label == 0 {
		opt.Label.rules = label.Options{Verbatim: true, MaxIndel: math.MaxInt32}
	}
	reads, err := openReads(ctx, inputs, opt.ReadOptions)
	if err != nil {
		return nil, err
	}
	defer reads.Close()
	summary, err := reads.eachLoci(ctx, func(in *Loci) error {
		for _, l := range in.Loci {
			add(l)
		}
		_, err := out.Write(nil) // gives any earlier error
		return err
	})
	if err != nil {
		return nil, err
	}
	done()
	return summary, out.Flush()
}

// writeTrackRows writes bedGraph, or clusters as BED8 with their highest base thick. Errors are left to out.
func writeTrackRows(out *bufio.Writer, opt algo.TrackOptions) func(model.TrackRow) {
	kind, clusters := "start", 0
	if opt.Label == model.EndLabel {
		kind = "end"
	}
	return func(r model.TrackRow) {
		b := append(append(out.AvailableBuffer(), r.Contig...), '\t')
		b = append(strconv.AppendInt(b, int64(r.Span.Start), 10), '\t')
		b = append(strconv.AppendInt(b, int64(r.Span.End), 10), '\t')
		if opt.Clusters {
			clusters++
			b = fmt.Appendf(b, "%s.%d\t", kind, clusters)
		}
		b = strconv.AppendFloat(b, r.Value.Float(), 'f', -1, 64)
		if opt.Clusters {
			b = fmt.Appendf(b, "\t%v\t%d\t%d", r.Strand, r.Peak, r.Peak+1)
		}
		_, _ = out.Write(append(b, '\n'))
	}
}
