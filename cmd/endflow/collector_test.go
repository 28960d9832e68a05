package main

import (
	"strings"
	"testing"
)

func TestCollectorIsPacedByPointers(t *testing.T) {
	const mb = 1 << 20
	goal := func(h heapState) int64 {
		percent, limit := h.pace()
		return min(h.live+h.live*int64(percent)/100, limit-h.overhead) / mb
	}
	for want, h := range map[int64]heapState{
		26:  {live: 10 * mb, scanned: mb, overhead: 5 * mb},        // small: the usual headroom
		648: {live: 600 * mb, scanned: mb, overhead: 20 * mb},      // reads: little more than is live
		750: {live: 600 * mb, scanned: 600 * mb, overhead: 9 * mb}, // an annotation: fewer collections
	} {
		if got := goal(h); got != want {
			t.Errorf("%+v is next collected at %d MB, not %d", h, got, want)
		}
	}
}

func TestAnAllowanceThatCannotBeKeptIsToldOnce(t *testing.T) {
	reads := simulatedCell(t, "sam", 10, 100_000)
	for _, c := range []struct {
		prelude, allowance string
		want               int
	}{
		{"unset GOGC GOMEMLIMIT", "32M", 1},
		{"export GOGC=100", "32M", 1},
		{"unset GOGC GOMEMLIMIT", "4G", 0},
	} {
		p := newProcess(t, c.prelude, "assemble", "--max-memory", c.allowance)
		p.Stdin = strings.NewReader(reads)
		must(t, p.Start())
		p.ends(t, succeeded, "")
		if strings.Count(p.stderr.String(), "of memory allowed: allow more, or lower --max-shapes\n") != c.want {
			t.Errorf("%+v gave:\n%s", c, &p.stderr)
		}
	}
}
