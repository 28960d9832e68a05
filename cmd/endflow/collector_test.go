package main

import "testing"

func TestCollectorIsPacedByPointers(t *testing.T) {
	const mb = 1 << 20
	goal := func(h heapState) int64 {
		percent, limit := h.pace()
		return min(h.live+h.live*int64(percent)/100, limit-h.overhead) / mb
	}
	for want, h := range map[int64]heapState{
		22:  {live: 10 * mb, scanned: mb, overhead: 5 * mb},        // small: the usual headroom
		696: {live: 600 * mb, scanned: mb, overhead: 20 * mb},      // reads: little more than is live
		900: {live: 600 * mb, scanned: 600 * mb, overhead: 9 * mb}, // an annotation: fewer collections
	} {
		if got := goal(h); got != want {
			t.Errorf("%+v is next collected at %d MB, not %d", h, got, want)
		}
	}
}
