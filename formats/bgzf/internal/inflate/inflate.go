// Package inflate decodes DEFLATE streams (RFC 1951) of at most 64 KiB, each all at once.
//
// Knowing the sizes beforehand is what makes it fast: there is no window to slide and
// no state to suspend. The tables follow Eric Biggers' libdeflate.
package inflate

import "errors"

// MaxBytes is the most that a stream can hold, and the most that it can give.
const MaxBytes = 1 << 16

// Room is the capacity that a stream's output needs, whatever its length.
const Room = MaxBytes + windowBytes

// Lanes is the number of streams that a Decoder takes at once.
const Lanes = 3

// ErrCorrupt is the error for data that are not DEFLATE or do not have the stated size.
var ErrCorrupt = errors.New("the compressed data are corrupt")

// A Decoder inflates a few streams side by side. The zero value is ready to use.
type Decoder struct{ lanes [Lanes]lane }

// Load puts a stream in a lane. It must fill dst exactly. What lies beyond, up to a capacity
// of Room, is left as it was, so the lanes' outputs may follow each other.
func (d *Decoder) Load(lane int, dst, src []byte) { d.lanes[lane].open(dst, src) }

// Run decodes what was loaded.
func (d *Decoder) Run() {
	d.interleave()
	for i := range d.lanes {
		for l := &d.lanes[i]; l.state == atSymbols; {
			l.finishBlock()
		}
	}
}

// Result reports whether a lane's stream was sound, and lets go of its output.
func (d *Decoder) Result(lane int) error {
	l := &d.lanes[lane]
	l.out = nil
	if l.state != finished {
		return ErrCorrupt
	}
	return nil
}
