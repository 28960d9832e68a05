package disk

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTempHasNoNameAndReadsBack(t *testing.T) {
	temp := Temp{Dir: t.TempDir()}
	defer temp.Close()
	read := func(start int64, want string) {
		t.Helper()
		if got, err := io.ReadAll(temp.Since(start)); err != nil || string(got) != want {
			t.Errorf("since %d: %q, %v; want %q", start, got, err, want)
		}
	}
	read(0, "")
	for _, s := range []string{"exon", "intron"} {
		if _, err := io.WriteString(&temp, s); err != nil {
			t.Fatal(err)
		}
	}
	read(0, "exonintron")
	read(4, "intron")
	if names, _ := os.ReadDir(temp.Dir); len(names) > 0 || temp.Size() != 10 {
		t.Errorf("the folder holds %v, and the size is %d", names, temp.Size())
	}
}

func TestTempNamesFolderAndRemedy(t *testing.T) {
	temp := Temp{Dir: filepath.Join(t.TempDir(), "missing")}
	_, err := temp.Write([]byte("x"))
	if err == nil || !strings.Contains(err.Error(), temp.Dir+": no such file") || !strings.Contains(err.Error(), "--tmp") {
		t.Errorf("got %v", err)
	}
}
