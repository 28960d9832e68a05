// Package oligo knows the oligos that mark RNA ends, and how to match them. It serves
// both the trimming of raw reads and the reading of soft clips.
package oligo

// Letters are IUPAC's, in the order of their codes.
const Letters = "-ACMGRSVTWYHKDBN"

// Code has a bit for each of A, C, G and T that a letter can mean, and is 0 for what is no IUPAC letter.
var Code = func() (codes [256]uint8) {
	for code, letter := range []byte(Letters) {
		codes[letter], codes[letter|0x20] = uint8(code), uint8(code)
	}
	codes['U'], codes['u'] = codes['T'], codes['T']
	return codes
}()

// Complement is 0 for any but the four bases.
var Complement = [256]byte{'A': 'T', 'C': 'G', 'G': 'C', 'T': 'A'}

// Fits reports whether a letter of an oligo allows a known base.
func Fits(letter, base byte) bool { return base != 'N' && Code[letter]&Code[base] != 0 }

// MaxLength lets a Column fit in a word.
const MaxLength = 64

// A Column is the edit distances of each prefix of an oligo from the read so far, as Myers's bit vectors
// (1999, J. ACM 46:395): where they rise and fall from one base of the oligo to the next. The read's
// first bases are free. So are the oligo's, in the zero value.
type Column struct{ rises, falls uint64 }

// Next takes one more base of the read, given as a bit for each place of the oligo that it fits.
// It also gives the places where the distance is now one more, and one less.
func (c Column) Next(fits uint64) (next Column, more, less uint64) {
	vertical, horizontal := fits|c.falls, ((fits&c.rises)+c.rises)^c.rises|fits
	more, less = c.falls|^(horizontal|c.rises), c.rises&horizontal
	return Column{less<<1 | ^(vertical | more<<1), more << 1 & vertical}, more, less
}
