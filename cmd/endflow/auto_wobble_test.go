package main

import (
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func TestJitteredLongReadsNeedNoGenome(t *testing.T) {
	s, _ := jittered(sixExons, 5000, true)
	wantRNAs(t, s.assemble(t), model.Plus, 20, sixExons)
}
