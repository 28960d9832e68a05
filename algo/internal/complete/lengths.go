package complete

import "math"

// intronLengths give the chance of each length. Short introns have a sharp peak in many species, so they are
// tabulated. Longer ones are a mixture of geometric lengths, which running sums can follow.
type intronLengths struct {
	short [shortIntron + 1]score
	long  [intronClasses]struct {
		entry score // the chance of a length just over shortIntron
		decay decay
		share float64
		mean  float64
	}
	shortest int
	mean     float64
}

func newIntronLengths(lengths []int) (d intronLengths) {
	var density [shortIntron + 1]float64
	var excess []float64
	for _, n := range lengths {
		d.mean += float64(n) / float64(len(lengths))
		if n > shortIntron {
			excess = append(excess, float64(n-shortIntron))
			continue
		}
		width := 2 + float64(n)/25 // of the bell that smooths it
		for at := range density {
			density[at] += math.Exp(-0.5*math.Pow(float64(at-n)/width, 2)) / (width * math.Sqrt(2*math.Pi))
		}
	}
	all := float64(len(lengths))
	below := 0.0
	for n, count := range density {
		// A few lengths in the sample are alignment errors, and say nothing of what can be spliced.
		below += count
		if below < rarestLengths*all || n < shortestIntron {
			d.shortest = n + 1
		}
		d.short[n] = logOf((count + 1.0/shortIntron) / all)
	}
	shares, means := fitMixture(excess)
	for k := range d.long {
		class := &d.long[k]
		class.share, class.mean = shares[k]*float64(len(excess)+1)/all, means[k]
		class.entry, class.decay = logOf(class.share/class.mean), decayOf(class.mean)
	}
	return d
}

// of is the chance of one length.
func (d *intronLengths) of(n int) score {
	if n <= shortIntron {
		return d.short[n]
	}
	sum := never
	for _, class := range d.long {
		sum = either(sum, class.entry-class.decay.over(n-shortIntron))
	}
	return sum
}

// fitMixture fits exponential distributions by EM. Each keeps one example of its first guess, so that none vanishes.
func fitMixture(lengths []float64) (shares, means [intronClasses]float64) {
	const rounds = 20
	guesses := [intronClasses]float64{300, 2000, 12000}
	means, shares = guesses, [intronClasses]float64{1, 1, 1}
	for range rounds {
		counts, sums := [intronClasses]float64{1, 1, 1}, guesses
		for _, n := range lengths {
			var parts [intronClasses]float64
			total := 1e-300
			for k := range parts {
				parts[k] = shares[k] / means[k] * math.Exp(-n/means[k])
				total += parts[k]
			}
			for k, part := range parts {
				counts[k] += part / total
				sums[k] += n * part / total
			}
		}
		for k := range means {
			shares[k], means[k] = counts[k]/float64(len(lengths)+intronClasses), sums[k]/counts[k]
		}
	}
	return shares, means
}

// exonLengths give the chance that a coding exon goes on to a donor after each length.
type exonLengths struct {
	short [shortExon + 1]score
	long  score // for each base, as the geometric tail begins
}

// newExonLengths fits a gamma distribution of shape 3 to the short inner exons.
func newExonLengths(lengths []int) (d exonLengths) {
	short, sum := 1.0, float64(usualExon) // in case there are none
	for _, n := range lengths {
		if n <= shortExon {
			short, sum = short+1, sum+float64(n)
		}
	}
	share, scale := short/float64(len(lengths)+2), sum/short/3
	for n := range d.short {
		x := float64(n) / scale
		d.short[n] = logOf((1 - lastCodingExon) * share * x * x * math.Exp(-x) / (2 * scale))
	}
	d.long = logOf((1 - lastCodingExon) * (1 - share) * math.Exp(shortExon/codingExonLength) / codingExonLength)
	return d
}
