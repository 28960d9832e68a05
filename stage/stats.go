package stage

import (
	"slices"
	"time"
)

// Stats describe one stage: all the steps of one name. Links between those steps
// are not counted. The bottleneck has BlockedOut upstream of it and BlockedIn downstream.
type Stats struct {
	Name                        string
	Items, Bytes                int64         // produced; for a Sink, consumed
	Busy, BlockedIn, BlockedOut time.Duration // summed over workers
	Serial                      time.Duration // the part of Busy that more workers would not shorten
}

func (f *Flow) stats() []Stats {
	var all []Stats
	for _, s := range f.steps {
		i := slices.IndexFunc(all, func(st Stats) bool { return st.Name == s.name })
		if i < 0 {
			i, all = len(all), append(all, Stats{Name: s.name})
		}
		s.addTo(&all[i])
	}
	return all
}

func (s *step) addTo(st *Stats) {
	busy := time.Duration(s.elapsed.Load() - s.queued.Load())
	for _, in := range s.ins {
		busy -= in.starved
		if in.producer.name != s.name {
			st.BlockedIn += in.starved
		}
	}
	if s.out == nil {
		st.Items += int64(s.ins[0].taken)
		st.Bytes += s.ins[0].takenBytes
	} else {
		busy -= s.out.stalled
		if s.out.consumer.name != s.name {
			st.Items += s.out.sent
			st.Bytes += s.out.sentBytes
			st.BlockedOut += s.out.stalled
		}
	}
	st.Busy += busy
	if !s.parallel {
		st.Serial += busy
	}
}
