package oligo

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// outwards spells an oligo with random bases for its degenerate letters, as it reads from the RNA.
func outwards(rng *rand.Rand, letters string) (window []byte) {
	for _, letter := range slices.Backward([]byte(letters)) {
		base := "ACGT"[rng.IntN(4)]
		for !Fits(letter, base) {
			base = "ACGT"[rng.IntN(4)]
		}
		window = append(window, Complement[base])
	}
	return window
}

func TestScanAgainstItsTwinAndTheTable(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var fast, plain Scanner
	for range 300 {
		var window []byte
		for _, b := range outwards(rng, "NNNNNNNN"+Kits[rng.IntN(len(Kits))].Start+"NNNNNN")[rng.IntN(20):] {
			window = append(window, [][]byte{nil, {b, b}, {'N'}, {b}}[min(3, rng.IntN(30))]...)
		}
		fast.Find(window)
		plain.scan(window)
		if fast != plain {
			t.Fatalf("%s: distances of %v, but %v without vectors", window, fast.best, plain.best)
		}
		for lane, length := range probes.length {
			bases, column, want := probes.bases[lane], make([]int32, length+1), length
			for i := range column {
				column[i] = int32(i)
			}
			for _, b := range slices.Backward(window) {
				var diagonal int32
				for i := range len(bases) {
					if !Fits(bases[i], Complement[b]) {
						diagonal++
					}
					diagonal, column[i+1] = column[i+1], min(diagonal, column[i]+1, column[i+1]+1)
				}
				want = min(want, column[length])
			}
			if plain.best[lane]>>placeBits != want {
				t.Fatalf("%s in %s: %d edits, want %d", bases, window, plain.best[lane]>>placeBits, want)
			}
		}
	}
}

func TestScanTellsKitsApartAndSeldomFindsOneByChance(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	var s Scanner
	for _, k := range Kits {
		for i := 0; i < 50 && k.Probe > 0; i++ {
			window := outwards(rng, "NNNNNNNN"+k.Start+"T"+strings.Repeat("N", 23))
			if kit, at := s.Find(window); kit < 0 || Kits[kit].Name != k.Name || at != 24 {
				t.Fatalf("%s in %s: found kit %d at %d", k.Name, window, kit, at)
			}
		}
	}
	chance := 0
	for range 5000 {
		if kit, _ := s.Find(outwards(rng, strings.Repeat("N", 120))); kit >= 0 {
			chance++
		}
	}
	if chance > 10 {
		t.Errorf("%d of 5000 random windows hold an oligo", chance)
	}
}

func TestScanFindsOligosWithErrors(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	var s Scanner
	for _, k := range Kits {
		found := 0
		for range 300 {
			var window []byte
			for _, b := range outwards(rng, "NNNN"+k.Start) { // 6% errors
				window = append(window, [][]byte{nil, {b, 'T'}, {Complement[b]}, {b}}[min(3, rng.IntN(50))]...)
			}
			if kit, at := s.Find(append(outwards(rng, strings.Repeat("N", 24)), window...)); kit >= 0 && at >= 21 && at <= 27 {
				found++
			}
		}
		if k.Probe > 0 && found < 280 {
			t.Errorf("%s: found %d of 300", k.Name, found)
		}
	}
}

func TestEveryKitHasAProtocolOfItsName(t *testing.T) {
	for _, k := range Kits {
		p, ok := FindProtocol(strings.ToUpper(k.Name))
		if !ok || !slices.ContainsFunc(p.Kits(), func(other Kit) bool { return other.Start == k.Start }) || len(k.Start) > MaxLength {
			t.Errorf("%s gives %+v", k.Name, p)
		}
	}
}
