// Package inflate decodes DEFLATE streams (RFC 1951) of at most 64 KiB, each all at once.
//
// Knowing the sizes beforehand is what makes it fast: there is no window to slide and
// no state to suspend. The tables follow Eric Biggers' libdeflate.
package inflate

import "errors"

// MaxBytes is the most that a stream can hold, and the most that it can give.
const MaxBytes = 1 << 16

// Lanes is the number of streams that a Decoder takes at once.
const Lanes = 3

// ErrCorrupt is the error for data that are not DEFLATE or do not have the stated size.
var ErrCorrupt = errors.New("the compressed data are corrupt")

// A Decoder inflates a few streams side by side. The zero value is ready to use.
type Decoder struct{ lanes [Lanes]lane }

// Load puts a stream in a lane. It must give exactly size bytes.
func (d *Decoder) Load(lane int, src []byte, size int) { d.lanes[lane].open(src, size) }

// Run decodes what was loaded.
func (d *Decoder) Run() {
	d.interleave()
	for i := range d.lanes {
		for l := &d.lanes[i]; l.state == atSymbols; {
			l.finishBlock()
		}
	}
}

// Result gives a lane's bytes, which are valid until it is loaded again.
func (d *Decoder) Result(lane int) ([]byte, error) {
	l := &d.lanes[lane]
	if l.state != finished {
		return nil, ErrCorrupt
	}
	return l.out[:l.size], nil
}
