package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// An outcome is what a command line did.
type outcome struct {
	stdout, stderr string
	code           int
}

// endflow runs a whole command line in this process.
func endflow(t testing.TB, stdin string, args ...string) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	code := execute(t.Context(), args, console{stdin: strings.NewReader(stdin), stdout: &stdout, stderr: &stderr})
	return outcome{stdout.String(), stderr.String(), code}
}

// succeed runs a command line that must exit 0.
func succeed(t testing.TB, stdin string, args ...string) outcome {
	t.Helper()
	return expect(t, succeeded, "", stdin, args...)
}

// expect runs a command line that must exit with code and say message on stderr.
func expect(t testing.TB, code int, message, stdin string, args ...string) outcome {
	t.Helper()
	got := endflow(t, stdin, args...)
	if got.code != code || !strings.Contains(got.stderr, message) {
		t.Fatalf("endflow %s: want exit %d and %q, got exit %d and:\n%s", strings.Join(args, " "), code, message, got.code, got.stderr)
	}
	return got
}

// tempFile writes content to a file of that name in a new folder, and gives its path.
func tempFile(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func contentOf(t testing.TB, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}
