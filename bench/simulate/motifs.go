package simulate

// The shares of introns that are not GT-AG, about as in mammals and plants. The last stands for the rare
// introns that the spliceosome does not cut, such as XBP1's.
const gcAG, atAC, noMotif = 0.015, 0.002, 0.001

// plantMinorMotifs rewrites the ends of a few introns. It draws nothing from the world's random stream, and
// leaves alone an intron that shares a splice site with another, or nearly does.
func (w *World) plantMinorMotifs(transcripts []*transcript) {
	users := map[int]span{} // for each base of a motif, the intron that has it; empty if several do
	for _, t := range transcripts {
		for _, intron := range t.exons.introns() {
			for _, pos := range []int{intron.lo, intron.lo + 1, intron.hi - 2, intron.hi - 1} {
				if other, taken := users[pos]; taken && other != intron {
					users[pos] = span{}
				} else {
					users[pos] = intron
				}
			}
		}
	}
	for _, t := range transcripts {
		for _, intron := range t.exons.introns() {
			if users[intron.lo] != intron || users[intron.lo+1] != intron || users[intron.hi-2] != intron || users[intron.hi-1] != intron {
				continue
			}
			var ends []byte
			switch u := uniform(uint64(intron.lo)<<32|uint64(intron.hi), w.seed<<16+uint64(len(w.chroms))); {
			case u < gcAG:
				ends = []byte("GCAG")
			case u < gcAG+atAC:
				ends = []byte("ATAC")
			case u < gcAG+atAC+noMotif:
				ends = []byte("CATG")
			default:
				continue
			}
			if t.minus {
				ends = reverseComplement(ends)
			}
			copy(t.chrom.seq[intron.lo:], ends[:2])
			copy(t.chrom.seq[intron.hi-2:], ends[2:])
		}
	}
}

func (c chain) introns() (gaps []span) {
	for i := 1; i < len(c); i++ {
		gaps = append(gaps, span{c[i-1].hi, c[i].lo})
	}
	return gaps
}
