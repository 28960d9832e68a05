// Package em shares reads among the transcripts that could have made them, by
// expectation maximisation, and says what each transcript adds to the likelihood
// (the impact score of DETONATE: Li et al. 2014, Genome Biology 15:553).
//
// Reads fall into classes. A class of weight w that component j makes with
// probability p[j] adds w·log(Σ n[j]·p[j]) to the log-likelihood, where n[j] is the
// number of reads that j makes; Σ n[j] is taken off, as the counts are Poisson.
package em

import "math"

// An Entry says that a component, such as a transcript or a background, can make a class.
type Entry struct {
	Component int32
	P         float32 // chance that one of the component's reads is in the class, up to a factor per class
}

// A Mixture is a list of read classes. The zero value is empty.
type Mixture struct {
	weights []float64
	ends    []int32
	entries []Entry
}

// Reset empties m and keeps its buffers.
func (m *Mixture) Reset() { m.weights, m.ends, m.entries = m.weights[:0], m.ends[:0], m.entries[:0] }

// Add appends a class of reads, copying its entries.
func (m *Mixture) Add(weight float64, entries []Entry) {
	m.entries = append(m.entries, entries...)
	m.weights, m.ends = append(m.weights, weight), append(m.ends, int32(len(m.entries)))
}

// Len is the number of classes.
func (m *Mixture) Len() int { return len(m.weights) }

// Class gives what Add was given for class c.
func (m *Mixture) Class(c int) (weight float64, entries []Entry) {
	from := int32(0)
	if c > 0 {
		from = m.ends[c-1]
	}
	return m.weights[c], m.entries[from:m.ends[c]]
}

// Rate is the expected number of reads in a class with these entries.
func Rate(entries []Entry, counts []float64) (rate float64) {
	for _, e := range entries {
		rate += counts[e.Component] * float64(e.P)
	}
	return rate
}

// Fit improves counts, the reads made by each component, until none moves by more
// than tolerance reads in a round or the rounds are spent. A count of 0 stays 0.
func (m *Mixture) Fit(counts []float64, rounds int, tolerance float64) {
	pull := make([]float64, len(counts))
	for range rounds {
		clear(pull)
		from := int32(0)
		for c, to := range m.ends {
			entries := m.entries[from:to]
			from = to
			if rate := Rate(entries, counts); rate > 0 {
				share := m.weights[c] / rate
				for _, e := range entries {
					pull[e.Component] += share * float64(e.P)
				}
			}
		}
		moved := 0.0
		for j, n := range counts {
			counts[j] = n * pull[j]
			if counts[j] < vanishing {
				counts[j] = 0
			}
			moved = max(moved, math.Abs(counts[j]-n))
		}
		if moved <= tolerance {
			return
		}
	}
}

// vanishing is a count that means nothing, and whose products would become slow denormal numbers.
const vanishing = 1e-30

// LogLikelihood is the log-likelihood of counts, in nats, over the classes that they can make.
func (m *Mixture) LogLikelihood(counts []float64) (sum float64) {
	for c := range m.Len() {
		weight, entries := m.Class(c)
		if rate := Rate(entries, counts); rate > 0 {
			sum += weight * math.Log(rate)
		}
	}
	for _, n := range counts {
		sum -= n
	}
	return sum
}
