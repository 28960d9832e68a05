package simulate

import "math"

// Real libraries without end labels are far rougher than bulk makes them. This
// protocol adds the causes: RNA still being transcribed, introns that linger,
// wrong splice sites that a gene uses again and again, coverage that rises and
// falls over hundreds of bases, and an aligner that never clips.

// total is unstranded, randomly primed RNA-seq. Noise scales the share of unfinished RNA too.
func (l *library) total(fragments int) {
	l.header()
	pick := l.picker(len(l.transcripts), func(i int) float64 { return l.transcripts[i].level })
	for done := 0; done < fragments; {
		var m molecule
		if l.artifact(0.01) {
			m = l.background()
			if l.chance(0.3) {
				m = l.strayJunction(m)
			}
		} else {
			m = l.roughRNA(l.transcripts[pick()])
		}
		n := m.exons.length()
		for k := int(float64(n)/500 + l.rng.Float64()); k > 0; k-- {
			size := min(n, l.insertSize()*3/4)
			from := l.rng.IntN(n - size + 1)
			f := m.cut(from, from+size)
			if l.artifact(0.001) {
				f = l.strayJunction(f)
			}
			f.exons = l.unclipped(f.exons)
			if l.chance(roughness(f.exons, m.source) * taper(from, n-from-size)) {
				l.sequence(fragment{molecule: f})
				done++
			}
		}
	}
}

// roughRNA is one molecule of t, mature or not.
func (l *library) roughRNA(t *transcript) molecule {
	m := l.transcribe(t, 0.005)
	gene := uint64(t.gene)
	nascent := l.artifact(0.012 * math.Exp(gauss(gene, 1)))
	exons := chain{m.exons[0]}
	for _, next := range m.exons[1:] {
		prev := &exons[len(exons)-1]
		site := uint64(prev.hi)<<32 | uint64(next.lo)
		retain := min(0.4, 0.002*l.noise*math.Exp(1.8*gauss(site, 2))) * math.Exp(-float64(next.lo-prev.hi)/5000)
		if nascent && l.chance(0.5) || l.chance(retain) {
			prev.hi = next.hi
			continue
		}
		if l.artifact(min(0.1, 0.001*math.Exp(2*gauss(site, 3)))) {
			l.recurrentError(t, &exons, &next, site)
		}
		exons = append(exons, next)
	}
	m.exons = exons
	n := m.exons.length()
	switch {
	case nascent:
		return m.cut(0, min(n, 100+l.rng.IntN(n)))
	case l.chance(0.4 * uniform(gene, 4)): // decay from the 5' end, which differs by gene
		return m.cut(l.rng.IntN(max(1, n-200)), n)
	}
	return m
}

// recurrentError mis-splices an intron in the one way that this intron always does.
func (l *library) recurrentError(t *transcript, exons *chain, next *span, site uint64) {
	prev := &(*exons)[len(*exons)-1]
	leftMotif, rightMotif := motifs(t.minus)
	find := func(from int, motif string) int {
		for ; from < next.hi && !t.chrom.has(from, motif); from++ {
		}
		return from
	}
	const room = 60 // the least intron that is left
	offset := 3 + int(-60*math.Log(uniform(site, 5)))
	switch u := uniform(site, 6); {
	case u < 0.3:
		if at := find(prev.hi+offset, leftMotif); at < next.lo-room {
			prev.hi = at
		}
	case u < 0.6:
		if at := find(next.lo-offset-30, rightMotif) + 2; at > prev.hi+room && at < next.hi-20 {
			next.lo = at
		}
	default: // a cryptic exon
		lo := find(prev.hi+room+int(uniform(site, 7)*float64(next.lo-prev.hi)), rightMotif) + 2
		if hi := find(lo+40+offset, leftMotif); hi < next.lo-room {
			*exons = append(*exons, span{lo, hi})
		}
	}
}

// strayJunction splices a piece of RNA to some far place that has the motif, as the
// spliceosome sometimes does and an aligner sometimes claims.
func (l *library) strayJunction(m molecule) molecule {
	leftMotif, rightMotif := motifs(m.minus)
	next := func(from int, motif string) int {
		for ; from < len(m.chrom.seq) && !m.chrom.has(from, motif); from++ {
		}
		return from
	}
	cut, moved := m.exons[l.rng.IntN(len(m.exons))], 20+l.rng.IntN(80)
	at, distance := cut.lo+l.rng.IntN(cut.hi-cut.lo), int(100*math.Exp(6*l.rng.Float64()))
	var exons chain
	if l.chance(0.5) {
		donor := next(at, leftMotif)
		acceptor := next(donor+distance, rightMotif) + 2
		exons = chain{{cut.lo, min(donor, cut.hi)}, {acceptor, acceptor + moved}}
	} else {
		acceptor := next(at, rightMotif) + 2
		donor := next(max(0, acceptor-distance-60), leftMotif)
		exons = chain{{donor - moved, donor}, {acceptor, cut.hi}}
	}
	a, b := exons[0], exons[1]
	if a.lo > 10 && a.lo+10 < a.hi && a.hi+50 < b.lo && b.lo+10 < b.hi && b.hi+10 < len(m.chrom.seq) && m.chrom.has(a.hi, leftMotif) {
		m.exons, m.source = exons, nil
	}
	return m
}

// unclipped runs a fragment's short tip on into the intron, as an end-to-end aligner often does.
func (l *library) unclipped(exons chain) chain {
	if n := exons[0].hi - exons[0].lo; len(exons) > 1 && n <= 6 && l.chance(0.5) {
		exons = exons[1:]
		exons[0].lo -= n
	}
	if k := len(exons) - 1; k > 0 && exons[k].hi-exons[k].lo <= 6 && l.chance(0.5) {
		exons[k-1].hi += exons[k].hi - exons[k].lo
		exons = exons[:k]
	}
	return exons
}

// taper is the chance of keeping a fragment that lies so far from its RNA's 5' and 3' ends.
func taper(fromStart, fromEnd int) float64 {
	return min(1, 0.3+float64(fromStart)/200) * min(1, 0.4+float64(fromEnd)/200)
}

// roughness is the chance of keeping a fragment: a fixed, smooth function of where it lies.
func roughness(exons chain, source *transcript) float64 {
	field := func(pos, scale int, salt uint64) float64 {
		at, part := uint64(pos/scale), float64(pos%scale)/float64(scale)
		return (1-part)*gauss(at, salt) + part*gauss(at+1, salt)
	}
	spread := 0.6
	if source != nil {
		spread = 0.3 + 0.6*uniform(uint64(source.gene), 8)
	}
	lo, hi := exons[0].lo, exons[len(exons)-1].hi
	return math.Exp(spread*(0.7*field(lo, 120, 9)+0.7*field(hi, 120, 9)+field((lo+hi)/2, 700, 10)) - 1)
}

// uniform is a fixed value in (0, 1) for a key.
func uniform(key, salt uint64) float64 {
	h := (key + salt<<56) * 0x9E3779B97F4A7C15
	h = (h ^ h>>30) * 0xBF58476D1CE4E5B9
	h = (h ^ h>>27) * 0x94D049BB133111EB
	return (float64(h>>11) + 0.5) / (1 << 53)
}

// gauss is a fixed standard normal value for a key.
func gauss(key, salt uint64) float64 { return math.Sqrt2 * math.Erfinv(2*uniform(key, salt)-1) }
