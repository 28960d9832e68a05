package main

import (
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func init() {
	register(command{
		name: "completion", summary: "print a script that completes commands and options in a shell", usage: "bash|zsh|fish",
		example: "source <(endflow completion bash)",
		setup:   func(*pflag.FlagSet) func(*run) error { return writeCompletion },
	})
}

// plainBash lets cobra's script work without the bash-completion package, which many clusters lack.
const plainBash = `__endflow_init_completion() { COMPREPLY=() words=("${COMP_WORDS[@]}") cword=$COMP_CWORD cur=${COMP_WORDS[COMP_CWORD]}; }` + "\n"

func writeCompletion(r *run) error {
	switch strings.Join(r.args, " ") {
	case "bash":
		if err := commandTree().GenBashCompletionV2(r.stdout, true); err != nil {
			return err
		}
		_, err := io.WriteString(r.stdout, plainBash)
		return err
	case "zsh":
		return commandTree().GenZshCompletion(r.stdout)
	case "fish":
		return commandTree().GenFishCompletion(r.stdout, true)
	}
	return usagef("name one shell: bash, zsh or fish")
}

// complete answers a shell, whose script passes on the words typed so far.
func complete(args []string, con console) error {
	root := commandTree()
	root.SetArgs(args)
	root.SetOut(con.stdout)
	root.SetErr(con.stderr)
	return root.Execute()
}

// commandTree describes the program to cobra. Runs do not pass through it, since cobra cannot take a flag by its prefix.
func commandTree() *cobra.Command {
	root := &cobra.Command{Use: "endflow", Version: versionText(), CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true}}
	for _, c := range commands {
		verb := &cobra.Command{Use: c.name, Short: c.summary, Aliases: c.otherNames(), Hidden: c.hidden, Run: func(*cobra.Command, []string) {}}
		fs, _ := c.flags(new(sharedFlags))
		fs.VisitAll(func(f *pflag.Flag) { _, f.Usage = pflag.UnquoteUsage(f) })
		verb.Flags().SetNormalizeFunc(fs.GetNormalizeFunc())
		verb.Flags().AddFlagSet(fs)
		root.AddCommand(verb)
	}
	return root
}

func (c *command) otherNames() []string { return slices.Sorted(maps.Keys(c.aliases)) }
