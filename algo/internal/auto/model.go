package auto

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"strconv"
	"sync"

	"github.com/endflow/endflow/algo/internal/network"
	"github.com/endflow/endflow/algo/internal/simd"
	"github.com/endflow/endflow/algo/model"
)

// A Model is the fitted part of the method. bench/cmd/fit makes one from feature tables.
type Model struct {
	ends        *network.Network // does a real transcript end here?
	transcripts *network.Network // is this intron chain real? and with these ends?
}

//go:embed model.json
var builtIn []byte

// BuiltIn gives the model that ships with endflow.
var BuiltIn = sync.OnceValues(func() (*Model, error) { return ParseModel(builtIn) })

// ParseModel reads a model. A network written as null gives even odds, which serves to write the first feature tables.
func ParseModel(text []byte) (*Model, error) {
	var networks map[string]*network.Network
	if err := json.Unmarshal(text, &networks); err != nil {
		return nil, err
	}
	for _, name := range []string{"end", "transcript"} {
		if _, named := networks[name]; !named {
			return nil, fmt.Errorf("it has no %q network", name)
		}
	}
	m := &Model{networks["end"], networks["transcript"]}
	if err := m.ends.Check(featureNames(new(endFacts).features), 2); err != nil {
		return nil, fmt.Errorf("the network for ends: %w", err)
	}
	if err := m.transcripts.Check(featureNames(new(pathFacts).features), 2); err != nil {
		return nil, fmt.Errorf("the network for transcripts: %w", err)
	}
	return m, nil
}

// A vector collects a network's inputs, and their names when asked.
type vector struct {
	values []float32
	names  []string
	named  bool
	prefix string // of the names being added
}

var vectors = sync.Pool{New: func() any { return new(vector) }}

func (v *vector) add(name string, x float64) {
	v.values = append(v.values, float32(x))
	if v.named {
		v.names = append(v.names, v.prefix+name)
	}
}

// count adds an amount of which each doubling means about as much as the last.
func (v *vector) count(name string, n float64) { v.add(name, simd.Log(1+n)) }

// ratio adds the log of a over b, steadied by a prior count on each.
func (v *vector) ratio(name string, a, b, prior float64) { v.add(name, simd.Log((a+prior)/(b+prior))) }

func (v *vector) flag(name string, set bool) {
	if set {
		v.add(name, 1)
	} else {
		v.add(name, 0)
	}
}

func featureNames(features func(*vector)) []string {
	v := vector{named: true}
	features(&v)
	return v.names
}

// writeRow adds a line to the feature table: kind, contig, strand, place, then name=value pairs.
func (c *locus) writeRow(kind string, strand model.Strand, place []model.Span, features func(*vector)) {
	v := vector{named: true}
	features(&v)
	line := fmt.Appendf(c.log.Features, "%s\t%s\t%s\t", kind, c.contig, strand)
	for _, s := range place {
		line = fmt.Appendf(line, "%d-%d,", s.Start, s.End)
	}
	line = line[:len(line)-1]
	for i, name := range v.names {
		line = append(append(append(line, '\t'), name...), '=')
		line = strconv.AppendFloat(line, float64(v.values[i]), 'g', 4, 32)
	}
	c.log.Features = append(line, '\n')
}

// libraryFacts tell both networks what kind of evidence to expect.
type libraryFacts struct {
	longShare           float64
	stranded            bool
	starts, tails       bool // the library shows such labels
	endLibrary          bool
	fragment, errorRate float64
	capYield            float64 // the higher it is, the more a start without a cap counts against itself
}

func (cov *coverage) libraryFacts() libraryFacts {
	lib, t := &cov.Library, &cov.totals
	return libraryFacts{
		longShare: t.longBases / max(1, t.longBases+t.shortBases),
		stranded:  lib.Stranded,
		starts:    lib.StartRate > 0 || lib.StartLibrary, tails: lib.EndRate > 0 || lib.EndLibrary,
		endLibrary: lib.StartLibrary || lib.EndLibrary,
		fragment:   t.fragment(), errorRate: lib.ErrorRate,
		capYield: capYield(lib),
	}
}

// capYield is the share of start labels with a cap, up to the most that the model was fitted on.
func capYield(lib *model.Library) float64 {
	if lib.StartRate == 0 {
		return usualCapYield
	}
	return min(highestCapYield, lib.CapRate/lib.StartRate)
}

func (f *libraryFacts) features(v *vector) {
	v.add("long_share", f.longShare)
	v.add("noisy_long", f.longShare*min(1, f.errorRate/noisyErrorRate))
	v.flag("stranded", f.stranded || f.longShare > 0.5)
	v.flag("has_starts", f.starts)
	v.add("cap_yield", 4*f.capYield)
	v.flag("has_tails", f.tails)
	v.flag("end_library", f.endLibrary)
	v.count("fragment", min(f.fragment, 300)/50)
}
