package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cheggaaa/pb/v3"
	"golang.org/x/term"
)

const (
	redrawEvery = 250 * time.Millisecond
	barWidth    = 52
	eraseLine   = "\r\x1b[K"
)

// A progress is the bar on a terminal's last line. Messages pass through it, so that the two never mix.
type progress struct {
	read, size     atomic.Int64 // bytes of the inputs that a decoder opens itself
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
	bar := newBar()
	ctx, cancel := context.WithCancel(context.Background())
	go func() {
		for ctx.Err() == nil {
			time.Sleep(redrawEvery)
			p.draw(ctx, w, bar)
		}
	}()
	return func() {
		cancel()
		p.print(w, "")
	}
}

// newBar makes a bar that shows the share done and the time left, or only the time so far when the total is unknown.
func newBar() *pb.ProgressBar {
	const look = `{{if and .Total .Current}}{{bar . "[" "=" "=" " " "]"}} {{percent . "%3.0f%%"}}  {{rtime . "%6s left" "" "           "}}{{else}}working, {{etime .}} so far{{end}}`
	return pb.New(0).SetTemplateString(look).SetMaxWidth(barWidth).Set(pb.Static, true).Start()
}

func (p *progress) draw(ctx context.Context, w io.Writer, bar *pb.ProgressBar) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.hidden || ctx.Err() != nil {
		return
	}
	bar.SetCurrent(p.read.Load()).SetTotal(p.size.Load())
	if p.total > 0 {
		bar.SetCurrent(p.done).SetTotal(p.total)
	}
	for _, f := range p.files {
		if info, err := f.Stat(); p.total == 0 && err == nil && info.Mode().IsRegular() {
			at, _ := f.Seek(0, io.SeekCurrent)
			bar.Add64(at).AddTotal(info.Size())
		}
	}
	fmt.Fprint(w, eraseLine+bar.String())
	p.onShow = true
}
