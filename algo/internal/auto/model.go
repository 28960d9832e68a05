package auto

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"sync"

	"github.com/endflow/endflow/algo/internal/network"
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
	if err := m.ends.Check(network.Names(new(endFacts).features), 2); err != nil {
		return nil, fmt.Errorf("the network for ends: %w", err)
	}
	if err := m.transcripts.Check(network.Names(new(pathFacts).features), 2); err != nil {
		return nil, fmt.Errorf("the network for transcripts: %w", err)
	}
	return m, nil
}

var vectors = sync.Pool{New: func() any { return new(network.Vector) }}

// writeRow adds a line to the feature table.
func (c *locus) writeRow(kind string, strand model.Strand, place []model.Span, features func(*network.Vector)) {
	c.log.Features = network.AppendRow(c.log.Features, kind, c.contig, strand, place, features)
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

func (f *libraryFacts) features(v *network.Vector) {
	v.Add("long_share", f.longShare)
	v.Add("noisy_long", f.longShare*min(1, f.errorRate/noisyErrorRate))
	v.Flag("stranded", f.stranded || f.longShare > 0.5)
	v.Flag("has_starts", f.starts)
	v.Add("cap_yield", 4*f.capYield)
	v.Flag("has_tails", f.tails)
	v.Flag("end_library", f.endLibrary)
	v.Count("fragment", min(f.fragment, 300)/50)
}
