package pipeline

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/klauspost/pgzip"

	"github.com/endflow/endflow/pipeline/internal/disk"
)

// Outputs is a set of files that appear together or not at all. Each is written
// under a hidden name beside its destination, and renamed by Commit. Devices and
// named pipes are written directly. The zero value is ready, and safe for concurrent use.
type Outputs struct {
	mu     sync.Mutex
	inputs disk.Inputs
	files  []*disk.File
	ended  bool
}

// Protect names inputs, which Create and Commit then refuse to replace. Paths that do not exist are ignored.
func (o *Outputs) Protect(paths ...string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.inputs.Add(paths...)
}

// Create starts a file, which is gzipped if its name ends in .gz. Closing it
// early frees its descriptor and buffers; it still appears only with Commit.
func (o *Outputs) Create(path string) (io.WriteCloser, error) {
	f, err := o.start(path)
	if err != nil {
		return nil, err
	}
	if f == nil { // outside the lock, since opening a named pipe waits for its reader
		f, err = disk.Direct(path)
		if err != nil {
			return nil, err
		}
		o.mu.Lock()
		defer o.mu.Unlock()
		o.files = append(o.files, f)
	}
	if strings.EqualFold(filepath.Ext(path), ".gz") {
		f.Compress(parallelGzip)
	}
	return f, nil
}

func parallelGzip(w io.Writer) io.WriteCloser {
	const blockBytes, blocks = 256 << 10, 4 // so few keep the compressor's memory small
	z := pgzip.NewWriter(w)
	_ = z.SetConcurrency(blockBytes, blocks) // fails only for other numbers
	return z
}

// start opens the hidden file, or gives nil if path is to be written directly.
func (o *Outputs) start(path string) (*disk.File, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.ended {
		return nil, disk.CannotWrite(path, fs.ErrClosed)
	}
	if err := o.refuseInput(path); err != nil {
		return nil, err
	}
	old, err := os.Stat(path)
	if (err == nil && !old.Mode().IsRegular()) || namesDescriptor(path) {
		return nil, nil
	}
	target, err := destination(path)
	if err != nil {
		return nil, disk.CannotWrite(path, err)
	}
	if slices.ContainsFunc(o.files, func(other *disk.File) bool { return other.Target == target }) {
		return nil, fmt.Errorf("%s is named for two outputs: give each its own name", path)
	}
	f, err := disk.Create(path, target, filepath.Dir(target))
	if err != nil {
		return nil, err
	}
	if old != nil {
		f.Chmod(old.Mode().Perm())
	}
	o.files = append(o.files, f)
	return f, nil
}

// namesDescriptor reports whether path stands for an open file, which a rename would miss.
func namesDescriptor(path string) bool {
	path = filepath.Clean(path)
	return path == "/dev/stdout" || path == "/dev/stderr" || strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/")
}

// destination resolves symbolic links, so that the rename replaces what they point to.
func destination(path string) (string, error) {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return filepath.Abs(target)
	}
	dir, err := filepath.EvalSymlinks(filepath.Dir(path))
	if err != nil {
		return "", err
	}
	if strings.HasSuffix(path, "/") {
		return "", errors.New("it names a folder, not a file")
	}
	return filepath.Abs(filepath.Join(dir, filepath.Base(path)))
}

func (o *Outputs) refuseInput(path string) error {
	if o.inputs.Has(path) {
		return fmt.Errorf("%s is also an input: choose another name for the output", path)
	}
	return nil
}

// Commit finishes every file and, if all went well, gives them their names.
func (o *Outputs) Commit() error {
	defer o.Discard()
	o.mu.Lock()
	files := o.files
	o.mu.Unlock()
	for _, f := range files { // outside the lock, so that a stalled pipe cannot hold up Discard
		if err := f.Close(); err != nil {
			return err
		}
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.ended {
		return errors.New("the outputs were already committed or discarded")
	}
	for _, f := range files {
		if err := o.refuseInput(f.Path); err != nil {
			return err
		}
	}
	for _, f := range files {
		if err := f.Commit(); err != nil {
			return err
		}
	}
	o.files = nil
	return nil
}

// Discard removes whatever was not committed. It may be called while files are being written.
func (o *Outputs) Discard() {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, f := range o.files {
		f.Discard()
	}
	o.files, o.ended = nil, true
}
