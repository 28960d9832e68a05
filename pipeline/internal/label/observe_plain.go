package label

import (
	"math"
	"math/bits"
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/pipeline/internal/decode"
	"github.com/endflow/endflow/pipeline/internal/trim"
)

// Nine short reads in ten have no clip, indel, UMI or unusual tag. The short cut here treats them
// as observe would, for half the work.

// flagsIfNear is what the lower byte of FLAG says of a record whose mate, if any, lies near. flagsBySign is what XS says.
var flagsIfNear, flagsBySign = func() (byFlags, bySign [256]hitFlags) {
	for i := range byFlags {
		flags := bam.Flags(i)
		if flags.Has(bam.Paired) {
			byFlags[i] = pairing(flags, true, 0)
		}
		byFlags[i] |= readOneReversed(flags, byFlags[i])
		bySign[i] = strandFlag(strandSigns[i])
	}
	return byFlags, bySign
}()

// allowsPlain reports whether the options leave every plain record as it is.
func (r *Run) allowsPlain() bool {
	return r.MinLength == 0 && r.MinLooseLen == 0 && r.MaxErrorRate == 0 && r.All == 0 && r.UMITag == "" && !slices.Contains(r.Roles, decode.Starts)
}

// A plain record's hit is written through an array of this size, which spares the checks of bounds.
const plainWords = 32

// observePlain makes a hit of a record that is all exons and introns. It reports false, and adds nothing, for any other.
func (o *Observer) observePlain(a *decode.Alignment, out *Hits) bool {
	tags, usual := a.UsualTags()
	if !usual || cap(out.words)-len(out.words) < plainWords {
		return false
	}
	r, h := a.Record, (*[plainWords]uint32)(out.words[len(out.words):][:plainWords])
	if r.Flags().Has(bam.QCFail|bam.Supplementary) || r.MapQ() < o.run.MinMapQ || uint(r.Len()-1) >= longReadBases-1 {
		return false
	}
	h[atContig], h[atStart], h[atMateStart], h[hitHead] = uint32(r.Contig()), uint32(r.Start()), uint32(r.MateStart()), uint32(r.Start())
	h[atInput], h[atSource], h[atUMI], h[atLeft], h[atRight] = uint32(a.Input), uint32(a.Source), 0, 0, 0
	cigar := r.Cigar()
	ops := uint32(cigar.Len())
	if ops%2 == 0 || ops >= plainWords-hitHead {
		return false
	}
	op, outer := cigar.At(0) // outer becomes the shorter of the outer blocks
	h[atSize], h[atBlocks], h[hitHead+1] = hitHead+1+ops, ops/2+1, h[atStart]+uint32(outer)
	if op != bam.Match {
		return false
	}
	if ops > 1 {
		outer = min(outer, o.splicePlain(h, cigar))
	}
	if outer < minAnchor {
		return false
	}

	name := trim.FragmentName(a.Name())
	found := bareTag(name)
	nameKey, fields := hashName(name)
	if fields {
		var umi []byte
		found, umi = parseName(trim.FragmentName(a.Name()))
		if umi != nil {
			return false
		} else if found&namedStart != 0 {
			h[atLeft], h[atRight] = uint32(outermostG(&a.Record, leftSide, 0)), uint32(outermostG(&a.Record, rightSide, a.Len()))
		}
	}
	if found == 0 && outer <= shortFalseExon && o.mayEndInFalseExon(&a.Record) {
		return false
	}
	if r.Flags().Has(bam.Secondary) {
		if tags.NH < 2 || o.run.NoSecondary {
			return false
		}
		found |= secondaryRecord
	}
	key := mix(nameKey, uint64(tags.HI))
	h[atWeight], h[atErrors] = uint32(model.One), uint32(tags.NM)
	found |= flagsIfNear[uint8(a.Flags())] | flagsBySign[tags.XS]
	if found&paired != 0 {
		from, to := min(int(h[atStart]), int(int32(h[atMateStart]))), max(int(h[atStart]), int(int32(h[atMateStart])))
		if uint32(a.MateContig()) != h[atContig] || to-from > o.maxIntron || from < 0 {
			found = found&^(awaits|halved) | pairing(a.Flags(), false, from)
		}
		key = pairKey(key, from, to, r.Flags())
	}
	if tags.NH > 1 {
		h[atWeight], found = o.placed(found, int(tags.NH)), found|multiple
	}
	h[atFlags], h[atKey], h[atKey+1] = uint32(found), uint32(nameKey), uint32(key>>32)
	out.words = out.words[:len(out.words)+int(h[atSize])]
	return true
}

// splicePlain fills in a hit's later blocks, and gives the size of the last. That is 0 unless only introns lie between them.
func (o *Observer) splicePlain(h *[plainWords]uint32, cigar bam.Cigar) (size int) {
	end, skipped := h[hitHead+1], 0
	for i := 1; i < cigar.Len(); i += 2 {
		gapOp, gap := cigar.At(i)
		op, block := cigar.At(i + 1)
		size, skipped = block, skipped+gap
		if gapOp != bam.Skip || op != bam.Match || gap == 0 || size == 0 || skipped > o.maxIntron {
			return 0
		}
		h[uint(hitHead+1+i)%plainWords] = end + uint32(gap) | splicedBit
		end += uint32(gap + size)
		h[uint(hitHead+2+i)%plainWords] = end
	}
	return size
}

// mayEndInFalseExon reports whether a short outer block of a plain record is an oligo or a tail, which edge would drop.
func (o *Observer) mayEndInFalseExon(r *bam.Record) bool {
	cigar := r.Cigar()
	last := cigar.Len() - 1
	if last == 0 {
		return false
	}
	o.length, o.hard = r.Len(), [2]bool{}
	_, first := cigar.At(0)
	_, second := cigar.At(2)
	if first <= shortFalseExon && mayBeSure(r, leftSide, first) && o.edgeAt(r, leftSide, first, second, false).sure() {
		return true
	}
	_, final := cigar.At(last)
	_, before := cigar.At(last - 2)
	return final <= shortFalseExon && mayBeSure(r, rightSide, o.length-final) && o.edgeAt(r, rightSide, o.length-final, before, false).sure()
}

// mayBeSure rules out most edges at which exact would find nothing sure, from the bases that an oligo's tip could lie in. An oligo
// shows CCC there. A tail either begins there, with AAAA, or comes from further inside, and then needs about half of them to be A.
func mayBeSure(r *bam.Record, s side, offset int) bool {
	const word, near, fewestA, lowBits = 32, maxOverrun + maxCapBases + 3, 7, 0x5555555555555555
	if r.Len() < word {
		return true
	}
	from, complement := offset-maxOverrun, uint64(0)
	if s == leftSide {
		from, complement = offset+maxOverrun-near, math.MaxUint64
	}
	start := max(0, min(from, r.Len()-word))
	bases := r.TwoBit(start) ^ complement
	wanted := uint64(lowBits) >> (2 * max(0, from-start)) &^ (math.MaxUint64 >> (2 * max(0, from-start+near)))
	a, c := ^(bases|bases>>1)&wanted, bases&^(bases>>1)&wanted
	return c&(c>>2)&(c>>4)|a&(a>>2)&(a>>4)&(a>>6) != 0 || bits.OnesCount64(a) >= fewestA
}
