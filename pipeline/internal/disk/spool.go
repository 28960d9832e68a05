package disk

import (
	"bufio"
	"encoding/gob"
	"errors"
	"io"
	"sync"
)

// spoolBytes are written and read at a time.
const spoolBytes = 32 << 10

// A Spool keeps values on disk until a whole run has been seen. Their type's fields
// must be exported. It is written, then read, and must be closed.
type Spool[T any] struct {
	temp    Temp
	buffer  *bufio.Writer
	encoder *gob.Encoder
}

// NewSpool makes a spool in dir, or in the system's temporary folder if dir is empty.
func NewSpool[T any](dir string) *Spool[T] {
	s := &Spool[T]{temp: Temp{Dir: dir}}
	s.buffer = bufio.NewWriterSize(&s.temp, spoolBytes)
	s.encoder = gob.NewEncoder(s.buffer)
	return s
}

// Add appends a copy of v.
func (s *Spool[T]) Add(v T) error { return s.encoder.Encode(v) }

// Each gives fn the values in order, while another goroutine decodes those that follow. It may be called again.
func (s *Spool[T]) Each(fn func(T) error) error {
	if err := s.buffer.Flush(); err != nil {
		return err
	}
	groups, unwanted := make(chan []T, 1), make(chan struct{})
	var reading sync.WaitGroup
	var readErr error
	reading.Go(func() {
		defer close(groups)
		readErr = s.decode(groups, unwanted)
	})
	defer reading.Wait()
	defer close(unwanted)
	for group := range groups {
		for _, v := range group {
			if err := fn(v); err != nil {
				return err
			}
		}
	}
	return s.temp.explain(readErr)
}

// decode sends about a buffer of values at a time, since waking a goroutine costs more than a small value does.
func (s *Spool[T]) decode(groups chan<- []T, unwanted <-chan struct{}) (err error) {
	file := s.temp.Since(0)
	decoder := gob.NewDecoder(bufio.NewReaderSize(file, spoolBytes))
	for err == nil {
		var group []T
		for from := offset(file); err == nil && offset(file) == from; {
			var v T
			if err = decoder.Decode(&v); err == nil {
				group = append(group, v)
			}
		}
		select {
		case groups <- group:
		case <-unwanted:
			return nil
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func offset(file io.Seeker) int64 {
	at, _ := file.Seek(0, io.SeekCurrent) // asking cannot fail
	return at
}

// Close frees the disk space.
func (s *Spool[T]) Close() { s.temp.Close() }
