package pipeline

import (
	"context"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/label"
)

// makeRoomFor raises the default limits that would cut a guide or drop its reads. With the default method
// it also keeps a guide's reads in one locus, though none may cross its introns.
func (o *AssembleOptions) makeRoomFor(guides *model.Annotation) {
	longest := longestSpan(guides)
	o.Label.makeRoomFor(longest)
	if o.Chunk.MaxSpan == 0 {
		o.Chunk.MaxSpan = max(defaultMaxSpan, 2*longest)
	}
	if o.Method.Method != algo.Auto {
		return
	}
	o.Method.Auto.Guided = true
	o.Chunk.reach = func(contig string, pos int) (end int) {
		for i := range guides.Index().Each(contig, model.Span{Start: pos - 1, End: pos}) {
			_, span := guides.Place(i)
			end = max(end, span.End)
		}
		return end
	}
}

// makeRoomFor lets a read or pair span this many bases, unless a limit was given.
func (o *LabelOptions) makeRoomFor(span int) {
	if o.MaxReadGap == 0 && span > label.DefaultMaxIntron {
		o.MaxReadGap = span
	}
}

func longestSpan(transcripts *model.Annotation) (longest int) {
	for i := range transcripts.Len() {
		_, span := transcripts.Place(i)
		longest = max(longest, span.Len())
	}
	return longest
}

// makeRoomForGuides does the same for a batch, which reads its samples before it assembles them.
func (b *batch) makeRoomForGuides(ctx context.Context) error {
	o := &b.opt.Assemble
	if o.Guides == "" || o.Label.MaxReadGap != 0 {
		return nil
	}
	quiet := o.Annotation
	quiet.Warn = nil // the assembly will tell
	guides, err := readReference(ctx, Input{Path: o.Guides}, quiet)
	o.Label.makeRoomFor(longestSpan(guides))
	return err
}
