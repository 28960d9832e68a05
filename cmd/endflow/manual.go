package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

func init() {
	register(command{
		name: "manual", summary: "print the manual page, which lists every option", example: "endflow manual | man -l -",
		setup: func(*pflag.FlagSet) func(*run) error {
			return func(r *run) error {
				if len(r.args) > 0 {
					return usagef("manual takes no arguments")
				}
				_, err := io.WriteString(r.stdout, manualPage())
				return err
			}
		},
	})
}

// roff escapes text, and keeps any line of it from passing as a request.
func roff(text string) string {
	return `\&` + strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "\n", "\n"+`\&`).Replace(text)
}

func manualPage() string {
	var b strings.Builder
	fmt.Fprintf(&b, ".TH ENDFLOW 1 \"\" \"endflow %s\"\n.nh\n.ad l\n", versionText())
	b.WriteString(`.SH NAME
endflow \- assemble full-length transcripts from RNA-seq alignments
.SH SYNOPSIS
\fBendflow\fR \fICOMMAND\fR [\fIoptions\fR] [\fIFILE\fR...]
.SH DESCRIPTION
A file named \- is standard input, and output goes to standard output unless \-o names a file.
Input formats are told by content, and output formats by extension. Any text file may be gzipped.
Options may follow file names, may be spelt with _ for \-, and may be cut short while they stay unique.
.SH OPTIONS OF EVERY COMMAND
`)
	shared := newFlagSet()
	new(sharedFlags).declare(shared)
	manualFlags(&b, shared)
	for _, c := range commands {
		fmt.Fprintf(&b, ".SH ENDFLOW %s\n\\fBendflow %s\\fR %s\n.PP\n%s\n", strings.ToUpper(c.name), roff(c.name), roff(c.usage), roff(c.description()))
		if aliases := c.spellings()[1:]; len(aliases) > 0 {
			fmt.Fprintf(&b, ".PP\nOther names: %s.\n", roff(strings.Join(aliases, ", ")))
		}
		if c.example != "" {
			b.WriteString(".PP\n.RS\n.nf\n")
			for line := range strings.Lines(strings.TrimSpace(c.example)) {
				b.WriteString(roff(strings.TrimSpace(line)) + "\n")
			}
			b.WriteString(".fi\n.RE\n")
		}
		fs, _ := c.flags(new(sharedFlags))
		for _, g := range flagGroups(fs) {
			if g.title != sharedGroup {
				fmt.Fprintf(&b, ".SS %s\n", roff(g.title))
				manualFlags(&b, g.flags)
			}
		}
	}
	b.WriteString(".SH EXIT STATUS\n0 on success, 1 if the run failed, 2 for a mistake on the command line, and 128 plus its number after a signal.\n")
	return b.String()
}

func manualFlags(b *strings.Builder, fs *pflag.FlagSet) {
	fs.VisitAll(func(f *pflag.Flag) {
		value, usage := pflag.UnquoteUsage(f)
		names := "--" + f.Name
		if f.Shorthand != "" {
			names = "-" + f.Shorthand + ", " + names
		}
		if !slices.Contains(zeroDefaults, f.DefValue) {
			usage += " (default " + f.DefValue + ")"
		}
		fmt.Fprintf(b, ".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", roff(names), roff(value), roff(usage))
	})
}
