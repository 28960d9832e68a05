package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/endflow/endflow/pipeline"
	"github.com/endflow/endflow/stage"
)

// A run is one command in progress: what it was given, and its files and messages.
// Once the command returns, outputs are committed or discarded, inputs closed and tmp removed.
type run struct {
	console
	ctx       context.Context
	name      string   // the command or alias, as typed
	args      []string // what is left of the command line without the flags
	limits    stage.Limits
	maxMemory int64  // bytes allowed, or 0 if there is no limit
	tmp       string // a folder of the run's own
	outputs   pipeline.Outputs

	shared   sharedFlags
	folder   string // what -o names, if that is a folder
	cancel   context.CancelCauseFunc
	progress progress
	summary  string
	stats    any
}

// grace is how long a stopped command may take to return. One stalled on a pipe never would.
const grace = 500 * time.Millisecond

// perform runs a command's action between setting up and clearing away.
func (r *run) perform(ctx context.Context, fs *pflag.FlagSet, action func(*run) error) error {
	r.ctx, r.cancel = context.WithCancelCause(ctx)
	defer r.cancel(nil)
	r.args = fs.Args()
	if err := r.allot(fs); err != nil {
		return err
	}
	var err error
	r.tmp, err = os.MkdirTemp(r.shared.tmp, "endflow-")
	if err == nil {
		defer os.RemoveAll(r.tmp)
	} else if r.shared.tmp != "" {
		return fmt.Errorf("cannot use --tmp %s: %w", r.shared.tmp, causeOf(err))
	} else {
		r.tmp = os.TempDir() // most runs need none, and one that does will say so
	}
	defer r.outputs.Discard()
	r.outputs.Protect(inputPaths(fs)...)
	if r.ownsProcess {
		r.outputs.Protect("/dev/stdin")
	}
	defer r.progress.start(r.stderr, r.shared.quiet)()

	done := make(chan error, 1)
	go func() { done <- r.complete(action) }()
	select {
	case err = <-done:
	case <-r.ctx.Done():
		select {
		case err = <-done:
		case <-time.After(grace):
			err = r.ctx.Err()
		}
	}
	if err != nil && r.ctx.Err() != nil {
		return context.Cause(r.ctx)
	}
	return err
}

// complete runs the action and, if it succeeds, publishes the outputs and the summary.
func (r *run) complete(action func(*run) error) (err error) {
	defer func() { // so that a bug, too, leaves no temporary file
		if p := recover(); p != nil {
			err = fmt.Errorf("internal error: %v\n%s", p, debug.Stack())
		}
	}()
	var stats io.Writer
	late := r.statsAwaitFolder()
	if r.shared.stats != "" && !late {
		stats, err = r.create(r.shared.stats)
		if err != nil {
			return err
		}
	}
	if err := action(r); err != nil {
		return err
	}
	if late {
		stats, err = r.create(r.shared.stats)
		if err != nil {
			return err
		}
	}
	if stats != nil {
		if r.stats == nil {
			r.stats = map[string]string{"summary": r.summary}
		}
		enc := json.NewEncoder(stats)
		enc.SetIndent("", "  ")
		if err := enc.Encode(r.stats); err != nil {
			return err
		}
	}
	if err := context.Cause(r.ctx); err != nil {
		return err
	}
	if err := r.outputs.Commit(); err != nil {
		return err
	}
	if r.summary != "" {
		r.notice("%s", r.summary)
	}
	return nil
}

// statsAwaitFolder says whether --stats lies in the output folder, and the command has yet to make that.
func (r *run) statsAwaitFolder() bool {
	if isStdout(r.folder) || isStdout(r.shared.stats) {
		return false
	}
	folder, _ := filepath.Abs(r.folder)
	stats, _ := filepath.Abs(r.shared.stats)
	_, err := os.Stat(folder)
	return errors.Is(err, os.ErrNotExist) && filepath.Dir(stats) == folder
}

// notice prints a line on stderr. Any goroutine may call it.
func (r *run) notice(format string, a ...any) {
	if !r.shared.quiet {
		r.progress.print(r.stderr, fmt.Sprintf("endflow %s: %s\n", r.name, fmt.Sprintf(format, a...)))
	}
}

// notify is notice for a ready message, in the form that options take.
func (r *run) notify(message string) { r.notice("%s", message) }

// summarise sets the run's last words, and the value that --stats writes as JSON.
func (r *run) summarise(stats any, format string, a ...any) {
	r.stats, r.summary = stats, fmt.Sprintf(format, a...)
}

// files gives the arguments, or "-" for stdin if there are none.
func (r *run) files() ([]string, error) {
	if len(r.args) > 0 {
		return r.args, nil
	}
	if isTerminal(r.stdin) {
		return nil, usagef("no input: name a file, or pipe one in")
	}
	return []string{"-"}, nil
}

// open opens an input, "-" being stdin. It moves the progress bar as it is read, and is closed when the run ends.
func (r *run) open(path string) (io.Reader, error) {
	if path == "-" {
		r.progress.watch(r.stdin)
		return r.stdin, nil
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", path, causeOf(err))
	}
	context.AfterFunc(r.ctx, func() { f.Close() })
	if info, err := f.Stat(); err == nil && info.IsDir() {
		return nil, fmt.Errorf("cannot read %s: it is a folder", path)
	}
	r.outputs.Protect(path)
	r.progress.watch(f)
	return f, nil
}

// create starts an output, "" or "-" being stdout, which is not buffered. A name ending in .gz is gzipped.
func (r *run) create(path string) (io.Writer, error) {
	if isStdout(path) {
		r.progress.avoid(r.stdout)
		return vitalWriter{r.stdout, r.cancel}, nil
	}
	w, err := r.outputs.Create(path)
	if err != nil {
		return nil, err
	}
	if err := checkExtension(path); err != nil {
		return nil, err
	}
	return vitalWriter{w, r.cancel}, nil
}

// checkExtension refuses a name that promises a format which is not written, since the next tool would trust it.
func checkExtension(path string) error {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".bam", ".sam", ".cram":
		return usagef("%s is a name for alignments, which this output does not hold: choose another extension", path)
	case ".bw", ".bigwig", ".bb", ".bigbed":
		return usagef("%s is a name for a binary track: write text, then run bedGraphToBigWig or bedToBigBed", path)
	case ".bgz", ".bz2", ".xz", ".zst", ".zip":
		return usagef("%s is a name for a compression that endflow does not write: use .gz, or pipe stdout to the compressor", path)
	}
	return nil
}

func isStdout(path string) bool { return path == "" || path == "-" }

// A vitalWriter stops the run when a write fails, even while the command waits for input.
type vitalWriter struct {
	w    io.Writer
	stop context.CancelCauseFunc
}

func (v vitalWriter) Write(p []byte) (int, error) {
	n, err := v.w.Write(p)
	if err != nil {
		v.stop(err)
	}
	return n, err
}

// causeOf strips the operation and path from a file error.
func causeOf(err error) error {
	if cause := errors.Unwrap(err); cause != nil {
		return cause
	}
	return err
}
