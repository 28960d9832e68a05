package simulate

import "slices"

// A Switch is a gene that has moved some of its molecules from its main isoform to its second.
type Switch struct{ From, To string }

// PlantSwitches moves that share of the molecules in one of every so many genes
// that can spare it. Libraries that are sequenced afterwards have the switches.
func (w *World) PlantSwitches(every int, share float64) (planted []Switch) {
	const leastLeft = 0.1 // of the gene, for the main isoform
	isoforms := make([][]*transcript, w.genes)
	for _, t := range w.transcripts { // each gene's come by falling level
		isoforms[t.gene] = append(isoforms[t.gene], t)
	}
	for i, gene := range slices.DeleteFunc(isoforms, func(gene []*transcript) bool { return len(gene) < 2 }) {
		level := 0.0
		for _, t := range gene {
			level += t.level
		}
		if from, to := gene[0], gene[1]; i%every == 0 && from.level >= (share+leastLeft)*level {
			from.level, to.level = from.level-share*level, to.level+share*level
			planted = append(planted, Switch{from.name, to.name})
		}
	}
	return planted
}
