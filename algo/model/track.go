package model

// A TrackRow is a stretch of a genome track that has one value.
type TrackRow struct {
	Contig string
	Span   Span
	Value  Weight
	Strand Strand // of a cluster of ends,
	Peak   int    // and its highest base
}
