package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"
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
				page := &cobra.Command{Use: "endflow COMMAND [options] [FILE...]", Long: manualText(), DisableFlagsInUseLine: true, DisableAutoGenTag: true}
				page.Short = strings.Trim(strings.TrimPrefix(tagline, "endflow"), " .")
				page.Flags().AddFlag(&pflag.Flag{Name: "help", Hidden: true}) // or cobra adds its own
				return doc.GenMan(page, &doc.GenManHeader{Source: "endflow " + versionText()}, r.stdout)
			}
		},
	})
}

// literal keeps text from being read as Markdown.
var literal = strings.NewReplacer(`\`, `\\`, "*", `\*`, "_", `\_`, "<", `\<`, "[", `\[`, "`", "\\`").Replace

// manualText gives, as Markdown, the body of one page for all commands.
func manualText() string {
	var b strings.Builder
	b.WriteString(`A file named - is standard input, and output goes to standard output unless -o names a file.
Input formats are told by content, and output formats by extension. Any text file may be gzipped.
Options may follow file names, may be spelt with _ for -, and may be cut short while they stay unique.
`)
	shared := newFlagSet()
	new(sharedFlags).declare(shared)
	manualFlags(&b, "# OPTIONS OF EVERY COMMAND", shared)
	for _, c := range commands {
		fmt.Fprintf(&b, "\n# ENDFLOW %s\n**endflow %s** %s\n\n%s\n", strings.ToUpper(c.name), c.name, literal(c.usage), literal(c.description()))
		if len(c.aliases) > 0 {
			fmt.Fprintf(&b, "\nOther names: %s.\n", strings.Join(c.otherNames(), ", "))
		}
		if c.example != "" {
			b.WriteString("\n```\n" + c.examples() + "```\n")
		}
		fs, _ := c.flags(new(sharedFlags))
		for _, g := range flagGroups(fs) {
			if g.title != sharedGroup {
				manualFlags(&b, "### "+g.title, g.flags)
			}
		}
	}
	return b.String() + "\n# EXIT STATUS\n0 on success, 1 if the run failed, 2 for a mistake on the command line, and 128 plus its number after a signal."
}

func manualFlags(b *strings.Builder, heading string, fs *pflag.FlagSet) {
	b.WriteString("\n" + heading + "\n")
	fs.VisitAll(func(f *pflag.Flag) {
		value, usage := pflag.UnquoteUsage(f)
		names := "--" + f.Name
		if f.Shorthand != "" {
			names = "-" + f.Shorthand + ", " + names
		}
		if !slices.Contains(zeroDefaults, f.DefValue) {
			usage += " (default " + f.DefValue + ")"
		}
		fmt.Fprintf(b, "\n**%s** %s\n: %s\n", names, literal(value), literal(usage))
	})
}
