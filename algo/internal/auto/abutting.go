package auto

// Where one gene's tails lie beside the next one's starts, depth runs on unbroken, and each
// cluster alone looks like an artifact. Two such clusters together are seldom both false.

// markAbutting marks the major clusters of labels that face one another within an exon.
func (v *strandView) markAbutting() {
	major := func(peaks []terminus) (found []*terminus) {
		best := 0.0
		for i := range peaks {
			best = max(best, peaks[i].molecules)
		}
		for i := range peaks {
			if t := &peaks[i]; t.molecules >= max(abuttingMolecules, abuttingShare*best) && t.labels > t.masked+t.stops {
				found = append(found, t)
			}
		}
		return found
	}
	closers := major(v.peaks[right])
	for _, opens := range major(v.peaks[left]) {
		for _, closes := range closers {
			s := between(opens.pos, closes.pos)
			weight := strongSite * v.depth.Mean(between(s.Start-nearWindow, s.End+nearWindow))
			before, after := v.nextSite(closes.pos, left, false, weight), v.nextSite(opens.pos, right, false, weight)
			if s.Len() <= abuttingDistance && before.weight > 0 && before.closes == left && before.pos < opens.pos &&
				after.weight > 0 && after.closes == right && after.pos > closes.pos {
				opens.divides, closes.divides = true, true
			}
		}
	}
}
