package bam

import (
	"bytes"
	"iter"
)

// A Tag is a view of one optional field.
type Tag struct{ b []byte }

// Tags yields the record's optional fields in one pass.
func (r Record) Tags() iter.Seq[Tag] {
	return func(yield func(Tag) bool) {
		for b, at := r.b, r.tagsAt(); at+3 < len(b); {
			end := tagEnd(b, at)
			if !yield(Tag{b[at:end]}) {
				return
			}
			at = end
		}
	}
}

// Tag finds the optional field with the given two-letter name.
func (r Record) Tag(name string) (Tag, bool) {
	for t := range r.Tags() {
		if string(t.Name()) == name {
			return t, true
		}
	}
	return Tag{}, false
}

// Name is the tag's two letters. Switching on string(t.Name()) does not allocate.
func (t Tag) Name() []byte { return t.b[:2] }

// Int is the value of an integer tag, of any width.
func (t Tag) Int() (int, bool) { return integer(t.b[2], t.b[3:]) }

// Text is the value of a character, string or hexadecimal tag, and nil for any other.
func (t Tag) Text() []byte {
	switch t.b[2] {
	case 'A':
		return t.b[3:]
	case 'Z', 'H':
		return t.b[3 : len(t.b)-1]
	}
	return nil
}

// Ints yields the elements of an integer array, and nothing for any other tag.
func (t Tag) Ints() iter.Seq[int] {
	return func(yield func(int) bool) {
		if t.b[2] != 'B' {
			return
		}
		for b := t.b[8:]; len(b) > 0; b = b[valueBytes[t.b[3]]:] {
			if n, ok := integer(t.b[3], b); !ok || !yield(n) {
				return
			}
		}
	}
}

func integer(kind byte, b []byte) (int, bool) {
	switch kind {
	case 'C':
		return int(b[0]), true
	case 'c':
		return int(int8(b[0])), true
	case 'S':
		return int(le.Uint16(b)), true
	case 's':
		return int(int16(le.Uint16(b))), true
	case 'I':
		return int(le.Uint32(b)), true
	case 'i':
		return int(int32(le.Uint32(b))), true
	}
	return 0, false
}

// valueBytes is the size of each type of fixed width.
var valueBytes = [256]uint8{'A': 1, 'c': 1, 'C': 1, 's': 2, 'S': 2, 'i': 4, 'I': 4, 'f': 4, 'd': 8}

// tagEnd is where the tag at an offset of a record ends, or 0 if it is malformed. At least four bytes must be left.
func tagEnd(b []byte, at int) int {
	kind, value := b[at+2], at+3
	switch {
	case kind == 'Z' || kind == 'H':
		if n := bytes.IndexByte(b[value:], 0); n >= 0 {
			return value + n + 1
		}
	case kind == 'B':
		if value+5 <= len(b) && valueBytes[b[value]] != 0 {
			if end := value + 5 + int(valueBytes[b[value]])*int(le.Uint32(b[value+1:])); end <= len(b) {
				return end
			}
		}
	case valueBytes[kind] != 0 && value+int(valueBytes[kind]) <= len(b):
		return value + int(valueBytes[kind])
	}
	return 0
}
