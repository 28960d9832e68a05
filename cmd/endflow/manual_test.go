package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// neighbour runs another program, and skips the test if it is absent.
func neighbour(t testing.TB, stdin, name string, args ...string) outcome {
	t.Helper()
	if _, err := exec.LookPath(name); err != nil {
		t.Skipf("%s is not installed", name)
	}
	var stdout, stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(stdin), &stdout, &stderr
	if err := cmd.Run(); err != nil {
		t.Fatalf("%s: %v\n%s", name, err, &stderr)
	}
	return outcome{stdout: stdout.String(), stderr: stderr.String()}
}

func TestManualPageRendersWithoutWarnings(t *testing.T) {
	got := neighbour(t, succeed(t, "", "manual").stdout, "groff", "-k", "-man", "-ww", "-Tutf8", "-P-cbou")
	if got.stderr != "" || !strings.Contains(got.stdout, "ENDFLOW COMPLETION") || !strings.Contains(got.stdout, "--max-memory SIZE") {
		t.Errorf("%+v", got)
	}
}

func TestShellsCompleteCommandsAndFlags(t *testing.T) {
	t.Setenv("PATH", filepath.Dir(program(t))+string(filepath.ListSeparator)+os.Getenv("PATH"))
	for shell, ask := range map[string][2]string{
		"bash": {"compopt() { :; }", `COMP_WORDS=(endflow %[1]s); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); __start_endflow; echo "${COMPREPLY[@]}"`},
		"zsh":  {`compdef() { :; }; _describe() { print -l -- $completions; }`, `words=(endflow %[1]s); CURRENT=$#words; _endflow`},
		"fish": {"", `complete -C 'endflow %[1]s'`},
	} {
		t.Run(shell, func(t *testing.T) {
			for typed, want := range map[string]string{"assem": "assemble", "sj-merge x.tab --max-m": "--max-memory"} {
				script := tempFile(t, "script", ask[0]+"\n"+succeed(t, "", "completion", shell).stdout+fmt.Sprintf(ask[1], typed))
				if got := neighbour(t, "", shell, script); got.stderr != "" || !strings.Contains(got.stdout, want) {
					t.Errorf("%s: %+v", typed, got)
				}
			}
		})
	}
}
