package complete

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/endflow/endflow/algo/internal/network"
	"github.com/endflow/endflow/algo/model"
)

// rankerName names the ranker in a file of networks, and its rows in the feature table.
const rankerName = "completion"

//go:embed ranker.json
var builtInRanker []byte

var builtIn = sync.OnceValues(func() (*network.Network, error) { return parseRanker(builtInRanker) })

// Ranker gives the ranker in a refitted confidence model, or the built-in one if that has none.
func Ranker(refitted []byte) (*network.Network, error) {
	if refitted != nil {
		if ranker, err := parseRanker(refitted); ranker != nil || err != nil {
			return ranker, err
		}
	}
	return builtIn()
}

func parseRanker(text []byte) (*network.Network, error) {
	var networks map[string]*network.Network
	if err := json.Unmarshal(text, &networks); err != nil {
		return nil, err
	}
	ranker := networks[rankerName]
	if err := ranker.Check(network.Names((&candidate{seed: new(seed)}).features), 1); err != nil {
		return nil, fmt.Errorf("the network for completion: %w", err)
	}
	return ranker, nil
}

func logit(p float64) float64 { return math.Log((p + 1e-3) / (1 - p + 1e-3)) }

// merge leaves one candidate for each chain.
func merge(all []*candidate) (distinct []*candidate) {
	byChain := func(a, b *candidate) int {
		if a.Strand != b.Strand {
			return int(a.Strand - b.Strand)
		}
		return model.CompareIntrons(a.Exons, b.Exons)
	}
	slices.SortStableFunc(all, byChain)
	for len(all) > 0 {
		n := 1
		for n < len(all) && byChain(all[0], all[n]) == 0 {
			n++
		}
		distinct, all = append(distinct, mergeTwins(all[:n])), all[n:]
	}
	slices.SortStableFunc(distinct, func(a, b *candidate) int { return a.Exons[0].Start - b.Exons[0].Start })
	return distinct
}

// mergeTwins makes one candidate of those that several seeds gave for one chain. The reads' own comes first.
func mergeTwins(twins []*candidate) *candidate {
	merit := func(c *candidate) float64 { return network.Probability(c.seed.Odds) * max(c.posterior, 1.0/draws) }
	best, support := twins[0], 0.0
	for _, c := range twins {
		support += merit(c)
		if c.read && !best.read || c.read == best.read && merit(c) > merit(best) {
			best = c
		}
	}
	best.support, best.bestSeed = support, best.seed.Odds
	return best
}

// compare sets each candidate beside those that share exons with it. They are in order of start.
func compare(all []*candidate) {
	note := func(c, rival *candidate) {
		if rival.read {
			c.seedMass, c.bestSeed = c.seedMass+rival.seed.Confidence, max(c.bestSeed, rival.ownOdds)
		}
		if rival.posterior > likelyRival {
			c.frameDeficit = max(c.frameDeficit, (rival.frame.worth() - c.frame.worth()).float())
			c.intronDeficit = max(c.intronDeficit, rival.readIntrons()-c.readIntrons())
		}
	}
	for i, c := range all {
		note(c, c)
		for _, o := range all[i+1:] {
			if o.Exons[0].Start >= c.Exons[len(c.Exons)-1].End {
				break
			}
			if o.Strand == c.Strand && model.SharedBases(c.Exons, o.Exons) > 0 {
				note(c, o)
				note(o, c)
			}
		}
	}
}

func (c *candidate) readIntrons() float64 { return float64(len(c.Worth) - len(c.guessed)) }

// rate gives each candidate its confidence.
func (c *Completer) rate(all []*candidate, l *Locus) {
	var v network.Vector
	for _, one := range all {
		one.Confidence = network.Rounded(network.Probability(v.Predict(c.Ranker, one.features)))
		if c.Features {
			l.Log.Features = network.AppendRow(l.Log.Features, rankerName, l.Contig, one.Strand, one.Exons, one.features)
		}
	}
}

// features are the ranker's inputs. The numbers here only scale them.
func (c *candidate) features(v *network.Vector) {
	odds := func(p float64) float64 { return math.Log((p + 0.02) / (1.02 - p)) }
	v.Flag("read", c.read)
	v.Add("seed_odds", max(-7, c.seed.Odds))
	v.Add("own_odds", max(-7, c.ownOdds))
	v.Add("standing", max(-6, c.seed.Odds-c.bestSeed))
	v.Add("posterior", odds(c.posterior))
	v.Add("support", odds(min(1, c.support/max(c.seedMass, 1e-3))))
	v.Add("start_goes_on", c.goesOn[0])
	v.Add("end_goes_on", c.goesOn[1])
	v.Count("read_introns", c.readIntrons())
	v.Count("guessed_introns", float64(len(c.guessed)))
	v.Count("bare_exons", c.bareExons)
	v.Flag("bare_start", c.bareEnds[0])
	v.Flag("bare_end", c.bareEnds[1])
	v.Count("depth", min(c.depth, 200))
	v.Count("missing_reads", c.depth*float64(len(c.guessed)))
	v.Ratio("thinnest", c.thinnest, c.depth, 0.5)
	v.Add("weakest_guess", c.weakestGuess)
	v.Add("weakest_read", c.weakestRead)
	v.Count("fewest_reads", min(c.fewestReads, 20))
	v.Ratio("least_share", c.leastShare, 1, 0.01)
	v.Add("minor_and_thin", math.Log(c.leastShare+0.01)/max(1, c.rarestReads))
	v.Add("unique", c.unique)
	v.Count("anchor", c.anchor)
	v.Count("retained", 5*c.retained/(c.depth+1))
	v.Add("promoter", min(4, max(-4, c.promoter)))
	v.Count("frame", float64(min(c.frame.len(), 1500))/100)
	v.Count("frame_odds", min(60, max(0, c.frame.odds.float()))/5)
	v.Flag("has_start", c.frame.starts)
	v.Flag("has_stop", c.frame.stops)
	v.Count("second_frame", c.secondFrame.float()/10)
	v.Count("utr5_introns", c.utrIntrons[0])
	v.Count("utr3_introns", c.utrIntrons[1])
	v.Count("frame_deficit", c.frameDeficit/5)
	v.Count("intron_deficit", c.intronDeficit)
}
