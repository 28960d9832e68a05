package plate

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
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
	dir, temp string
	mu        sync.Mutex
	sizes     map[string]int64
}

// NewStaging stages files for dir in a new folder under parent, which is on the same file system.
func NewStaging(dir, parent string) (*Staging, error) {
	temp, err := os.MkdirTemp(parent, ".endflow-")
	if err != nil {
		return nil, cannotWrite(dir, err)
	}
	return &Staging{dir: dir, temp: temp, sizes: map[string]int64{}}, nil
}

func cannotWrite(path string, err error) error {
	return fmt.Errorf("cannot write %s: %w", path, cmp.Or(errors.Unwrap(err), err))
}

// A WriteError is a failure of the output folder, not of an input.
type WriteError struct{ error }

func (e WriteError) Unwrap() error { return e.error }

// blamed names the file that the user knows in a failed write.
type blamed struct {
	w    io.Writer
	path string
}

func (b blamed) Write(p []byte) (int, error) {
	n, err := b.w.Write(p)
	return n, b.blame(err)
}

func (b blamed) blame(err error) error {
	if err == nil {
		return nil
	}
	return WriteError{cannotWrite(b.path, err)}
}

// Write stages what fill writes under a name with forward slashes, gzipped if it ends
// in .gz. The writer is buffered and keeps its first error, which fill need not check.
func (s *Staging) Write(name string, fill func(io.Writer) error) error {
	path, shown := filepath.Join(s.temp, name), filepath.Join(s.dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return blamed{path: shown}.blame(err)
	}
	size, err := writeFile(path, shown, fill)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sizes[name] = size
	return err
}

// writeFile fills a temporary file. Errors name it by the path that it is to have.
func writeFile(temporary, path string, fill func(io.Writer) error) (size int64, err error) {
	f, err := os.Create(temporary)
	file := blamed{f, path}
	if err != nil {
		return 0, file.blame(err)
	}
	defer f.Close()
	out, finish := bufio.NewWriterSize(file, 32<<10), func() error { return nil }
	if strings.HasSuffix(path, ".gz") {
		z := gzip.NewWriter(file)
		out.Reset(z)
		finish = z.Close
	}
	if err := cmp.Or(fill(out), out.Flush(), finish()); err != nil {
		return 0, err
	}
	size, err = f.Seek(0, io.SeekCurrent)
	return size, file.blame(cmp.Or(err, f.Close()))
}

// Varies says that a staged file's size differs between runs, so that it is not recorded.
func (s *Staging) Varies(name string) { s.sizes[name] = 0 }

// Commit gives the files their places, unless one would replace an input. It gives their sizes by name.
func (s *Staging) Commit(inputs ...string) (map[string]int64, error) {
	names := slices.Sorted(maps.Keys(s.sizes))
	isInput := sameAsAny(inputs)
	for _, name := range names {
		if path := filepath.Join(s.dir, name); isInput(path) {
			return nil, fmt.Errorf("%s is also an input: move it, or choose another output folder", path)
		}
	}
	for _, name := range names {
		path := filepath.Join(s.dir, name)
		if err := cmp.Or(os.MkdirAll(filepath.Dir(path), 0o777), os.Rename(filepath.Join(s.temp, name), path)); err != nil {
			return nil, WriteError{cannotWrite(path, err)}
		}
	}
	return s.sizes, nil
}

// Discard removes what was not committed.
func (s *Staging) Discard() { os.RemoveAll(s.temp) }

// sameAsAny makes a test of whether a path leads to one of these files.
func sameAsAny(paths []string) func(string) bool {
	bySize := map[int64][]fs.FileInfo{}
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil {
			bySize[info.Size()] = append(bySize[info.Size()], info)
		}
	}
	return func(path string) bool {
		info, err := os.Stat(path)
		return err == nil && slices.ContainsFunc(bySize[info.Size()], func(other fs.FileInfo) bool { return os.SameFile(info, other) })
	}
}
