package algo

import "github.com/endflow/endflow/algo/internal/quant"

// Evidence is what one cell's reads say of one locus, before any fit: Contig, Locus (which rises along it), Source and Data.
//
//	Contig string
//	Locus, Source int
//	Data []byte
type Evidence = quant.Evidence

// Collect has the Counter hand on its evidence for a Pool, valid during the call, and give counts of sites
// alone. Its Fates then call the intronic reads assigned, since only a fit can tell them apart.
func (c *Counter) Collect(take func(Evidence)) { c.counter.Collect = take }

// Follow has the Counter fit each cell as the Pool did, which must have fitted the evidence of the same reads.
func (c *Counter) Follow(p *Pool) { c.counter.Pool = p.pool }

// A Pool counts cells with the help of one another, so that the isoform usage of a cell does not follow its depth.
type Pool struct{ pool *quant.Pool }

// NewPool starts on a plate. If alone, each cell is fitted by itself after all.
func (q *Quantifier) NewPool(alone bool) *Pool { return &Pool{quant.NewPool(q.index, alone)} }

// A PoolFit gathers the results of some loci. The zero value is empty.
type PoolFit struct {
	// Counts has what a cell (Source) has of a Transcript or, if Intronic, of that transcript's gene's
	// unspliced RNA: its Reads, and the parts of them that are UMIs, Unique, Unspliced and Ambiguous.
	Counts []quant.CellCount
	// Sets has the cells' own Reads, for each of Sources, that fit just some Transcripts, and the pool's Shares of those.
	Sets []quant.ReadSet

	fitter quant.Fitter
}

// Fit takes all the evidence of one locus, sorted by source, and appends its results to dst. Different loci may be fitted at once.
func (p *Pool) Fit(dst *PoolFit, evidence []Evidence) {
	dst.Counts, dst.Sets = dst.fitter.Fit(p.pool, evidence, dst.Counts, dst.Sets)
}
