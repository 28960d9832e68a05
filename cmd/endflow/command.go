package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// A command is one verb of the program. Each registers itself from its own file.
type command struct {
	name    string
	summary string   // one line, for the list of commands
	usage   string   // what follows the name, such as "[options] READS..."
	example string   // command lines, one a line; --help opens with them
	about   string   // more for --help, if the summary is not enough
	common  []string // the flags that --help shows; none means all the command's own
	// aliases are other names, each with the arguments that it implies.
	aliases map[string][]string
	// hidden keeps the command to --help-all, for an alias that needs flags of its own.
	hidden bool
	// folder says that -o names a folder, which the command makes.
	folder bool
	// setup declares the flags, and returns what to do once they are parsed.
	setup func(fs *pflag.FlagSet) func(r *run) error
}

var commands []*command

func register(c command) {
	commands = append(commands, &c)
	// The two main commands lead the list.
	rank := func(c *command) int { return -slices.Index([]string{"batch", "assemble"}, c.name) }
	slices.SortFunc(commands, func(a, b *command) int { return cmp.Or(rank(a)-rank(b), cmp.Compare(a.name, b.name)) })
}

// findCommand gives the command of that name or alias, and the arguments that the name implies.
func findCommand(name string) (*command, []string) {
	name = dashed(name)
	for _, c := range commands {
		if implied, ok := c.aliases[name]; ok || c.name == name {
			return c, slices.Clone(implied)
		}
	}
	return nil, nil
}

func commandNames() string {
	var names []string
	for _, c := range commands {
		if !c.hidden {
			names = append(names, c.name)
		}
	}
	return strings.Join(names, ", ")
}

// flags makes a fresh set of the command's flags, followed by those that all commands share.
func (c *command) flags(shared *sharedFlags) (*pflag.FlagSet, func(*run) error) {
	fs := newFlagSet()
	action := c.setup(fs)
	groupFlags(fs, sharedGroup, func() { shared.declare(fs) })
	return fs, action
}

const tagline = "endflow assembles full-length transcripts from RNA-seq alignments."

func writeOverview(w io.Writer, all bool) error {
	var b strings.Builder
	b.WriteString(tagline + "\n\nExample:\n  endflow assemble reads.bam -o transcripts.gtf\n\nCommands:\n")
	for _, c := range commands {
		if !c.hidden {
			fmt.Fprintf(&b, "  %-11s %s\n", c.name, c.summary)
		}
	}
	if all {
		b.WriteString("\nOther names:\n")
		for _, c := range commands {
			if c.hidden {
				fmt.Fprintf(&b, "  %-12s %s\n", c.name, c.summary)
			}
			for _, alias := range c.otherNames() {
				fmt.Fprintf(&b, "  %-12s endflow %s\n", alias, strings.Join(append([]string{c.name}, c.aliases[alias]...), " "))
			}
		}
	}
	b.WriteString("\n'endflow COMMAND --help' explains a command, 'endflow --help-all' adds Bookend's names\n" +
		"for them, and 'endflow --version' prints the version.\n")
	_, err := io.WriteString(w, b.String())
	return err
}

// helpWidth is the column at which the descriptions of flags wrap.
const helpWidth = 100

// flagUsages lists flags, without the "[=true|false]" that pflag adds to each switch it recognises.
func flagUsages(fs *pflag.FlagSet) string {
	plain := newFlagSet()
	fs.VisitAll(func(f *pflag.Flag) {
		shown := *f
		if f.Value.Type() == "bool" {
			shown.Value = struct{ pflag.Value }{f.Value}
		}
		plain.AddFlag(&shown)
	})
	return plain.FlagUsagesWrapped(helpWidth)
}

func (c *command) writeHelp(w io.Writer, all bool) error {
	var b strings.Builder
	if c.example != "" {
		b.WriteString("Example:\n" + c.examples() + "\n")
	}
	fmt.Fprintf(&b, "Usage: endflow %s %s\n\n%s\n", c.name, c.usage, c.description())
	fs, _ := c.flags(new(sharedFlags))
	if all {
		for _, g := range flagGroups(fs) {
			fmt.Fprintf(&b, "\n%s:\n%s", g.title, flagUsages(g.flags))
		}
	} else {
		fmt.Fprintf(&b, "\nOptions:\n%s", flagUsages(c.commonFlags(fs)))
	}
	_, err := io.WriteString(w, b.String())
	return err
}

func (c *command) examples() (lines string) {
	for line := range strings.Lines(strings.TrimSpace(c.example)) {
		lines += "  " + strings.TrimSpace(line) + "\n"
	}
	return lines
}

func (c *command) description() string {
	return strings.TrimSpace(strings.ToUpper(c.summary[:1]) + strings.TrimSuffix(c.summary[1:], ".") + ".\n" + strings.TrimSpace(c.about))
}

func (c *command) commonFlags(fs *pflag.FlagSet) *pflag.FlagSet {
	names := slices.Clone(c.common)
	if len(names) == 0 {
		fs.VisitAll(func(f *pflag.Flag) {
			if groupOf(f) != sharedGroup {
				names = append(names, f.Name)
			}
		})
	}
	few := newFlagSet()
	for _, name := range append(names, "help-all") {
		few.AddFlag(fs.Lookup(name))
	}
	return few
}
