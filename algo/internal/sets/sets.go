// Package sets groups numbered things that are linked directly or through others (union-find).
package sets

// A Forest holds disjoint sets of the numbers from 0. Each set is named by one member, its root.
type Forest []int32

// New puts each of n numbers in a set of its own.
func New(n int) Forest {
	f := make(Forest, n)
	for i := range f {
		f[i] = int32(i)
	}
	return f
}

// Root names the set that holds i.
func (f Forest) Root(i int) int {
	for int(f[i]) != i {
		f[i] = f[f[i]]
		i = int(f[i])
	}
	return i
}

// Join unites the sets of i and j under the root of j.
func (f Forest) Join(i, j int) { f[f.Root(i)] = int32(f.Root(j)) }

// JoinLowest unites the sets of i and j under the lower root.
// If all joins are of this kind, each set is named by its first member.
func (f Forest) JoinLowest(i, j int) {
	i, j = f.Root(i), f.Root(j)
	f[max(i, j)] = int32(min(i, j))
}

// Groups lists each set's members in order, and the sets by their first members.
func (f Forest) Groups() (groups [][]int) {
	places := make([]int, len(f)) // by root: 1 + the place in groups
	for i := range f {
		root := f.Root(i)
		if places[root] == 0 {
			groups = append(groups, nil)
			places[root] = len(groups)
		}
		groups[places[root]-1] = append(groups[places[root]-1], i)
	}
	return groups
}
