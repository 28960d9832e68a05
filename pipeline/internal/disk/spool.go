package disk

import (
	"bufio"
	"encoding/gob"
	"errors"
	"io"
	"sync"
)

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
	s.buffer = bufio.NewWriterSize(&s.temp, 64<<10)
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
	const ahead = 16 // few, since a value may be a batch
	values, unwanted := make(chan T, ahead), make(chan struct{})
	var reading sync.WaitGroup
	var readErr error
	reading.Go(func() {
		defer close(values)
		readErr = s.decode(values, unwanted)
	})
	defer reading.Wait()
	defer close(unwanted)
	for v := range values {
		if err := fn(v); err != nil {
			return err
		}
	}
	return s.temp.explain(readErr)
}

func (s *Spool[T]) decode(values chan<- T, unwanted <-chan struct{}) error {
	decoder := gob.NewDecoder(bufio.NewReaderSize(s.temp.Since(0), 64<<10))
	for {
		var v T
		if err := decoder.Decode(&v); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		select {
		case values <- v:
		case <-unwanted:
			return nil
		}
	}
}

// Close frees the disk space.
func (s *Spool[T]) Close() { s.temp.Close() }
