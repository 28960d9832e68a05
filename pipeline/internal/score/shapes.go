package score

import "github.com/endflow/endflow/algo/model"

// shapes are where some reads lie, in runs of one contig.
type shapes struct {
	runs  []shapeRun
	draft model.Draft
}

type shapeRun struct {
	contig string
	reads  model.Reads
}

func (s *shapes) add(contig string, blocks ...model.Span) {
	s.draft = model.Draft{Blocks: s.draft.Blocks[:0], Weight: model.One}
	for _, b := range blocks {
		s.draft.Blocks = append(s.draft.Blocks, model.Block{Span: b, Spliced: true})
	}
	if n := len(s.runs); n == 0 || s.runs[n-1].contig != contig {
		if n < cap(s.runs) {
			s.runs = s.runs[:n+1] // with the buffers that it had
		} else {
			s.runs = append(s.runs, shapeRun{})
		}
		s.runs[n].contig = contig
		s.runs[n].reads.Reset()
	}
	s.runs[len(s.runs)-1].reads.Add(&s.draft)
}

func (s *shapes) show(watch func(string, *model.Reads) error) error {
	for i := range s.runs {
		if err := watch(s.runs[i].contig, &s.runs[i].reads); err != nil {
			return err
		}
	}
	return nil
}

func (s *shapes) emptied() shapes { return shapes{s.runs[:0], s.draft} }

func (s *shapes) size() (n int) {
	for i := range s.runs {
		n += s.runs[i].reads.Size()
	}
	return n
}
