package disk

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// A File is an output that waits under a hidden name until Commit. It keeps
// its first error, so that Close fails even if the writer's user ignored it.
type File struct {
	Path   string // as the user gave it
	Target string // the name that it is to have; empty if it is written directly

	file *os.File
	w    io.Writer      // nil once closed
	ends []func() error // of the writers before the file, outermost first
	err  error
}

// Create starts the file that is to replace target. It waits in tempDir, which is on the same file system.
func Create(path, target, tempDir string) (*File, error) {
	file, err := os.OpenFile(filepath.Join(tempDir, ".endflow-"+rand.Text()[:12]+".tmp"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, CannotWrite(path, err)
	}
	buffer := bufio.NewWriterSize(file, 64<<10)
	return &File{Path: path, Target: target, file: file, w: buffer, ends: []func() error{buffer.Flush}}, nil
}

// Direct opens a device or a named pipe, with no buffer, so that its reader sees results at once.
func Direct(path string) (*File, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return nil, CannotWrite(path, err)
	}
	return &File{Path: path, file: file, w: file}, nil
}

// Compress puts a compressor before the file.
func (f *File) Compress(compressor func(io.Writer) io.WriteCloser) {
	z := compressor(f.w)
	f.w, f.ends = z, append([]func() error{z.Close}, f.ends...)
}

// Chmod sets the permissions, where the file system has any.
func (f *File) Chmod(mode fs.FileMode) { _ = f.file.Chmod(mode) }

func (f *File) Write(p []byte) (n int, err error) {
	if f.err == nil && f.w == nil {
		f.err = CannotWrite(f.Path, fs.ErrClosed)
	}
	if f.err == nil {
		n, err = f.w.Write(p)
		f.err = CannotWrite(f.Path, err)
	}
	return n, f.err
}

// Close finishes the file, and frees its descriptor and buffers. It may be called again.
func (f *File) Close() error {
	if f.w != nil {
		for _, end := range append(f.ends, f.file.Close) {
			f.err = cmp.Or(f.err, CannotWrite(f.Path, end()))
		}
		f.w, f.ends = nil, nil
	}
	return f.err
}

// Commit gives a closed file its name, and makes its folder if need be.
func (f *File) Commit() error {
	if f.Target == "" {
		return nil
	}
	return CannotWrite(f.Path, cmp.Or(os.MkdirAll(filepath.Dir(f.Target), 0o777), os.Rename(f.file.Name(), f.Target)))
}

// Discard removes a file that was not committed. It may be called while the file is being written.
func (f *File) Discard() {
	f.file.Close()
	if f.Target != "" {
		os.Remove(f.file.Name())
	}
}

// A WriteError is a failure of an output, not of an input.
type WriteError struct{ error }

func (e WriteError) Unwrap() error { return e.error }

// CannotWrite names the file that the user knows, not a temporary one. It gives nil for nil.
func CannotWrite(path string, err error) error {
	if err == nil {
		return nil
	}
	return WriteError{fmt.Errorf("cannot write %s: %w", path, cmp.Or(errors.Unwrap(err), err))}
}

// Inputs are files that no output may replace, by size. The zero value is empty.
type Inputs struct{ bySize map[int64][]fs.FileInfo }

// Add takes those of paths that are plain files.
func (in *Inputs) Add(paths ...string) {
	if in.bySize == nil {
		in.bySize = map[int64][]fs.FileInfo{}
	}
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			in.bySize[info.Size()] = append(in.bySize[info.Size()], info)
		}
	}
}

// Has reports whether path leads to one of the inputs.
func (in *Inputs) Has(path string) bool {
	info, err := os.Stat(path)
	return err == nil && slices.ContainsFunc(in.bySize[info.Size()], func(input fs.FileInfo) bool { return os.SameFile(info, input) })
}

// Spare reports the first of the named outputs in dir that would replace an input.
func (in *Inputs) Spare(dir string, names []string) error {
	for _, name := range names {
		if path := filepath.Join(dir, name); in.Has(path) {
			return fmt.Errorf("%s is also an input: move it, or choose another output folder", path)
		}
	}
	return nil
}
