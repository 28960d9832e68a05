package measure

// maximumMatching pairs as many left vertices as it can with right ones, where
// edges lists each left vertex's neighbours. It gives the number of pairs.
func maximumMatching(edges [][]int, right int) (size int) {
	partner := make([]int, right)
	for j := range partner {
		partner[j] = -1
	}
	// Marks last until a search succeeds: what was a dead end stays one.
	seen, round := make([]int, right), 1
	var augment func(i int) bool
	augment = func(i int) bool {
		for _, j := range edges[i] {
			if partner[j] < 0 {
				partner[j] = i
				return true
			}
		}
		for _, j := range edges[i] {
			if seen[j] != round {
				seen[j] = round
				if augment(partner[j]) {
					partner[j] = i
					return true
				}
			}
		}
		return false
	}
	for i := range edges {
		if augment(i) {
			size++
			round++
		}
	}
	return size
}
