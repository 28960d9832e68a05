package plate

import (
	"cmp"
	"math"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/store"
)

// mean is a weighted mean in the making.
type mean struct{ sum, weight float64 }

func (m *mean) add(x, weight float64) { m.sum, m.weight = m.sum+x*weight, m.weight+weight }

func (m mean) value() float64 {
	return m.sum / cmp.Or(m.weight, 1)
}

func (m *mean) vote(yes bool, weight float64) {
	m.weight += weight
	if yes {
		m.sum += weight
	}
}

// PoolLibraries describes the reads of many samples together, each weighing as its reads do.
func PoolLibraries(samples []*store.Sample) (pooled model.Library) {
	var paired, stranded, shortLength, longLength, shortErrors, longErrors, fragment, square, starts, caps, ends mean
	for _, s := range samples {
		lib, w := s.Library, s.Reads.Float()
		pooled.Sources += max(len(s.Cells), 1)
		pooled.StartLibrary, pooled.EndLibrary = pooled.StartLibrary || lib.StartLibrary, pooled.EndLibrary || lib.EndLibrary
		if w == 0 || !lib.Short && !lib.Long {
			continue
		}
		pooled.Short, pooled.Long = pooled.Short || lib.Short, pooled.Long || lib.Long
		if lib.Short {
			shortLength.add(float64(lib.ReadLength), w)
			paired.vote(lib.Paired, w)
		} else {
			longLength.add(float64(lib.ReadLength), w)
		}
		if lib.Long {
			longErrors.add(lib.ErrorRate, w)
		} else {
			shortErrors.add(lib.ErrorRate, w)
		}
		if lib.FragmentMean > 0 {
			fragment.add(lib.FragmentMean, w)
			square.add(lib.FragmentMean*lib.FragmentMean+lib.FragmentSD*lib.FragmentSD, w)
		}
		stranded.vote(lib.Stranded, w)
		starts.add(lib.StartRate, w)
		caps.add(lib.CapRate, w)
		ends.add(lib.EndRate, w)
	}
	if !pooled.Short {
		shortLength = longLength
	}
	if !pooled.Long {
		longErrors = shortErrors
	}
	pooled.ReadLength, pooled.ErrorRate = int(math.Round(shortLength.value())), longErrors.value()
	pooled.Paired, pooled.Stranded = paired.value() > 0, stranded.value() > 0.5
	pooled.FragmentMean = fragment.value()
	pooled.FragmentSD = math.Sqrt(max(0, square.value()-fragment.value()*fragment.value()))
	pooled.StartRate, pooled.CapRate, pooled.EndRate = starts.value(), caps.value(), ends.value()
	return pooled
}
