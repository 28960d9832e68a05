package pipeline

import (
	"cmp"
	"context"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/label"
	"github.com/endflow/endflow/pipeline/internal/plate"
	"github.com/endflow/endflow/pipeline/internal/store"
)

// A strandSource is the plate's annotation or guides, for the samples whose own reads cannot show their strand.
type strandSource struct {
	genes  label.Genes // nil if there is neither
	recipe string
}

func (b *batch) openStrandSource(ctx context.Context) (strandSource, error) {
	path, dialect := cmp.Or(b.opt.Reference, b.opt.Assemble.Guides), b.opt.Assemble.Annotation
	content, err := plate.Fingerprint(path)
	s := strandSource{recipe: plate.Recipe(content, dialect)}
	switch {
	case b.features != nil:
		s.genes = genesIn(b.features.Transcripts)
	case path != "":
		dialect.Warn = nil // the step that counts or assembles says what is odd in it
		s.genes = label.LoadGenes(func() (*model.Annotation, error) { return readReference(ctx, Input{Path: path}, dialect) })
	}
	return s, err
}

// fits reports whether a sample's stored reads would be given the same strands again.
func (s strandSource) fits(reads *store.Sample) bool {
	return reads.Genes == "" || reads.Genes == s.recipe
}
