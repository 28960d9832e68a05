package main

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

var completers = map[string]func(*strings.Builder){"bash": completeBash, "zsh": completeZsh, "fish": completeFish}

func init() {
	register(command{
		name: "completion", summary: "print a script that completes commands and options in a shell", usage: "bash|zsh|fish",
		example: "source <(endflow completion bash)",
		setup: func(*pflag.FlagSet) func(*run) error {
			return func(r *run) error {
				complete := completers[strings.Join(r.args, " ")]
				if complete == nil {
					return usagef("name one shell: bash, zsh or fish")
				}
				var script strings.Builder
				complete(&script)
				_, err := io.WriteString(r.stdout, script.String())
				return err
			}
		},
	})
}

// spellings are a command's name and aliases.
func (c *command) spellings() []string {
	return append([]string{c.name}, slices.Sorted(maps.Keys(c.aliases))...)
}

func (c *command) eachFlag(fn func(f *pflag.Flag, usage string)) {
	fs, _ := c.flags(new(sharedFlags))
	fs.VisitAll(func(f *pflag.Flag) {
		if _, usage := pflag.UnquoteUsage(f); !f.Hidden {
			fn(f, usage)
		}
	})
}

func completeBash(b *strings.Builder) {
	b.WriteString("_endflow() {\n\tlocal word=${COMP_WORDS[COMP_CWORD]} words\n\tif ((COMP_CWORD == 1)); then\n")
	fmt.Fprintf(b, "\t\twords='%s --help --version'\n", strings.ReplaceAll(commandNames(), ",", ""))
	b.WriteString("\telif [[ $word == -* ]]; then\n\t\tcase ${COMP_WORDS[1]} in\n")
	for _, c := range commands {
		var names []string
		c.eachFlag(func(f *pflag.Flag, _ string) { names = append(names, "--"+f.Name) })
		fmt.Fprintf(b, "\t\t%s) words='%s' ;;\n", strings.Join(c.spellings(), "|"), strings.Join(names, " "))
	}
	b.WriteString("\t\tesac\n\tfi\n\tCOMPREPLY=($(compgen -W \"$words\" -- \"$word\"))\n}\ncomplete -o default -F _endflow endflow\n")
}

func completeZsh(b *strings.Builder) {
	quote := strings.NewReplacer("'", `'\''`, "[", `\[`, "]", `\]`, ":", `\:`).Replace
	b.WriteString("#compdef endflow\n_endflow() {\n\tif ((CURRENT == 2)); then\n\t\tlocal -a names=(\n")
	for _, c := range commands {
		if !c.hidden {
			fmt.Fprintf(b, "\t\t\t'%s:%s'\n", c.name, quote(c.summary))
		}
	}
	b.WriteString("\t\t)\n\t\t_describe command names\n\t\treturn\n\tfi\n\tshift words\n\t((CURRENT--))\n\tcase $words[1] in\n")
	for _, c := range commands {
		fmt.Fprintf(b, "\t%s) _arguments \\\n", strings.Join(c.spellings(), "|"))
		c.eachFlag(func(f *pflag.Flag, usage string) {
			value := ""
			if f.NoOptDefVal == "" {
				value = ":value:_files"
			}
			fmt.Fprintf(b, "\t\t'*--%s[%s]%s' \\\n", f.Name, quote(usage), value)
		})
		b.WriteString("\t\t'*:file:_files' ;;\n")
	}
	// The script may be sourced, or loaded from a folder of completions.
	b.WriteString("\tesac\n}\nif [[ $funcstack[1] == _endflow ]]; then _endflow \"$@\"; else compdef _endflow endflow; fi\n")
}

func completeFish(b *strings.Builder) {
	quote := strings.NewReplacer(`\`, `\\`, "'", `\'`).Replace
	for _, c := range commands {
		if !c.hidden {
			fmt.Fprintf(b, "complete -c endflow -f -n __fish_use_subcommand -a %s -d '%s'\n", c.name, quote(c.summary))
		}
		c.eachFlag(func(f *pflag.Flag, usage string) {
			fmt.Fprintf(b, "complete -c endflow -n '__fish_seen_subcommand_from %s' -l %s", strings.Join(c.spellings(), " "), f.Name)
			if f.Shorthand != "" {
				b.WriteString(" -s " + f.Shorthand)
			}
			if f.NoOptDefVal == "" {
				b.WriteString(" -r")
			}
			fmt.Fprintf(b, " -d '%s'\n", quote(usage))
		})
	}
}
