// Package phasing finds the runs of a splice graph's vertices that single reads, or
// pairs, show to be on one molecule (Shao and Kingsford 2017, Nature Biotechnology 35:1167).
package phasing

import (
	"encoding/binary"
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/model"
)

// Gap stands in a walk where the read is not seen, as between mates.
const Gap int32 = -1

// A Walk is the vertices that some reads cross, from left to right.
type Walk struct {
	Vertices []int32
	Weight   model.Weight
}

// A Set sums the weights of equal walks. The zero value is empty.
type Set struct {
	Walks []Walk // in the order first seen
	index map[string]int
	key   []byte
}

// Add counts a walk, copying it if it is new.
func (s *Set) Add(vertices []int32, w model.Weight) {
	s.key = s.key[:0]
	for _, v := range vertices {
		s.key = binary.LittleEndian.AppendUint32(s.key, uint32(v))
	}
	if at, seen := s.index[string(s.key)]; seen {
		s.Walks[at].Weight += w
		return
	}
	if s.index == nil {
		s.index = map[string]int{}
	}
	s.index[string(s.key)] = len(s.Walks)
	s.Walks = append(s.Walks, Walk{slices.Clone(vertices), w})
}

// Trace appends to dst the vertices that r touches. They are in order and do not overlap.
func Trace(dst []int32, vertices []model.Span, r model.Read) []int32 {
	v := 0
	for i := range r.Len() {
		b := r.Block(i)
		v += sort.Search(len(vertices)-v, func(k int) bool { return vertices[v+k].End > b.Start })
		for u := v; u < len(vertices) && vertices[u].Start < b.End; u++ {
			if u == v && i > 0 && len(dst) > 0 {
				last := dst[len(dst)-1]
				if last == int32(u) {
					continue
				}
				if !b.Spliced || vertices[last].End != r.Block(i-1).End || vertices[u].Start != b.Start {
					dst = append(dst, Gap)
				}
			}
			dst = append(dst, int32(u))
		}
	}
	return dst
}

// Paths turns walks into phasing paths: runs of three or more vertices of the graph
// in which next lists each vertex's successors. A gap is filled if exactly one path
// crosses it. A walk is cut at any other gap, and where the graph has no edge.
func Paths(walks []Walk, next [][]int32) []Walk {
	var paths Set
	var run []int32
	b := bridger{next: next, known: map[[2]int32][]int32{}}
	for _, w := range walks {
		flush := func() {
			if len(run) >= 3 {
				paths.Add(run, w.Weight)
			}
			run = run[:0]
		}
		for i, v := range w.Vertices {
			switch {
			case v == Gap:
				continue
			case i == 0:
			case w.Vertices[i-1] != Gap:
				if !slices.Contains(next[w.Vertices[i-1]], v) {
					flush()
				}
			default:
				if path := b.onlyPath(w.Vertices[i-2], v); path != nil {
					run = append(run, path[1:len(path)-1]...)
				} else {
					flush()
				}
			}
			run = append(run, v)
		}
		flush()
	}
	return paths.Walks
}

type bridger struct {
	next  [][]int32
	known map[[2]int32][]int32
}

// onlyPath gives the path between two vertices, or nil if there is none or more than one.
func (b *bridger) onlyPath(from, to int32) (path []int32) {
	if path, seen := b.known[[2]int32{from, to}]; seen {
		return path
	}
	type arrival struct{ ways, by int32 }
	at := make([]arrival, to-from+1)
	at[0].ways = 1
	for u := from; u < to; u++ {
		for _, v := range b.next[u] {
			if ways := at[u-from].ways; ways > 0 && v <= to {
				at[v-from] = arrival{min(2, at[v-from].ways+ways), u}
			}
		}
	}
	if at[to-from].ways == 1 {
		for v := to; v != from; v = at[v-from].by {
			path = append(path, v)
		}
		path = append(path, from)
		slices.Reverse(path)
	}
	b.known[[2]int32{from, to}] = path
	return path
}
