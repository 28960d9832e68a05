// Endflow assembles full-length transcripts from RNA-seq alignments.
// Run it with --help for the commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// Exit codes. Death by signal n is reported as the shell does, by signalled + n.
const (
	succeeded = 0
	failed    = 1
	misused   = 2
	signalled = 128
)

// version is set by the Makefile.
var version string

// A console is the program's surroundings, which tests replace.
type console struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	ownsProcess    bool // so it may tune the scheduler and the garbage collector
}

// An interruption is the signal that ended a run.
type interruption struct{ signal syscall.Signal }

func (i interruption) Error() string { return "stopped by a signal: " + i.signal.String() }

// A usageError is a mistake on the command line.
type usageError struct{ error }

func usagef(format string, a ...any) error { return usageError{fmt.Errorf(format, a...)} }

func main() {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	for _, s := range []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		if !signal.Ignored(s) { // as under nohup
			signal.Notify(signals, s)
		}
	}
	// A closed stdout then gives an error, which leaves time to remove temporary files.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	go func() { cancel(interruption{(<-signals).(syscall.Signal)}) }()

	stopProfiles := startProfiles()
	args := os.Args[1:]
	if filepath.Base(os.Args[0]) == "stringtie" { // through a link
		args = append([]string{"stringtie"}, args...)
	}
	code := execute(ctx, args, console{os.Stdin, os.Stdout, os.Stderr, true})
	stopProfiles()
	if code == signalled+int(syscall.SIGINT) { // a shell's loop stops only if its child dies of the signal
		signal.Reset(syscall.SIGINT)
		if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(syscall.SIGINT) == nil {
			time.Sleep(time.Second)
		}
	}
	os.Exit(code)
}

// execute runs one command line, and is the one place that chooses the exit code.
func execute(ctx context.Context, args []string, con console) int {
	name, err := dispatch(ctx, args, con)
	var stop interruption
	switch {
	case err == nil:
		return succeeded
	case errors.Is(err, syscall.EPIPE):
		return signalled + int(syscall.SIGPIPE)
	case errors.As(err, new(usageError)):
		fmt.Fprintf(con.stderr, "%s: %v\nRun '%s --help' for usage.\n", name, err, name)
		return misused
	}
	fmt.Fprintf(con.stderr, "%s: %v\n", name, err)
	if errors.As(err, &stop) {
		return signalled + int(stop.signal)
	}
	return failed
}

// dispatch finds the command and runs it. It returns the name to blame in messages.
func dispatch(ctx context.Context, args []string, con console) (string, error) {
	if len(args) == 0 {
		_ = writeOverview(con.stderr, false)
		return "endflow", usagef("no command given")
	}
	switch args[0] {
	case "--version", "-V", "-v", "version":
		_, err := fmt.Fprintln(con.stdout, versionText())
		return "endflow", err
	case cobra.ShellCompRequestCmd, cobra.ShellCompNoDescRequestCmd:
		return "endflow", complete(args, con)
	case "help", "--help", "-h", "--help-all":
		if len(args) == 1 {
			return "endflow", writeOverview(con.stdout, args[0] == "--help-all")
		}
		args = []string{args[1], "--help"}
	}
	c, implied := findCommand(args[0])
	if c == nil {
		return "endflow", usagef("unknown command %q: choose from %s", args[0], commandNames())
	}
	name := "endflow " + args[0]
	r := &run{console: con, name: args[0]}
	fs, action := c.flags(&r.shared)
	if err := parseFlags(fs, append(implied, args[1:]...)); errors.Is(err, errModelTooLarge) {
		return name, err
	} else if err != nil && !errors.Is(err, pflag.ErrHelp) {
		return name, usageError{hintAtStringTie(c, err)}
	} else if err != nil || r.shared.help || r.shared.helpAll {
		return name, c.writeHelp(con.stdout, r.shared.helpAll)
	}
	if r.shared.version && c.name == "stringtie" { // a workflow that records this must not credit StringTie
		_, err := fmt.Fprintln(con.stdout, "endflow", versionText())
		return name, err
	} else if r.shared.version {
		return dispatch(ctx, []string{"--version"}, con)
	}
	if c.folder {
		r.folder = fs.Lookup("output").Value.String()
	}
	return name, r.perform(ctx, fs, action)
}

func versionText() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && len(info.Main.Version) > 1 && info.Main.Version[0] == 'v' {
		return info.Main.Version[1:]
	}
	return "0.2.0-dev"
}
