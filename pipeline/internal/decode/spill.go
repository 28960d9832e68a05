package decode

import (
	"bytes"

	"github.com/endflow/endflow/pipeline/internal/disk"
)

// inMemoryBytes is how much of the runs may stay in memory, so that small inputs never touch the disk.
const inMemoryBytes = 2 << 20

// A spill holds all the runs in one temporary file.
type spill struct {
	disk.Temp
	inMemory int
}

// keep stores blocks as a run of their own.
func (s *spill) keep(blocks []byte) (run, error) {
	if s.inMemory+len(blocks) <= inMemoryBytes {
		s.inMemory += len(blocks)
		return run{bytes.NewReader(bytes.Clone(blocks))}, nil
	}
	start := s.Size()
	_, err := s.Write(blocks)
	return run{s.Since(start)}, err
}
