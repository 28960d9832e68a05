package loci

import "github.com/endflow/endflow/algo/model"

// pageReads fills about 12 kB with short reads.
const pageReads = 256

// A pile holds reads in recycled pages. Tiles differ ten-thousandfold in depth,
// so a buffer for each would be forever growing, or lying idle.
type pile []*model.Reads

// top is the last page, with room for one read at least.
func (p *pile) top() *model.Reads {
	if n := len(*p); n == 0 || (*p)[n-1].Len() == pageReads {
		page := new(model.Reads)
		page.Grow(pageReads, pageReads*5/2) // a pair has two blocks, and some have introns
		*p = append(*p, page)
	}
	return (*p)[len(*p)-1]
}

// add copies in the reads of src from index i up to j.
func (p *pile) add(src *model.Reads, i, j int) {
	for i < j {
		page := p.top()
		n := min(j-i, pageReads-page.Len())
		page.AppendRange(src, i, i+n)
		i += n
	}
}

// take moves in the pages of another pile, and gives the bytes that p gains. A few stragglers are
// copied instead, or each batch would leave a nearly empty page.
func (p *pile) take(other *pile) (gained int) {
	const few = pageReads / 2
	if n := len(*p); n > 0 && len(*other) == 1 {
		if page, top := (*other)[0], (*p)[n-1]; page.Len() <= min(few, pageReads-top.Len()) {
			before := top.Size()
			top.AppendRange(page, 0, page.Len())
			return top.Size() - before
		}
	}
	gained = other.size()
	*p, *other = append(*p, *other...), nil
	return gained
}

// keep removes the reads for which keep is false, and gives the cost of the rest.
func (p *pile) keep(keep func(model.Read) bool) (total int) {
	for _, page := range *p {
		page.Keep(keep)
	}
	return p.closeUp()
}

// closeUp fills the room that removed reads have left, and gives the cost of the rest.
func (p *pile) closeUp() (total int) {
	var kept pile
	for _, page := range *p {
		total += totalCost(page)
		kept.add(page, 0, page.Len())
		page.Release()
	}
	*p = kept
	return total
}

func (p *pile) size() (n int) {
	for _, page := range *p {
		n += page.Size()
	}
	return n
}

func (p *pile) empty() {
	for _, page := range *p {
		page.Release()
	}
	*p = nil
}
