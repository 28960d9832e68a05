package oligo

import (
	"math/rand/v2"
	"testing"
)

func TestFits(t *testing.T) {
	for pair, want := range map[string]bool{"AA": true, "AC": false, "RG": true, "rG": true, "RC": false, "UT": true, "VT": false, "NT": true, "NN": false, "XA": false} {
		if Fits(pair[0], pair[1]) != want {
			t.Errorf("%c allows %c: want %v", pair[0], pair[1], want)
		}
	}
}

func TestColumnAgainstTheTable(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		length := 1 + rng.IntN(MaxLength)
		column, got, table := Column{rises: ^uint64(0)}, length, make([]int, length+1)
		for i := range table {
			table[i] = i
		}
		for range 100 {
			fits, diagonal := rng.Uint64(), 0
			for i := range length {
				diagonal, table[i+1] = table[i+1], min(diagonal+int(^fits>>i&1), table[i]+1, table[i+1]+1)
			}
			next, more, less := column.Next(fits)
			column, got = next, got+int(more>>(length-1)&1)-int(less>>(length-1)&1)
			if got != table[length] {
				t.Fatalf("%d edits, want %d", got, table[length])
			}
		}
	}
}
