package pipeline

import (
	"context"
	"fmt"

	"github.com/endflow/endflow/pipeline/internal/plate"
	"github.com/endflow/endflow/stage"
)

// openStored stands in for the read step in a run that only uses what that step left.
func (b *batch) openStored(ctx context.Context) error {
	settings, err := b.readSettings()
	if err != nil {
		return err
	}
	return b.each(ctx, b.samples, func(_ context.Context, s *batchSample, _ stage.Limits) error {
		if !b.openReads(s) {
			return b.notDone(ReadStep, "what was read of "+s.Name)
		}
		s.failure = s.reads.Failure
		switch err := s.recognise(settings); {
		case err != nil && s.failure == "":
			b.warnOf(s)(fmt.Sprintf("%v, so what was read of it earlier is used unchecked", err))
		case err != nil:
		case s.reads.Files != s.files && (s.reads.Files != "" || s.failure != ""):
			if err := b.folder.Outdate(); err != nil {
				return err
			}
			return fmt.Errorf("%s has changed since it was read: run the read step for it, then the later steps", s.Name)
		case s.failure == "" && s.reads.Recipe != s.recipe:
			b.warnOf(s)("it was read with another genome, library option or version, which the results will follow: run the read step to renew it")
		}
		return nil
	})
}

// recognise notes what the sample's files hold now.
func (s *batchSample) recognise(settings string) error {
	var prints []string
	for _, path := range s.Paths {
		content, err := plate.Fingerprint(path)
		if err != nil {
			return err
		}
		prints = append(prints, content)
	}
	s.files, s.recipe = plate.Recipe(prints), plate.Recipe(settings, prints)
	return nil
}
