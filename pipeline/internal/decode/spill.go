package decode

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
)

// inMemoryBytes is how much of the runs may stay in memory, so that small inputs never touch the disk.
const inMemoryBytes = 2 << 20

// A spill holds all the runs in one temporary file. The file has no name once it is
// open, so it is gone after any exit, even one by SIGKILL.
type spill struct {
	dir      string
	file     *os.File
	size     int64
	inMemory int
}

// keep stores blocks as a run of their own.
func (s *spill) keep(blocks []byte) (run, error) {
	if s.inMemory+len(blocks) <= inMemoryBytes {
		s.inMemory += len(blocks)
		return run{bytes.NewReader(bytes.Clone(blocks))}, nil
	}
	start := s.size
	err := s.write(blocks)
	return s.since(start), err
}

func (s *spill) write(blocks []byte) (err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp(s.dir, "endflow-sort-"); err == nil {
			err = os.Remove(s.file.Name())
		}
	}
	if err == nil {
		_, err = s.file.Write(blocks)
	}
	if err != nil {
		return fmt.Errorf("cannot sort reads in %s: %w; choose another folder with --tmp", cmp.Or(s.dir, os.TempDir()), withoutPath(err))
	}
	s.size += int64(len(blocks))
	return nil
}

// since is the run of all that was written after the spill had the size start.
func (s *spill) since(start int64) run { return run{io.NewSectionReader(s.file, start, s.size-start)} }

func (s *spill) close() error {
	if s.file == nil {
		return nil
	}
	file := s.file
	s.file = nil
	return file.Close()
}
