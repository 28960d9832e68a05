package classify

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func TestCodesAndCategories(t *testing.T) {
	c := classifier([]model.Transcript{
		transcript("a", model.Plus, 1000, 1600, 2000, 2200, 3000, 3200, 4000, 4600),
		transcript("b", model.Plus, 9000, 9200, 9600, 9800), transcript("c", model.Plus, 15000, 16000),
	}, Options{Codes: true})
	for _, want := range []struct {
		code, category string
		strand         model.Strand
		borders        []int
	}{
		{"=", fullSplice, 1, []int{1500, 1600, 2000, 2200, 3000, 3200, 4000, 4100}},
		{"=", fullSplice, 1, []int{15100, 16000}},
		{"c", fullSplice, 1, []int{15100, 15400}},
		{"c", incompleteSplice, 1, []int{2100, 2200, 3000, 3200, 4000, 4900}},
		{"c", incompleteSplice, 1, []int{4100, 4500}},
		{"j", incompleteSplice, 1, []int{1900, 2200, 3000, 3200, 4000, 4600}},
		{"k", notInCatalog, 1, []int{100, 200, 1000, 1600, 2000, 2200, 3000, 3200, 4000, 4600}},
		{"m", inCatalog, 1, []int{1000, 1600, 2000, 3200, 4000, 4600}},
		{"n", notInCatalog, 1, []int{1000, 1600, 2000, 3200, 4050, 4600}},
		{"j", inCatalog, 1, []int{1000, 1600, 3000, 3200, 4000, 4600}},
		{"j", "fusion", 1, []int{1000, 1600, 2000, 2200, 9100, 9200, 9600, 9700}},
		{"e", genic, 1, []int{2100, 2500}},
		{"o", notInCatalog, 1, []int{4300, 4700, 5000, 5200}},
		{"s", "antisense", -1, []int{2100, 2200, 3000, 3100}},
		{"x", "antisense", -1, []int{4100, 4900}},
		{"i", genicIntron, 1, []int{2300, 2900}},
		{"y", "intergenic", 1, []int{14000, 14200, 17000, 17200}},
		{"p", "intergenic", 1, []int{5000, 5500}},
		{"u", "intergenic", 1, []int{7000, 7500}},
	} {
		if m := c.Classify(new(transcript("t", want.strand, want.borders...))); m.Code != want.code || m.Category != want.category {
			t.Errorf("%v: got %s %s", want, m.Code, m.Category)
		}
	}
}

func TestACrowdHidesNoTranscriptThatHoldsAnother(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	isoform := func(id string) model.Transcript {
		borders := []int{rng.IntN(400), 500}
		for e := 1; e < 16; e++ {
			if rng.IntN(4) > 0 {
				borders = append(borders, 1000*e, 1000*e+200)
			}
		}
		return transcript(id, model.Plus, borders...)
	}
	refs := []model.Transcript{transcript("small", model.Plus, 14500, 14700)}
	for i := range 6 * crowd {
		refs = append(refs, isoform(fmt.Sprint("g", i)))
	}
	var all []*model.Transcript
	for i := range refs {
		all = append(all, &refs[i])
	}
	c, queries := classifier(refs, Options{EndBuffer: DefaultEndBuffer}), []model.Transcript{transcript("t", model.Plus, 14500, 14650)}
	for i := range 60 {
		piece := refs[1+i]
		piece.Exons = piece.Exons[i%3:]
		queries = append(queries, piece, isoform("t"))
	}
	for _, q := range queries {
		got, want := c.Classify(&q), c.Best(&q, all)
		if want.Class >= RetainedIntron && got.Class != want.Class || !got.Class.SharesExons() || want.Class >= ExonMatch && got.Refs[0].ID != want.Refs[0].ID {
			t.Errorf("%v: %s of %s, want %s of %s", q.Exons, got.Class, got.Refs[0].ID, want.Class, want.Refs[0].ID)
		}
		if n := len(c.Near(nil, &q, 0)); n > 3*crowd {
			t.Fatalf("compared with %d of %d", n, len(refs))
		}
	}
}
