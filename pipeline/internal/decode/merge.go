package decode

import (
	"cmp"
	"context"
	"io"
	"slices"
	"syscall"

	"github.com/endflow/endflow/stage"
)

const (
	// maxFanIn bounds the files, and again the runs, of one merge. Each holds a few blocks.
	maxFanIn = 128
	// maxStaged is how many files of a merge may each have parallel steps, and the larger batches that those need.
	maxStaged = 4
	// maxTieBytes is how large a batch may grow to keep together the reads that share a start.
	maxTieBytes = 8 * batchBytes
)

// maxOpenFiles leaves most descriptors to the caller, who may be running several decoders.
func maxOpenFiles() int {
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit); err != nil {
		return maxStaged
	}
	return int(max(2, min(limit.Cur/4, maxFanIn)))
}

// streamsOf wires the inputs of a merge, of which there is always at least one.
func streamsOf(flow *stage.Flow, files []*file, runs []run) (ins []stage.Stream[Batch]) {
	for _, f := range files {
		if len(files) <= maxStaged {
			ins = append(ins, f.stream(flow))
		} else {
			ins = append(ins, f.feed(flow))
		}
	}
	for _, r := range runs {
		ins = append(ins, stage.Source(flow, stageName, r.fill))
	}
	if len(ins) == 0 {
		ins = append(ins, stage.Source(flow, stageName, func(context.Context, *Batch) error { return io.EOF }))
	}
	return ins
}

// A cursor is a place in one stream of a merge.
type cursor struct {
	stream          int
	batch           *Batch
	alignment, read int // how many of the batch's have been taken
	atRead          bool
}

// settle moves on to the next batch if this one is used up, and gives the key of what comes next.
func (c *cursor) settle(next func(int) *Batch) key {
	for c.batch == nil || c.alignment+c.read == c.batch.len() {
		if c.batch, c.alignment, c.read = next(c.stream), 0, 0; c.batch == nil {
			return endKey
		}
	}
	alignment, read := c.batch.keys(c.alignment, c.read)
	c.atRead = read < alignment
	return min(alignment, read)
}

// A head is an entry of the merge's heap.
type head struct {
	key key
	*cursor
}

func merge(streams int, next func(int) *Batch, out *Batch, emit func() error) error {
	heap := make([]head, streams)
	for i := range heap {
		c := &cursor{stream: i}
		heap[i] = head{c.settle(next), c}
	}
	slices.SortFunc(heap, func(a, b head) int { return cmp.Compare(a.key, b.key) })
	for top := &heap[0]; top.key != endKey; {
		if top.atRead {
			out.addRead(top.batch.Reads[top.read])
			top.read++
		} else {
			out.addAlignment(top.batch.Alignments[top.alignment])
			top.alignment++
		}
		taken := top.key
		top.key = top.settle(next)
		siftDown(heap)
		if n := out.volume(); top.key == endKey || n >= batchBytes && top.key != taken || n >= maxTieBytes {
			if err := emit(); err != nil {
				return err
			}
		}
	}
	return nil
}

func siftDown(heap []head) {
	moved, i := heap[0], 0
	for child := 1; child < len(heap); i, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child+1].key < heap[child].key {
			child++
		}
		if moved.key <= heap[child].key {
			break
		}
		heap[i] = heap[child]
	}
	heap[i] = moved
}
