package disk

import (
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestTableAgainstASortedSlice(t *testing.T) {
	defer func(was int) { runRows = was }(runRows)
	runRows = 700
	rng := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{0, 1, 128, 1400, 5000} {
		table := Table{Dir: t.TempDir()}
		var want []Row
		for range n {
			r := Row{[2]uint64{rng.Uint64N(5), 2 * rng.Uint64N(6)}, [4]uint64{rng.Uint64(), 1, 2, rng.Uint64()}}
			want = append(want, r)
			table.Add(r)
		}
		if err := table.Sort(); err != nil {
			t.Fatal(err)
		}
		slices.SortFunc(want, compareRows)
		for i := range uint64(6 * 13) {
			key := [2]uint64{i / 13, i % 13}
			at, has := slices.BinarySearchFunc(want, key, func(r Row, key [2]uint64) int { return compareKeys(r.Key, key) })
			if _, found := table.Find(key); found != has || !slices.Equal(slices.Collect(table.From(key)), want[at:]) || table.Err() != nil {
				t.Fatalf("of %d rows, those from %v differ", n, key)
			}
		}
		table.Close()
	}
}

func TestTableNamesAFolderThatFails(t *testing.T) {
	table := Table{Dir: filepath.Join(t.TempDir(), "absent")}
	table.Add(Row{})
	if err := table.Sort(); err == nil || !strings.Contains(err.Error(), "--tmp") {
		t.Errorf("got %v", err)
	}
}
