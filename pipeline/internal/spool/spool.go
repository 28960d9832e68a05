// Package spool keeps values on disk until a whole run has been seen.
package spool

import (
	"bufio"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
)

// A Spool holds values of a type whose fields are exported. It is written, then read, and must be closed.
type Spool[T any] struct {
	file    *os.File
	buffer  *bufio.Writer
	encoder *gob.Encoder
}

// New makes a spool in dir, or in the system's temporary folder if dir is empty.
func New[T any](dir string) (*Spool[T], error) {
	file, err := os.CreateTemp(dir, "spool-")
	if err != nil {
		return nil, explain(err)
	}
	os.Remove(file.Name()) // a file without a name cannot outlive the process
	buffer := bufio.NewWriterSize(file, 64<<10)
	return &Spool[T]{file, buffer, gob.NewEncoder(buffer)}, nil
}

// Add appends a copy of v.
func (s *Spool[T]) Add(v T) error { return explain(s.encoder.Encode(v)) }

// Each gives fn the values in order. It may be called again, but Add may not.
func (s *Spool[T]) Each(fn func(T) error) error {
	if err := s.buffer.Flush(); err != nil {
		return explain(err)
	}
	if _, err := s.file.Seek(0, io.SeekStart); err != nil {
		return explain(err)
	}
	decoder := gob.NewDecoder(bufio.NewReaderSize(s.file, 64<<10))
	for {
		var v T
		if err := decoder.Decode(&v); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return explain(err)
		}
		if err := fn(v); err != nil {
			return err
		}
	}
}

// Close frees the disk space.
func (s *Spool[T]) Close() { s.file.Close() }

func explain(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot use a temporary file (choose another folder with --tmp): %w", err)
}
