package disk

import (
	"cmp"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/klauspost/compress/gzip"
)

// A Staging is files of one folder that appear only when all are written. They wait in a
// folder of their own, so what a killed run leaves is in one place. Calls of Write may overlap.
type Staging struct {
	Dir, TempDir string
	Sizes        map[string]int64 // of the staged files, by name

	mu    sync.Mutex
	files map[string]*File
}

// NewStaging stages files for dir in a new folder under parent, which is on the same file system.
func NewStaging(dir, parent string) (*Staging, error) {
	temp, err := os.MkdirTemp(parent, ".endflow-")
	if err != nil {
		return nil, CannotWrite(dir, err)
	}
	return &Staging{Dir: dir, TempDir: temp, Sizes: map[string]int64{}, files: map[string]*File{}}, nil
}

// Write stages what fill writes under a name with forward slashes, gzipped if it ends
// in .gz. The writer is buffered and keeps its first error, which fill need not check.
func (s *Staging) Write(name string, fill func(io.Writer) error) error {
	path := filepath.Join(s.Dir, name)
	f, err := Create(path, path, s.TempDir)
	if err != nil {
		return err
	}
	if strings.HasSuffix(name, ".gz") {
		f.Compress(func(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) })
	}
	if err := cmp.Or(fill(f), f.Close()); err != nil {
		return err
	}
	info, err := os.Stat(f.file.Name())
	if err != nil {
		return CannotWrite(path, err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.files[name], s.Sizes[name] = f, info.Size()
	return nil
}

// Commit gives the files their places, unless one would replace an input.
func (s *Staging) Commit(inputs *Inputs) error {
	names := slices.Sorted(maps.Keys(s.files))
	if err := inputs.Spare(s.Dir, names); err != nil {
		return err
	}
	for _, name := range names {
		if err := s.files[name].Commit(); err != nil {
			return err
		}
	}
	return nil
}

// Discard removes what was not committed.
func (s *Staging) Discard() { os.RemoveAll(s.TempDir) }
