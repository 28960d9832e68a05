package main

import (
	"os"
	"path/filepath"
	"testing"
)

// TestMain lets the test binary stand in for the program, when it is called by the program's name.
func TestMain(m *testing.M) {
	if name := filepath.Base(os.Args[0]); name == "endflow" || name == "stringtie" {
		main()
	}
	m.Run()
}

// program gives the path of an endflow to run as a process of its own.
func program(t testing.TB) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "endflow")
	self, err := os.Executable()
	if err == nil {
		err = os.Symlink(self, path)
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}
