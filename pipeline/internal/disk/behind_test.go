package disk

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
)

var errFull = errors.New("the disk is full")

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestWriteBehindPassesOnAllTheTextAndEitherFailure(t *testing.T) {
	text := strings.Repeat("exon\n", 100_000)
	fillThen := func(failure error) func(io.Writer) error {
		return func(w io.Writer) error {
			_, err := io.WriteString(w, text)
			return errors.Join(err, failure)
		}
	}
	var got bytes.Buffer
	if err := WriteBehind(&got, fillThen(nil)); err != nil || got.String() != text {
		t.Errorf("wrote %d of %d bytes: %v", got.Len(), len(text), err)
	}
	if err := WriteBehind(io.Discard, fillThen(io.ErrNoProgress)); !errors.Is(err, io.ErrNoProgress) {
		t.Errorf("a failure to make the text gave %v", err)
	}
	for _, text = range []string{text, "too short for fill to notice"} {
		if err := WriteBehind(fullDisk{}, fillThen(nil)); !errors.Is(err, errFull) {
			t.Errorf("a failure to write %d bytes gave %v", len(text), err)
		}
	}
}

// A faultyBuffer has its own Write, but inherits a ReadFrom.
type faultyBuffer struct{ bytes.Buffer }

func (*faultyBuffer) Write([]byte) (int, error) { panic(errFull) }

func TestWriteBehindCallsWriteOnTheCallersGoroutineAndOutlastsFill(t *testing.T) {
	filled := false
	defer func() {
		if p := recover(); p == nil || !filled {
			t.Errorf("recovered %v; fill had returned: %v", p, filled)
		}
	}()
	_ = WriteBehind(new(faultyBuffer), func(w io.Writer) error {
		_, err := w.Write(make([]byte, 1<<20))
		filled = true
		return err
	})
}
