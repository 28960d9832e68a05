package plate

import (
	"fmt"
	"slices"
)

// What makes a failed cell. Sound cells of one plate vary several-fold in reads, and about two-fold in genes.
const (
	// A cell falls short if it has under these shares of what the typical sound cell has.
	failedReads, failedGenes, failedAssigned = 0.1, 0.25, 0.5
	// fewestReads say nothing of a cell, however little the others have.
	fewestReads = 50
	// A cell that burst has lost its cytoplasm, and keeps mitochondrial RNA and spike-ins: at least
	// burstShare of its reads and burstFactor times what the cleaner cells have, or else most of its reads.
	burstShare, burstFactor, mostReads = 0.2, 3, 0.5
	// pureSpikeIn is a library of spike-ins alone, which is no empty well.
	pureSpikeIn = 0.99
)

func (c *Cell) reads() float64 { return c.Figures.Fates.Total().Float() }

// fitting is the share of a cell's molecules that fit a transcript.
func (c *Cell) fitting() float64 {
	f := c.Figures.Fates
	return float64(f.Assigned) / float64(max(f.Total()-f.Duplicate-f.NoUMI, 1))
}

// Judge gives each failed cell its reason. Most cells may have failed, so the measure is not the median cell, but those that hold the reads.
func Judge(cells []Cell) {
	full := fullCells(cells)
	reads, genes := quantile(full, 0.5, (*Cell).reads), quantile(full, 0.5, func(c *Cell) float64 { return float64(c.Found.Genes) })
	fitting := quantile(full, 0.5, (*Cell).fitting)
	mitochondrial := quantile(full, 0.25, func(c *Cell) float64 { return c.Share(c.Figures.Mitochondrial) })
	spikeIn := quantile(full, 0.25, func(c *Cell) float64 { return c.Share(c.Figures.SpikeIn) })
	burst := func(share, clean float64) bool { return share > min(mostReads, max(burstShare, burstFactor*clean)) }
	for i := range cells {
		switch c := &cells[i]; {
		case c.reads() < failedReads*reads:
			c.Failed = fmt.Sprintf("%.0f reads, where a typical sound cell has %.0f", c.reads(), reads)
		case c.reads() < fewestReads:
			c.Failed = fmt.Sprintf("only %.0f reads", c.reads())
		case burst(c.Share(c.Figures.Mitochondrial), mitochondrial):
			c.Failed = fmt.Sprintf("%.0f%% of reads are mitochondrial, as in a burst cell", 100*c.Share(c.Figures.Mitochondrial))
		case burst(c.Share(c.Figures.SpikeIn), spikeIn) && spikeIn < pureSpikeIn:
			c.Failed = fmt.Sprintf("%.0f%% of reads are spike-ins, as in an empty well", 100*c.Share(c.Figures.SpikeIn))
		case float64(c.Found.Genes) < failedGenes*genes:
			c.Failed = fmt.Sprintf("%d genes, where a typical sound cell has %.0f", c.Found.Genes, genes)
		case c.fitting() < failedAssigned*fitting:
			c.Failed = fmt.Sprintf("%.0f%% of reads fit a transcript, where a typical sound cell has %.0f%%", 100*c.fitting(), 100*fitting)
		default:
			c.Failed = ""
		}
	}
}

// fullCells leaves out the cells that are nearly empty beside the one that holds the plate's median read.
// The two deepest count as the third does, since they may be controls of many cells.
func fullCells(cells []Cell) (full []*Cell) {
	depths := make([]float64, len(cells))
	for i := range cells {
		depths[i] = cells[i].reads()
	}
	slices.Sort(depths)
	var total, below, middle float64
	for i := range depths {
		depths[i] = min(depths[i], depths[len(depths)-1-min(2, (len(depths)-1)/2)])
		total += depths[i]
	}
	for i := 0; below < total/2; i++ {
		below, middle = below+depths[i], depths[i]
	}
	for i := range cells {
		if cells[i].reads() >= failedReads*middle {
			full = append(full, &cells[i])
		}
	}
	return full
}

func quantile(cells []*Cell, q float64, value func(*Cell) float64) float64 {
	if len(cells) == 0 {
		return 0
	}
	values := make([]float64, len(cells))
	for i, c := range cells {
		values[i] = value(c)
	}
	slices.Sort(values)
	return values[int(q*float64(len(values)))]
}

// NearlyEmpty counts the cells that fail for want of reads.
func NearlyEmpty(cells []Cell) (n int, limit float64) {
	limit = max(fewestReads, failedReads*quantile(fullCells(cells), 0.5, (*Cell).reads))
	for i := range cells {
		if cells[i].reads() < limit {
			n++
		}
	}
	return n, limit
}
