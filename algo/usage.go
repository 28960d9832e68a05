package algo

import (
	"github.com/endflow/endflow/algo/internal/usage"
	"github.com/endflow/endflow/algo/model"
)

type (
	// UsageEvidence is the Reads that some Units (cells or samples) have of one set of a gene's
	// Features, and the Shares in which all units together divide those reads among them.
	//
	//	Features []int
	//	Shares []float64
	//	Units []int
	//	Reads []float64
	UsageEvidence = usage.Evidence
	// A UsageResult is each group's Shares of a gene's features, with the gene's P and FDR.
	//
	//	Shares [][]float64
	//	Units []int
	//	Reads, FeatureP []float64
	//	Lead int
	//	P, FDR float64
	//	Effect(feature int) (effect float64, highest, lowest int)
	UsageResult = usage.Result
)

// A UsageTest finds the genes whose isoforms, start sites or poly(A) sites are used differently between groups.
type UsageTest struct{ test *usage.Test }

// NewUsageTest starts a test. groupOf numbers each unit's group, from 0.
func NewUsageTest(groupOf []int) *UsageTest { return &UsageTest{usage.New(groupOf)} }

// Add takes all the evidence on a gene's features of one kind, and reports whether it is enough for a test.
func (t *UsageTest) Add(kind model.Feature, features int, evidence []UsageEvidence) bool {
	return t.test.Add(kind, features, evidence)
}

// Results has an entry for each gene that Add accepted, in that order.
func (t *UsageTest) Results() []UsageResult { return t.test.Results() }
