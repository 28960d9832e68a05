package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/endflow/endflow/algo"
)

// methodFlags holds, for each method, a function that declares its flags on opt,
// which arrives with that method's defaults. Methods may share a flag's name.
var methodFlags = map[algo.Method]func(fs *pflag.FlagSet, opt *algo.Options){}

var methods = []algo.Method{algo.Auto, algo.Bookend, algo.Scallop, algo.JGEM}

// anyMethodFlags declares the options of every method, where the method has not done so in its own words.
func anyMethodFlags(fs *pflag.FlagSet, opt *algo.Options) {
	all := newFlagSet()
	all.IntVar(&opt.MaxGap, "max-gap", opt.MaxGap, "longest uncovered stretch inside an exon")
	all.IntVar(&opt.MinIntron, "min-intron-len", opt.MinIntron, "shortest intron")
	all.IntVar(&opt.MinLength, "min-len", opt.MinLength, "shortest transcript; the default method exempts guides")
	all.Float64Var(&opt.MinCoverage, "min-cov", opt.MinCoverage, "lowest mean depth of a transcript")
	fs.AddFlagSet(all)
}

// A methodValue is a flag as each method that has it declared it. Setting it sets them all.
type methodValue struct {
	owners []algo.Method
	flags  []*pflag.Flag
}

func (v *methodValue) String() string { return "" }
func (v *methodValue) Type() string   { return v.flags[0].Value.Type() }

func (v *methodValue) Set(s string) error {
	for _, f := range v.flags {
		if err := f.Value.Set(s); err != nil {
			return err
		}
	}
	return nil
}

// describe gives the flag its heading, and its defaults where they differ by method.
func (v *methodValue) describe(f *pflag.Flag) {
	f.Value = v.flags[0].Value
	switch len(v.owners) {
	case 1:
		note(f, groupNote, "Options of --method "+string(v.owners[0]))
	case len(methods):
		note(f, groupNote, "Options of every method")
	default:
		note(f, groupNote, "Options of --method "+joinMethods(v.owners))
	}
	if len(v.owners) > 1 {
		f.Value, f.DefValue = v, ""
		var defaults []string
		same := true
		for i, own := range v.flags {
			defaults = append(defaults, fmt.Sprintf("%s %s", v.owners[i], own.DefValue))
			same = same && own.DefValue == v.flags[0].DefValue
		}
		if !same {
			f.Usage += " (default: " + strings.Join(defaults, ", ") + ")"
		} else if !slices.Contains(zeroDefaults, v.flags[0].DefValue) {
			f.Usage += " (default " + v.flags[0].DefValue + ")"
		}
	}
}

func joinMethods(ms []algo.Method) string {
	names := make([]string, len(ms))
	for i, m := range ms {
		names[i] = string(m)
	}
	last := len(names) - 1
	if last == 0 {
		return names[0]
	}
	return strings.Join(names[:last], ", ") + " or " + names[last]
}

// declareMethodFlags adds --method and every method's flags. The function that it returns gives the options chosen.
func declareMethodFlags(fs *pflag.FlagSet) func(r *run) (algo.Options, error) {
	name := fs.String("method", string(algo.Auto), "assemble by this `METHOD`: "+joinMethods(methods))
	options := map[algo.Method]*algo.Options{}
	values := map[string]*methodValue{}
	var order []string
	for _, m := range methods {
		opt, own := algo.DefaultOptions(m), newFlagSet()
		options[m] = &opt
		if declare := methodFlags[m]; declare != nil {
			declare(own, &opt)
		}
		if m == algo.Auto || m == algo.Bookend { // the others see no labels
			own.IntVar(&opt.MinEndSources, "min-end-sources", 0, "keep only transcripts whose start and end both have labels in `N` samples or cells")
		}
		anyMethodFlags(own, &opt)
		own.VisitAll(func(f *pflag.Flag) {
			if values[f.Name] == nil {
				values[f.Name], order = new(methodValue), append(order, f.Name)
			}
			v := values[f.Name]
			v.owners, v.flags = append(v.owners, m), append(v.flags, f)
		})
	}
	for _, name := range order {
		f := *values[name].flags[0]
		values[name].describe(&f)
		fs.AddFlag(&f)
	}

	return func(r *run) (algo.Options, error) {
		chosen := algo.Method(strings.ToLower(*name))
		given := slices.DeleteFunc(slices.Clone(order), func(name string) bool { return !fs.Changed(name) })
		for _, flag := range given {
			owners := values[flag].owners
			if !fs.Changed("method") && !slices.Contains(owners, chosen) && slices.Contains(owners, algo.Bookend) {
				chosen = algo.Bookend // so that a command line written for Bookend runs unchanged
				r.notice("--%s is one of Bookend's options, so --method bookend is used", flag)
			}
		}
		if options[chosen] == nil {
			return algo.Options{}, usagef("unknown method %q: choose %s", *name, joinMethods(methods))
		}
		for _, flag := range given {
			if owners := values[flag].owners; !slices.Contains(owners, chosen) {
				return algo.Options{}, usagef("--%s belongs to --method %s, not %s", flag, joinMethods(owners), chosen)
			}
		}
		if err := options[chosen].Check(); err != nil {
			return algo.Options{}, usageError{err}
		}
		return *options[chosen], nil
	}
}
