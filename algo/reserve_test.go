package algo_test

import (
	"reflect"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/internal/spare"
	"github.com/endflow/endflow/algo/model"
)

// throughEveryStep cuts a jumble's reads into loci as a run would, and assembles them.
func (j jumble) throughEveryStep(t *testing.T, maxShapes int) (all []model.Transcript) {
	t.Helper()
	a, err := algo.New(j.options, j.library)
	if err != nil {
		t.Fatal(err)
	}
	var (
		reads      model.Reads
		filed      algo.Filed
		full, tile algo.Tile
		drafts     algo.Drafts
	)
	for i := range j.reads {
		reads.Add(&j.reads[i])
	}
	filed.Fill("chr", &reads, 0)
	reads.Release()
	c := algo.Chunker{Gap: j.options.MaxGap, MaxShapes: maxShapes, MaxSpan: 1e7}
	tiles := func(yield func(*algo.Tile) bool) {
		err = c.Gather(slices.Values([]*algo.Filed{&filed}), &full, func() error {
			c.Sort(&full, &tile)
			yield(&tile)
			full.Reset()
			tile.Reset()
			return nil
		})
		filed.Reset()
	}
	assemble := func() error {
		for _, l := range drafts.AppendLoci(nil) {
			all = append(all, a.Assemble(l).Transcripts...)
		}
		drafts.Reset()
		return nil
	}
	if cutErr := c.Cut(tiles, &drafts, assemble, func(string) {}); cutErr != nil || err != nil {
		t.Fatal(cutErr, err)
	}
	return all
}

// spread repeats the reads along several tiles, from sources of their own, so that buffers are large and loci reach their caps.
func (j jumble) spread() jumble {
	once := j.reads
	j.reads, j.library.Sources = nil, 40
	for copied := range 6 * j.library.Sources {
		for _, r := range once {
			shift := copied / j.library.Sources * 60_000
			r.Blocks, r.Source = slices.Clone(r.Blocks), copied%j.library.Sources
			for i := range r.Blocks {
				r.Blocks[i].Start, r.Blocks[i].End = r.Blocks[i].Start+shift, r.Blocks[i].End+shift
			}
			j.reads = append(j.reads, r)
		}
	}
	j.options.MaxGap = 100_000
	return j
}

func TestReservedMemoryChangesNothingAndAllComesBack(t *testing.T) {
	for seed := range uint64(60) {
		j, maxShapes := newJumble(seed).spread(), []int{3000, 200_000}[seed%2]
		if seed%3 == 0 {
			j.options.MaxGap = 200
		}
		want := j.throughEveryStep(t, maxShapes)
		release := algo.Reserve(4 << 20)
		got := j.throughEveryStep(t, maxShapes)
		for tries := 0; spare.Lent() > 0 && tries < 1000; tries++ {
			runtime.GC()
			time.Sleep(time.Millisecond)
		}
		lost := spare.Lent()
		release()
		if lost > 0 || !reflect.DeepEqual(got, want) {
			t.Fatalf("seed %d: %d bytes are lost, and there are %d transcripts for %d", seed, lost, len(got), len(want))
		}
	}
}
