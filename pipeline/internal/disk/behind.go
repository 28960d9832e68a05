package disk

import (
	"io"
	"sync"
)

// WriteBehind runs fill on another goroutine and passes on to w what it writes, so that making the text does not wait for the disk.
// It returns once w has it all, or either has failed.
func WriteBehind(w io.Writer, fill func(io.Writer) error) error {
	from, to := io.Pipe()
	var filling sync.WaitGroup
	filling.Go(func() { to.CloseWithError(fill(to)) })
	defer filling.Wait()
	defer from.Close()
	_, err := io.CopyBuffer(struct{ io.Writer }{w}, from, make([]byte, 64<<10)) // hides any ReadFrom, which would bypass Write
	return err
}
