package score

import "github.com/endflow/endflow/algo/model"

// shapes are where some reads lie, in runs of one contig. Only a report needs them.
type shapes []shapeRun

type shapeRun struct {
	contig string
	reads  model.Reads
}

func (s *shapes) add(contig string, blocks ...model.Span) {
	d := model.Draft{Blocks: make([]model.Block, 0, 8), Weight: model.One}
	for _, b := range blocks {
		d.Blocks = append(d.Blocks, model.Block{Span: b, Spliced: true})
	}
	if n := len(*s); n == 0 || (*s)[n-1].contig != contig {
		*s = append(*s, shapeRun{contig: contig})
	}
	(*s)[len(*s)-1].reads.Add(&d)
}

func (s shapes) show(watch func(string, *model.Reads) error) error {
	for i := range s {
		if err := watch(s[i].contig, &s[i].reads); err != nil {
			return err
		}
	}
	return nil
}

func (s shapes) size() (n int) {
	for i := range s {
		n += s[i].reads.Size()
	}
	return n
}
