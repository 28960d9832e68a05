package stage

import (
	"slices"
	"time"
)

// Stats describe one stage: all the steps of one name. Links between those steps
// are not counted. The bottleneck has BlockedOut upstream of it and BlockedIn downstream.
type Stats struct {
	Name string `json:"name"`
	// Items and Bytes are what the stage produced or, for a Sink, consumed.
	Items int64 `json:"items"`
	Bytes int64 `json:"bytes"`
	// Times are summed over workers. Serial is the part of Busy that more workers would not shorten.
	Busy       time.Duration `json:"busy_ns"`
	Serial     time.Duration `json:"serial_ns"`
	BlockedIn  time.Duration `json:"blocked_in_ns"`
	BlockedOut time.Duration `json:"blocked_out_ns"`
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
		starved := time.Duration(in.starved.Load())
		busy -= starved
		if in.producer.name != s.name {
			st.BlockedIn += starved
		}
	}
	if s.out == nil {
		st.Items += s.ins[0].taken.Load()
		st.Bytes += s.ins[0].takenBytes.Load()
	} else {
		stalled := time.Duration(s.out.stalled.Load())
		busy -= stalled
		if s.out.consumer.name != s.name {
			st.Items += s.out.sent
			st.Bytes += s.out.sentBytes
			st.BlockedOut += stalled
		}
	}
	st.Busy += busy
	if !s.parallel {
		st.Serial += busy
	}
}
