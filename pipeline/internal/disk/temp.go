// Package disk holds what waits on disk: temporary files, and outputs until they are whole.
package disk

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
)

// A Temp is a temporary file without a name, so it goes however the process ends. The first
// Write makes it. Its errors name the folder and the remedy. The zero value is ready; Close it when done.
type Temp struct {
	Dir string // the system's temporary folder if empty

	file *os.File
	size int64
}

// Write appends p, unbuffered.
func (t *Temp) Write(p []byte) (int, error) {
	if t.file == nil {
		file, err := os.CreateTemp(t.Dir, "endflow-")
		if err != nil {
			return 0, t.explain(err)
		}
		t.file = file
		_ = os.Remove(file.Name()) // Close tries again, for systems that keep an open file's name
	}
	n, err := t.file.Write(p)
	t.size += int64(n)
	return n, t.explain(err)
}

// Size is how many bytes were written.
func (t *Temp) Size() int64 { return t.size }

// Since reads what has been written after the file had the size start. Several readers may be in use at once.
func (t *Temp) Since(start int64) *io.SectionReader {
	return io.NewSectionReader(t.file, start, t.size-start)
}

// Close frees the disk space. It may be called again.
func (t *Temp) Close() {
	if t.file != nil {
		_ = t.file.Close()
		_ = os.Remove(t.file.Name())
	}
	t.file, t.size = nil, 0
}

func (t *Temp) explain(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot use a temporary file in %s: %w; choose another folder with --tmp", cmp.Or(t.Dir, os.TempDir()), cmp.Or(errors.Unwrap(err), err))
}
