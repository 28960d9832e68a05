package complete

// A frame is a run of codons with no stop but the last, by place in an RNA.
type frame struct {
	start, end    int
	starts, stops bool // it opens with ATG; it closes with a stop codon
	odds          score
}

func (f frame) len() int { return f.end - f.start }

// eachFrame visits the longest run of codons before each stop, and before the RNA's end. One that
// reaches the RNA's start is visited twice: whole, and from its first ATG.
func eachFrame(rna packed, length int, visit func(frame)) {
	var open [3]struct {
		start   int // of the first ATG since the last stop
		started bool
		stopped bool
	}
	finish := func(i, end int, stops bool) {
		o := &open[i]
		if o.started {
			visit(frame{start: o.start, end: end, starts: true, stops: stops})
		}
		if !o.stopped {
			visit(frame{start: i, end: end, stops: stops})
		}
		o.started, o.stopped = false, true
	}
	for i := range length/wordBases + 1 {
		_, _, starts, stops := rna.motifs(i)
		for places := starts | stops; places != 0; {
			x := i*wordBases + places.first()
			here := placeBit(x)
			places &^= here
			switch o := &open[x%3]; {
			case x < 3 || x > length:
			case stops&here != 0:
				finish(x%3, x, true)
			case !o.started:
				o.start, o.started = x-3, true
			}
		}
	}
	for i := range open {
		if length >= i+3 {
			finish(i, length-(length-i)%3, false)
		}
	}
}

// longestFrame is the longest in an RNA, which may run off either end.
func longestFrame(rna []byte) (best frame) {
	eachFrame(packBases(rna), len(rna), func(f frame) {
		if f.len() > best.len() {
			best = f
		}
	})
	return best
}

// worth ranks the frames of an RNA. A long frame is unlikely by chance, whatever its codons.
func (f frame) worth() score {
	worth := f.odds + score(f.len())*frameBase
	if !f.starts && f.len() > 0 {
		worth -= missingStart
	}
	return worth
}

// bestFrames gives the frame of an RNA that is likeliest to be translated, and the worth of the best that lies apart from it.
func bestFrames(rna packed, length int, odds *codonOdds) (best frame, second score) {
	frames := make([]frame, 0, 32)
	eachFrame(rna, length, func(f frame) {
		if f.len() >= shortestFrame {
			f.odds = odds.sum(rna, f.start, f.end)
			frames = append(frames, f)
		}
	})
	for _, f := range frames {
		if f.worth() > best.worth() {
			best = f
		}
	}
	for _, f := range frames {
		if overlap := min(f.end, best.end) - max(f.start, best.start); 2*overlap < f.len() {
			second = max(second, f.worth())
		}
	}
	return best, second
}
