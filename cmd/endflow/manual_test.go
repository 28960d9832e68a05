package main

import (
	"os/exec"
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

func TestShellsCompleteFlags(t *testing.T) {
	for shell, ask := range map[string][2]string{
		"bash": {"", `COMP_WORDS=(endflow manual --max-m); COMP_CWORD=2; _endflow; echo "${COMPREPLY[@]}"`},
		"zsh":  {`compdef() { :; }; _arguments() { print -l -- "$@"; }`, `words=(endflow manual --max-m); CURRENT=3; _endflow`},
		"fish": {"", `complete -C 'endflow manual --max-m'`},
	} {
		t.Run(shell, func(t *testing.T) {
			script := tempFile(t, "script", ask[0]+"\n"+succeed(t, "", "completion", shell).stdout+ask[1])
			if got := neighbour(t, "", shell, script); got.stderr != "" || !strings.Contains(got.stdout, "--max-memory") {
				t.Errorf("%+v", got)
			}
		})
	}
}
