package decode

import (
	"context"
	"io"
	"syscall"

	"github.com/endflow/endflow/pipeline/internal/heads"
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
		c.batch, c.alignment, c.read = next(c.stream), 0, 0
		if c.batch == nil {
			return endKey
		}
	}
	alignment, read := c.batch.keys(c.alignment, c.read)
	c.atRead = read < alignment
	return min(alignment, read)
}

func merge(streams int, next func(int) *Batch, out *Batch, emit func() error) error {
	cursors, heap := make([]cursor, streams), make(heads.Heap, streams)
	for i := range cursors {
		cursors[i].stream = i
		heap[i] = heads.Head{Key: uint64(cursors[i].settle(next)), Stream: i}
	}
	heap.Init()
	for key(heap[0].Key) != endKey {
		top, taken := &cursors[heap[0].Stream], heap[0].Key
		if top.atRead {
			out.addRead(top.batch.Reads[top.read])
			top.read++
		} else {
			out.addAlignment(top.batch.Alignments[top.alignment])
			top.alignment++
		}
		heap[0].Key = uint64(top.settle(next))
		heap.Sink(0)
		if n := out.volume(); key(heap[0].Key) == endKey || n >= batchBytes && heap[0].Key != taken || n >= maxTieBytes {
			if err := emit(); err != nil {
				return err
			}
		}
	}
	return nil
}
