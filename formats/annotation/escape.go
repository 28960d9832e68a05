package annotation

import (
	"strconv"
	"strings"
)

// An escaping is the set of bytes that some place in a file cannot hold. They are written
// as %XX, as GFF3 prescribes and as NCBI does in GTF.
type escaping [256]bool

func newEscaping(reserved string) *escaping {
	var e escaping
	for b := range ' ' {
		e[b] = true
	}
	for _, b := range []byte(reserved + "\x7f") {
		e[b] = true
	}
	return &e
}

var (
	columnText = newEscaping("")
	bedName    = newEscaping(" ")
	gtfKey     = newEscaping(`"; =#`)
	gtfValue   = newEscaping(`";`)
	gffText    = newEscaping(`%;=&,"`)
)

// code gives the byte that a %XX at the start of s stands for here. Other uses of % are plain text.
func (e *escaping) code(s string) (byte, bool) {
	if len(s) < 3 || s[0] != '%' {
		return 0, false
	}
	b, err := strconv.ParseUint(s[1:3], 16, 8)
	return byte(b), err == nil && (e[b] || b == '%' || e['%'])
}

func (e *escaping) append(dst []byte, s string) []byte {
	const hex = "0123456789ABCDEF"
	plain := 0
	for plain < len(s) && s[plain] > '%' && !e[s[plain]] { // most texts are plain throughout
		plain++
	}
	dst = append(dst, s[:plain]...)
	for i := plain; i < len(s); i++ {
		b, escape := s[i], e[s[i]]
		if b == '%' && !escape {
			_, escape = e.code(s[i:])
		}
		// Readers trim spaces around what is not quoted.
		if escape || b == ' ' && e['%'] && (i == 0 || i == len(s)-1) {
			dst = append(dst, '%', hex[b>>4], hex[b&15])
		} else {
			dst = append(dst, b)
		}
	}
	return dst
}

func (e *escaping) undo(s string) string {
	if !strings.Contains(s, "%") {
		return s
	}
	plain := make([]byte, 0, len(s))
	for i := 0; i < len(s); i++ {
		if b, ok := e.code(s[i:]); ok {
			plain, i = append(plain, b), i+2
		} else {
			plain = append(plain, s[i])
		}
	}
	return string(plain)
}
