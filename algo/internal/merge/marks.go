package merge

import (
	"slices"
	"strings"

	"github.com/endflow/endflow/algo/internal/genes"
	"github.com/endflow/endflow/algo/model"
)

// The marks that warn of a model's weaknesses stay with it through a merge.
const (
	partialKey = "partial"
	guessedKey = "guessed_introns"
)

func marksOf(t *model.Transcript) (marks []model.Attribute) {
	for _, a := range t.Attributes {
		if a.Key == partialKey || a.Key == guessedKey || a.Key == genes.DecayKey {
			marks = append(marks, model.Attribute{Key: strings.Clone(a.Key), Value: strings.Clone(a.Value)})
		}
	}
	return marks
}

// copyMark makes m's mark of one kind that of a member, which may have none.
func (m *Model) copyMark(from *member, key string) {
	m.Attributes = slices.DeleteFunc(m.Attributes, func(a model.Attribute) bool { return a.Key == key })
	for _, a := range from.marks {
		if a.Key == key {
			m.Attributes = append(m.Attributes, a)
		}
	}
}

// guesses counts the introns that no read crosses.
func guesses(marks []model.Attribute) (n int) {
	for _, a := range marks {
		if a.Key == guessedKey {
			n += 1 + strings.Count(a.Value, ",")
		}
	}
	return n
}
