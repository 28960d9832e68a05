package model

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"testing"
)

// scribble gives every field under v a value, so that a field added to Transcript and not packed is noticed.
func scribble(rng *rand.Rand, v reflect.Value) {
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			scribble(rng, v.Field(i))
		}
	case reflect.Slice:
		n := 1 + rng.IntN(3)
		v.Set(reflect.MakeSlice(v.Type(), n, n))
		for i := range n {
			scribble(rng, v.Index(i))
		}
	case reflect.String:
		v.SetString(fmt.Sprint("w", rng.IntN(3*maxWords)))
	case reflect.Float64:
		v.SetFloat(rng.NormFloat64())
	case reflect.Bool:
		v.SetBool(rng.IntN(2) == 0)
	case reflect.Uint8:
		v.SetUint(rng.Uint64N(3))
	default:
		v.SetInt(rng.Int64N(1 << 40))
	}
}

func TestAnnotationGivesBackWhatWasAdded(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	want := make([]Transcript, 3000)
	for i := range want {
		scribble(rng, reflect.ValueOf(&want[i]).Elem())
		want[i].SourceCoverage = nil
	}
	a := NewAnnotation(want)
	for i, got := range a.All() {
		if contig, span := a.Place(i); !reflect.DeepEqual(got, want[i]) || contig != got.Contig || span != got.Span() {
			t.Fatalf("got %+v at %s %v\nwant %+v", got, contig, span, want[i])
		}
	}
	if a.Len() != len(want) {
		t.Errorf("%d transcripts", a.Len())
	}
}

func TestAnnotationFindsOverlaps(t *testing.T) {
	a := NewAnnotation([]Transcript{
		{Contig: "b", ID: "far", Exons: []Span{{0, 10}}}, {Contig: "a", ID: "over", Exons: []Span{{0, 2}, {90, 99}}}, {Contig: "a", ID: "past", Exons: []Span{{6, 9}}},
	})
	if got := a.Overlapping("a", Span{5, 6}); len(got) != 1 || got[0].ID != "over" || fmt.Sprint(a.Contigs()) != "[b a]" {
		t.Errorf("got %+v on %v", got, a.Contigs())
	}
	if none := (*Annotation)(nil); none.Len() != 0 || none.Overlapping("a", Span{0, 9}) != nil {
		t.Error("nil is not empty")
	}
}
