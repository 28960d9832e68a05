//go:build !purego

package inflate

import "golang.org/x/sys/cpu"

// One stream's symbols are slow to decode: each waits for the one before, and whether
// it is a literal or a match cannot be predicted. So the kernel takes up to two literals
// and a match without a branch, and the lanes in turn to fill the waits. BenchmarkLanes shows the gain.

var hasKernel = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasBMI2

// A cursor is a lane's place in its input, in bits, and in its output.
type cursor struct{ bit, written int }

// idle is the output position of a lane that the kernel is to pass over.
const idle = 1 << 30

// kernel decodes symbols until a lane comes to the end of its block, within reach of the end of its output, or to a fault. It
// returns that lane, whose cursor is then just before the symbol. Not all may be idle.
//
//go:noescape
func kernel(d *Decoder, cursors *[Lanes]cursor) int

// interleave decodes for as long as two lanes are busy.
func (d *Decoder) interleave() {
	for hasKernel {
		var cursors [Lanes]cursor
		busy := 0
		for i := range cursors {
			cursors[i].written = idle
			if d.lanes[i].state == atSymbols {
				cursors[i] = cursor{d.lanes[i].tell(), d.lanes[i].written}
				busy++
			}
		}
		if busy < 2 {
			return
		}
		stopped := kernel(d, &cursors)
		for i, c := range cursors {
			if c.written != idle {
				d.lanes[i].seek(c.bit)
				d.lanes[i].written = c.written
			}
		}
		d.lanes[stopped].finishBlock()
	}
}
