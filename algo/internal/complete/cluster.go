package complete

import "math"

// A cluster is consecutive loci whose candidates may overlap.
type cluster []*Locus

// Group takes the next extended locus, and appends to done the first of each cluster that is now whole.
func (c *Completer) Group(done []*Locus, l *Locus) []*Locus {
	if !c.Guessing() {
		return append(done, l)
	}
	if len(c.cluster) > 0 && c.cluster[0].Contig != l.Contig {
		done = c.Flush(done)
	}
	c.cluster = append(c.cluster, l)
	if len(l.seeds) == 0 && len(c.cluster)%groupEvery != 0 {
		return done
	}
	return c.closeBefore(done, l.Span.Start-c.genes.reach-2*margin) // no later candidate reaches further back
}

// Flush appends to done the clusters that Group still holds.
func (c *Completer) Flush(done []*Locus) []*Locus { return c.closeBefore(done, math.MaxInt) }

// closeBefore closes each run of loci that ends before a place and overlaps no other.
func (c *Completer) closeBefore(done []*Locus, frontier int) []*Locus {
	if len(c.cluster) == 0 || c.cluster[0].extent.End > frontier {
		return done
	}
	starts := make([]int, len(c.cluster)+1) // of everything from each locus on
	starts[len(c.cluster)] = frontier
	for i := len(c.cluster) - 1; i >= 0; i-- {
		starts[i] = min(starts[i+1], c.cluster[i].extent.Start)
	}
	from, end := 0, 0
	for i, l := range c.cluster {
		end = max(end, l.extent.End)
		if end <= starts[i+1] {
			c.cluster[from].followers = c.cluster[from+1 : i+1]
			done, from = append(done, c.cluster[from]), i+1
		}
	}
	c.cluster = append(cluster(nil), c.cluster[from:]...)
	return done
}
