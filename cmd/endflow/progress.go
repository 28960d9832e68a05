package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

const (
	redrawEvery = 250 * time.Millisecond
	barWidth    = 30
	eraseLine   = "\r\x1b[K"
)

// A progress is the bar on a terminal's last line. Messages pass through it, so that the two never mix.
type progress struct {
	mu             sync.Mutex
	files          []*os.File // their offsets tell how far the run is
	done, total    int64      // as told by set, which overrides the files
	hidden, onShow bool
}

func isTerminal(stream any) bool {
	f, ok := stream.(*os.File)
	if !ok {
		return false
	}
	raw, err := f.SyscallConn() // unlike Fd, it leaves the file's mode alone
	return err == nil && raw.Control(func(fd uintptr) { ok = term.IsTerminal(int(fd)) }) == nil && ok
}

// watch follows an input, if it is a file.
func (p *progress) watch(in io.Reader) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if f, ok := in.(*os.File); ok {
		p.files = append(p.files, f)
	}
}

// set says how much of the work is done, for a command that opens its own files.
func (p *progress) set(done, total int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.done, p.total = done, total
}

// avoid hides the bar if results go to a terminal too.
func (p *progress) avoid(out io.Writer) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.hidden = p.hidden || isTerminal(out)
}

// print writes text in place of the bar.
func (p *progress) print(w io.Writer, text string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.onShow {
		text, p.onShow = eraseLine+text, false
	}
	fmt.Fprint(w, text)
}

// start redraws the bar, if w is a terminal, until stop is called.
func (p *progress) start(w io.Writer, quiet bool) (stop func()) {
	if quiet || !isTerminal(w) || os.Getenv("TERM") == "dumb" {
		return func() {}
	}
	began, stopped := time.Now(), make(chan struct{})
	var drawing sync.WaitGroup
	drawing.Go(func() {
		for {
			select {
			case <-stopped:
				return
			case <-time.After(redrawEvery):
				p.draw(w, time.Since(began))
			}
		}
	})
	return func() {
		close(stopped)
		drawing.Wait()
		p.print(w, "")
	}
}

func (p *progress) draw(w io.Writer, elapsed time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.hidden {
		return
	}
	done, total := p.done, p.total
	if total == 0 {
		for _, f := range p.files {
			if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
				at, _ := f.Seek(0, io.SeekCurrent)
				done, total = done+at, total+info.Size()
			}
		}
	}
	fmt.Fprint(w, eraseLine+bar(done, total, elapsed))
	p.onShow = true
}

// bar shows the share done and the time left, or only the time so far when the total is unknown.
func bar(done, total int64, elapsed time.Duration) string {
	if done <= 0 || total <= 0 {
		return fmt.Sprintf("working, %v so far", elapsed.Round(time.Second))
	}
	share := min(1, float64(done)/float64(total))
	left := time.Duration(float64(elapsed) * (1 - share) / share)
	return fmt.Sprintf("[%-*s] %3.0f%%  %v left", barWidth, strings.Repeat("=", int(share*barWidth)), 100*share, left.Round(time.Second))
}
