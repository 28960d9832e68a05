package pipeline_test

import (
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/endflow/endflow/pipeline"
)

func TestOutputsAppearTogetherOrNotAtAll(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip("this system has no /dev/full")
	}
	for _, second := range []string{os.DevNull, "/dev/full"} {
		var outputs pipeline.Outputs
		dir := t.TempDir()
		for _, path := range []string{filepath.Join(dir, "first"), second} {
			w, err := outputs.Create(path)
			if err != nil {
				t.Fatal(err)
			}
			_, _ = io.WriteString(w, "text") // Commit must notice a failure that its user ignored
		}
		if _, err := os.Stat(filepath.Join(dir, "first")); err == nil {
			t.Error("the file appeared before Commit")
		}
		err := outputs.Commit()
		left, _ := os.ReadDir(dir)
		if whole := second == os.DevNull; (err == nil) != whole || (len(left) == 1) != whole {
			t.Errorf("with %s: %v, leaving %v", second, err, left)
		}
		if _, err := outputs.Create(filepath.Join(dir, "late")); err == nil {
			t.Error("a file was started that nothing would remove")
		}
	}
}
