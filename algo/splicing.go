package algo

import (
	"github.com/endflow/endflow/algo/internal/splice"
	"github.com/endflow/endflow/algo/model"
)

// CorrectSplicing moves the splice sites of l's long reads to where their bases, the genome
// and the other reads put them. An Assembler does so itself; this is for reads that will
// be stored without their bases.
func CorrectSplicing(l *model.Locus, lib model.Library) { splice.Correct(l, lib) }
