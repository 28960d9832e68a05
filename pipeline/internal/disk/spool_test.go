package disk

import (
	"errors"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

func TestSpoolReplaysInOrderAndAgain(t *testing.T) {
	for _, n := range []int{0, 1, 20000} { // the last outgrows the buffer
		spool := NewSpool[[]int](t.TempDir())
		defer spool.Close()
		var want [][]int
		reused := make([]int, 2)
		for i := range n {
			reused[0], reused[1] = i, -i
			want = append(want, []int{i, -i})
			if err := spool.Add(reused); err != nil {
				t.Fatal(err)
			}
		}
		for range 2 {
			var got [][]int
			err := spool.Each(func(v []int) error {
				got = append(got, v)
				return nil
			})
			if err != nil || !reflect.DeepEqual(got, want) {
				t.Fatalf("%d values came back as %d: %v", n, len(got), err)
			}
		}
	}
}

func TestSpoolStopsAtTheFirstError(t *testing.T) {
	spool, stop, calls := NewSpool[string](t.TempDir()), errors.New("stop"), 0
	defer spool.Close()
	err := errors.Join(spool.Add("a"), spool.Add("b"), spool.Each(func(string) error {
		calls++
		return stop
	}))
	if !errors.Is(err, stop) || calls != 1 {
		t.Errorf("%v after %d calls", err, calls)
	}
}

func TestSpoolThatCannotWriteLosesNothingInSilence(t *testing.T) {
	spool := NewSpool[string](filepath.Join(t.TempDir(), "missing"))
	defer spool.Close()
	err := errors.Join(spool.Add("a"), spool.Each(func(string) error { return nil }))
	if err == nil || !strings.Contains(err.Error(), "--tmp") {
		t.Errorf("got %v", err)
	}
}
