package method

import "github.com/endflow/endflow/algo/model"

// A Side is the left or the right of something on the genome.
type Side int

// The sides.
const (
	Left Side = iota
	Right
)

func (d Side) String() string { return [...]string{Left: "left", Right: "right"}[d] }

// Opposite is the other side.
func (d Side) Opposite() Side { return Right - d }

// Outward is the direction that leads away on this side: -1 or 1.
func (d Side) Outward() int { return 2*int(d) - 1 }

// Beyond is how far pos lies past mark on this side; negative if it falls short.
func (d Side) Beyond(pos, mark int) int { return d.Outward() * (pos - mark) }

// BaseInside is the last base of something whose border on this side is at pos.
func (d Side) BaseInside(pos int) int { return pos - int(d) }

// BorderOf undoes BaseInside.
func (d Side) BorderOf(base int) int { return base + int(d) }

// Of is the border of s on this side.
func (d Side) Of(s model.Span) int {
	if d == Left {
		return s.Start
	}
	return s.End
}

// FivePrime reports whether this is the side where RNA of the strand starts.
func (d Side) FivePrime(strand model.Strand) bool { return (d == Left) == (strand != model.Minus) }

// Outermost is the item at one side of a list that runs left to right.
func Outermost[T any](list []T, d Side) *T {
	if d == Left {
		return &list[0]
	}
	return &list[len(list)-1]
}
