package report

import "maps"

// RecordFates divides alignment records into those used and those dropped, by reason.
func RecordFates(records int64, dropped map[string]int64) []Share {
	lost := Shares(dropped)
	return append([]Share{{"used", float64(records) - total(lost)}}, lost...)
}

// ReadFates divides reads into those in transcripts and the rest, by reason. All may be 0 if every read has a fate.
func ReadFates(all, assigned float64, dropped map[string]float64) []Share {
	fates := map[string]float64{}
	maps.Copy(fates, dropped)
	if left := all - assigned - total(Shares(dropped)); left >= 1 {
		fates["in no transcript"] += left
	}
	return append([]Share{{"in transcripts", assigned}}, Shares(fates)...)
}

// LabelShares names the counts of starts, caps and ends, and then of masked starts and ends if those are known.
func LabelShares(counts ...float64) (shares []Share) {
	if sum(counts) == 0 {
		return nil
	}
	for i, name := range []string{"starts", "of which capped", "ends", "starts masked", "ends masked"}[:len(counts)] {
		shares = append(shares, Share{name, counts[i]})
	}
	return shares
}
