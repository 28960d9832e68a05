package simulate

import (
	"fmt"
	"strconv"
)

// A fragment is the piece of cDNA between two sequencing adapters.
type fragment struct {
	molecule
	oligo5, capG, oligo3 string // bases that are not in the genome, in sense order
	umi                  string
	stranded, antisense  bool // whether mate 1's strand is fixed, and to which
}

// A read lies on the genome's plus strand: extra bases, exons, extra bases.
type read struct {
	left, right []byte
	exons       chain
	reverse     bool
}

func (l *library) header() {
	if l.fastq {
		return
	}
	fmt.Fprintln(l.out, "@HD\tVN:1.6\tSO:unsorted\tGO:query")
	for _, c := range l.chroms {
		fmt.Fprintf(l.out, "@SQ\tSN:%s\tLN:%d\n", c.name, len(c.seq))
	}
}

// sequence reads f from both ends, or from one.
func (l *library) sequence(f fragment) {
	if f.source != nil {
		f.source.fragments++
	}
	n := f.exons.length()
	head, foot := f.oligo5+f.capG, f.oligo3
	up := f.cut(0, min(n, l.readLen-len(head))).exons
	down := f.cut(max(0, n-l.readLen+len(foot)), n).exons

	tag := ""
	if l.trimmed && len(f.oligo5) >= 7 {
		tag, head = fmt.Sprint("S", len(f.oligo5)), f.capG
	}
	if l.trimmed && len(f.oligo3) >= 9 {
		tag, foot = fmt.Sprint("E", len(f.oligo3)), ""
	}
	mates := []read{{exons: up, left: []byte(head)}, {exons: down, right: []byte(foot), reverse: true}}
	if f.minus {
		mates = []read{
			{exons: up, right: reverseComplement([]byte(head)), reverse: true},
			{exons: down, left: reverseComplement([]byte(foot))},
		}
	}
	switch {
	case l.single && f.oligo3 != "":
		mates = mates[1:]
		mates[0].reverse = mates[0].reverse != (tag != "") // labelling turns a read to sense
	case l.single && f.oligo5 != "", tag != "":
	case f.antisense, !f.stranded && l.chance(0.5):
		mates[0], mates[1] = mates[1], mates[0]
	}
	if l.single {
		mates = mates[:1]
	}
	name := l.nextName()
	if l.trimmed {
		name += "_TAG=" + tag
	}
	if l.fastq {
		l.writeFASTQ(name, f.chrom, mates)
	} else {
		l.writeSAM(name, f, mates)
	}
}

// called is the read's sequence with sequencing errors.
func (l *library) called(c *chromosome, r read) []byte {
	seq := append(append(append([]byte{}, r.left...), c.bases(r.exons)...), r.right...)
	for i := int(l.rng.ExpFloat64() * 300); i < len(seq); i += 1 + int(l.rng.ExpFloat64()*300) {
		seq[i] = l.otherBase(seq[i])
	}
	return seq
}

func (l *library) writeFASTQ(name string, c *chromosome, mates []read) {
	for _, r := range mates {
		seq := l.called(c, r)
		if r.reverse {
			seq = reverseComplement(seq)
		}
		fmt.Fprintf(l.out, "@%s\n%s\n+\n%s\n", name, seq, l.qualities(len(seq)))
	}
}

// align places seq as a local spliced aligner would: it misses a junction with a
// short overhang, and runs on into whatever clipped bases happen to match.
func (l *library) align(c *chromosome, r read, seq []byte) (exons chain, leftClip, rightClip int) {
	exons, leftClip, rightClip = append(chain{}, r.exons...), len(r.left), len(r.right)
	anchor := 3 + l.rng.IntN(6)
	if n := exons[0].hi - exons[0].lo; len(exons) > 1 && n < anchor {
		exons, leftClip = exons[1:], leftClip+n
	}
	if n := exons[len(exons)-1].hi - exons[len(exons)-1].lo; len(exons) > 1 && n < anchor {
		exons, rightClip = exons[:len(exons)-1], rightClip+n
	}
	for first := &exons[0]; leftClip > 0 && seq[leftClip-1] == c.seq[first.lo-1]; leftClip-- {
		first.lo--
	}
	for last := &exons[len(exons)-1]; rightClip > 0 && seq[len(seq)-rightClip] == c.seq[last.hi]; rightClip-- {
		last.hi++
	}
	return exons, leftClip, rightClip
}

func (l *library) writeSAM(name string, f fragment, mates []read) {
	type alignment struct {
		seq         []byte
		exons       chain
		left, right int
	}
	all := make([]alignment, len(mates))
	lo, hi := len(f.chrom.seq), 0
	for i, r := range mates {
		a := &all[i]
		a.seq = l.called(f.chrom, r)
		a.exons, a.left, a.right = l.align(f.chrom, r, a.seq)
		lo, hi = min(lo, a.exons[0].lo), max(hi, a.exons[len(a.exons)-1].hi)
	}
	for i, a := range all {
		flags, mate := 0, "*\t0\t0"
		if mates[i].reverse {
			flags = 16
		}
		if len(all) == 2 {
			flags |= 3 | 64<<i
			size := hi - lo
			if mates[i].reverse {
				size = -size
			} else {
				flags |= 32
			}
			mate = fmt.Sprintf("=\t%d\t%d", all[1-i].exons[0].lo+1, size)
		}
		md, mismatches := compare(f.chrom.bases(a.exons), a.seq[a.left:])
		fmt.Fprintf(l.out, "%s\t%d\t%s\t%d\t255\t%s\t%s\t%s\t%s\tNH:i:1\tHI:i:1\tNM:i:%d\tMD:Z:%s",
			name, flags, f.chrom.name, a.exons[0].lo+1, cigar(a.exons, a.left, a.right), mate,
			a.seq, l.qualities(len(a.seq)), mismatches, md)
		if len(a.exons) > 1 {
			fmt.Fprintf(l.out, "\tXS:A:%c", strandSign(f.minus))
		}
		if f.umi != "" {
			fmt.Fprintf(l.out, "\tUB:Z:%s", f.umi)
		}
		fmt.Fprintln(l.out)
	}
}

func cigar(exons chain, leftClip, rightClip int) (s []byte) {
	op := func(n int, code byte) {
		if n > 0 {
			s = append(strconv.AppendInt(s, int64(n), 10), code)
		}
	}
	op(leftClip, 'S')
	for i, e := range exons {
		if i > 0 {
			op(e.lo-exons[i-1].hi, 'N')
		}
		op(e.hi-e.lo, 'M')
	}
	op(rightClip, 'S')
	return s
}

// compare gives the MD tag of seq against ref, and the number of mismatches.
func compare(ref, seq []byte) (md []byte, mismatches int) {
	run := 0
	for i, b := range ref {
		run++
		if seq[i] != b {
			md = append(strconv.AppendInt(md, int64(run-1), 10), b)
			run, mismatches = 0, mismatches+1
		}
	}
	return strconv.AppendInt(md, int64(run), 10), mismatches
}
