package pipeline

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/klauspost/pgzip"
)

// Outputs is a set of files that appear together or not at all. Each is written
// under a hidden name beside its destination, and renamed by Commit. Devices and
// named pipes are written directly. The zero value is ready, and safe for concurrent use.
type Outputs struct {
	mu     sync.Mutex
	inputs []fs.FileInfo
	files  []*outputFile
	ended  bool
}

// Protect names inputs, which Create and Commit then refuse to replace. Paths that do not exist are ignored.
func (o *Outputs) Protect(paths ...string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			o.inputs = append(o.inputs, info)
		}
	}
}

// Create starts a file, which is gzipped if its name ends in .gz. Closing it
// early frees its descriptor and buffers; it still appears only with Commit.
func (o *Outputs) Create(path string) (io.WriteCloser, error) {
	f, err := o.start(path)
	if err != nil {
		return nil, err
	}
	if f.temporary == "" { // outside the lock, since opening a named pipe waits for its reader
		if f.file, err = os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0); err != nil {
			return nil, f.blame(err)
		}
		f.dress()
		o.mu.Lock()
		defer o.mu.Unlock()
		o.files = append(o.files, f)
	}
	return f, nil
}

// start opens the temporary file, unless path is to be written directly.
func (o *Outputs) start(path string) (*outputFile, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	f := &outputFile{path: path}
	if o.ended {
		return nil, f.blame(fs.ErrClosed)
	}
	if err := o.refuseInput(path); err != nil {
		return nil, err
	}
	old, err := os.Stat(path)
	if (err == nil && !old.Mode().IsRegular()) || namesDescriptor(path) {
		return f, nil
	}
	if f.target, err = destination(path); err != nil {
		return nil, f.blame(err)
	}
	for _, other := range o.files {
		if other.target == f.target {
			return nil, fmt.Errorf("%s is named for two outputs: give each its own name", path)
		}
	}
	f.temporary = filepath.Join(filepath.Dir(f.target), ".endflow-"+rand.Text()[:12]+".tmp")
	if f.file, err = os.OpenFile(f.temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666); err != nil {
		return nil, f.blame(err)
	}
	if old != nil {
		_ = f.file.Chmod(old.Mode().Perm()) // some file systems have no modes
	}
	f.dress()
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
	if info, err := os.Stat(path); err == nil {
		for _, input := range o.inputs {
			if os.SameFile(info, input) {
				return fmt.Errorf("%s is also an input: choose another name for the output", path)
			}
		}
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
		if err := o.refuseInput(f.path); err != nil {
			return err
		}
	}
	for _, f := range files {
		if f.temporary != "" {
			if err := os.Rename(f.temporary, f.target); err != nil {
				return f.blame(err)
			}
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
		f.file.Close()
		if f.temporary != "" {
			os.Remove(f.temporary)
		}
	}
	o.files, o.ended = nil, true
}

// An outputFile remembers its first error, so that Commit fails even if the writer's user ignored it.
type outputFile struct {
	path              string // as the user gave it
	target, temporary string // empty if written directly
	file              *os.File
	w                 io.Writer // nil once closed
	finish            func() error
	err               error
}

// Blocks of this size, a few at a time, keep the compressor's memory small.
const gzipBlock, gzipBlocks = 256 << 10, 4

// dress puts the compressor or a buffer before the file. A pipe gets no buffer, so that its reader sees results at once.
func (f *outputFile) dress() {
	switch {
	case strings.EqualFold(filepath.Ext(f.path), ".gz"):
		z := pgzip.NewWriter(f.file)
		f.err = z.SetConcurrency(gzipBlock, gzipBlocks)
		f.w, f.finish = z, z.Close
	case f.temporary != "":
		b := bufio.NewWriterSize(f.file, 64<<10)
		f.w, f.finish = b, b.Flush
	default:
		f.w, f.finish = f.file, func() error { return nil }
	}
}

func (f *outputFile) Write(p []byte) (n int, err error) {
	if f.err == nil && f.w == nil {
		f.err = f.blame(fs.ErrClosed)
	}
	if f.err == nil {
		n, err = f.w.Write(p)
		f.err = f.blame(err)
	}
	return n, f.err
}

func (f *outputFile) Close() error {
	if f.w != nil {
		for _, err := range []error{f.finish(), f.file.Close()} {
			if f.err == nil {
				f.err = f.blame(err)
			}
		}
		f.w, f.finish = nil, nil
	}
	return f.err
}

// blame names the file that the user knows, not the temporary one.
func (f *outputFile) blame(err error) error {
	if err == nil {
		return nil
	}
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return fmt.Errorf("cannot write %s: %w", f.path, err)
}
