package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// Keys of what the framework notes on a flag.
const (
	groupNote = "group"
	aliasNote = "alias"
	inputNote = "input"
)

const sharedGroup = "Options of every command"

// zeroDefaults are not worth printing.
var zeroDefaults = []string{"", "0", "false", "[]"}

func dashed(name string) string { return strings.ReplaceAll(name, "_", "-") }

func newFlagSet() *pflag.FlagSet {
	fs := pflag.NewFlagSet("", pflag.ContinueOnError)
	fs.SortFlags = false
	fs.SetOutput(io.Discard)
	fs.Usage = func() {}
	fs.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName { return pflag.NormalizedName(dashed(name)) })
	return fs
}

func note(f *pflag.Flag, key string, values ...string) {
	if f.Annotations == nil {
		f.Annotations = map[string][]string{}
	}
	f.Annotations[key] = append(f.Annotations[key], values...)
}

// aliasFlag gives a declared flag further long names.
func aliasFlag(fs *pflag.FlagSet, name string, aliases ...string) {
	for _, alias := range aliases {
		note(fs.Lookup(name), aliasNote, dashed(alias))
	}
}

// inputFlags says that the values of declared flags are files to read, which no output may replace.
func inputFlags(fs *pflag.FlagSet, names ...string) {
	for _, name := range names {
		note(fs.Lookup(name), inputNote, "")
	}
}

// inputPaths gives the arguments and the values of the input flags.
func inputPaths(fs *pflag.FlagSet) []string {
	paths := slices.Clone(fs.Args())
	fs.Visit(func(f *pflag.Flag) {
		if f.Annotations[inputNote] == nil {
			return
		}
		if list, ok := f.Value.(pflag.SliceValue); ok {
			paths = append(paths, list.GetSlice()...)
		} else {
			paths = append(paths, f.Value.String())
		}
	})
	return paths
}

// groupFlags puts the flags that declare adds under a heading of --help-all.
func groupFlags(fs *pflag.FlagSet, title string, declare func()) {
	before := map[*pflag.Flag]bool{}
	fs.VisitAll(func(f *pflag.Flag) { before[f] = true })
	declare()
	fs.VisitAll(func(f *pflag.Flag) {
		if !before[f] {
			note(f, groupNote, title)
		}
	})
}

func groupOf(f *pflag.Flag) string {
	if titles := f.Annotations[groupNote]; len(titles) > 0 {
		return titles[0]
	}
	return "Options"
}

type flagGroup struct {
	title string
	flags *pflag.FlagSet
}

// flagGroups sorts the visible flags under their headings, in order of declaration.
func flagGroups(fs *pflag.FlagSet) (groups []flagGroup) {
	fs.VisitAll(func(f *pflag.Flag) {
		if f.Hidden {
			return
		}
		i := slices.IndexFunc(groups, func(g flagGroup) bool { return g.title == groupOf(f) })
		if i < 0 {
			i, groups = len(groups), append(groups, flagGroup{groupOf(f), newFlagSet()})
		}
		shown := *f
		if aliases := f.Annotations[aliasNote]; len(aliases) > 0 {
			shown.Usage += " (also --" + strings.Join(aliases, ", --") + ")"
		}
		groups[i].flags.AddFlag(&shown)
	})
	return groups
}

// parseFlags parses args, taking for a long flag any of its names or a prefix that no other flag shares.
func parseFlags(fs *pflag.FlagSet, args []string) error {
	meanings := map[string]string{}
	fs.VisitAll(func(f *pflag.Flag) {
		for _, alias := range f.Annotations[aliasNote] {
			meanings[alias] = f.Name
		}
	})
	fs.VisitAll(func(f *pflag.Flag) { meanings[f.Name] = f.Name })
	candidates := func(prefix string) (names []string) {
		if name, exact := meanings[prefix]; exact {
			return []string{name}
		}
		for spelling, name := range meanings {
			if strings.HasPrefix(spelling, prefix) {
				names = append(names, name)
			}
		}
		slices.Sort(names)
		return slices.Compact(names)
	}
	plain := fs.GetNormalizeFunc()
	defer fs.SetNormalizeFunc(plain)
	fs.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		if names := candidates(dashed(name)); len(names) == 1 {
			name = names[0]
		}
		return pflag.NormalizedName(name)
	})

	err := fs.Parse(args)
	if unknown := new(pflag.NotExistError); errors.As(err, &unknown) && unknown.GetSpecifiedShortnames() == "" {
		if names := candidates(dashed(unknown.GetSpecifiedName())); len(names) > 1 {
			return fmt.Errorf("--%s could mean --%s", unknown.GetSpecifiedName(), strings.Join(names, " or --"))
		}
	}
	return err
}

// sharedFlags are those of every command.
type sharedFlags struct {
	threads                int
	tmp, stats             string
	maxMemory              byteSize
	quiet                  bool
	help, helpAll, version bool
}

// declare adds the shared flags, giving way where the command has used a name or a letter.
func (s *sharedFlags) declare(fs *pflag.FlagSet) {
	all := newFlagSet()
	all.IntVarP(&s.threads, "threads", "p", 0, "use `N` threads (default: the cores available)")
	all.Var(&s.maxMemory, "max-memory", "fit buffers and the garbage collector to `SIZE`, such as 500M or 4G (default: the job's limit)")
	all.StringVar(&s.tmp, "tmp", "", "keep temporary files in `DIR` (default: $TMPDIR, or /tmp)")
	all.StringVar(&s.stats, "stats", "", "write the summary to `FILE` as JSON")
	all.BoolVar(&s.quiet, "quiet", false, "print errors only")
	all.BoolVar(&s.version, "version", false, "print the version")
	all.BoolVarP(&s.help, "help", "h", false, "show an example and the usual options")
	all.BoolVar(&s.helpAll, "help-all", false, "show every option")
	all.VisitAll(func(f *pflag.Flag) {
		if fs.ShorthandLookup(f.Shorthand) != nil {
			f.Shorthand = ""
		}
	})
	fs.AddFlagSet(all)
}
