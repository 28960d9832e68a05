package plate

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"strings"

	"github.com/endflow/endflow/pipeline/internal/store"
)

// Recipe stands for everything that a step's result depends on. Functions and fields that
// are zero play no part, so an option that is added or left unset makes nothing stale.
func Recipe(parts ...any) string {
	sum := sha256.New()
	describe(sum, reflect.ValueOf(parts))
	return fmt.Sprintf("%x", sum.Sum(nil)[:12])
}

func describe(w io.Writer, v reflect.Value) {
	switch v.Kind() {
	case reflect.Invalid:
	case reflect.Pointer, reflect.Interface:
		describe(w, v.Elem())
	case reflect.Struct:
		for i := range v.NumField() {
			if f := v.Field(i); !f.IsZero() && f.Kind() != reflect.Func {
				fmt.Fprint(w, v.Type().Field(i).Name, ":")
				describe(w, f)
			}
		}
	case reflect.Slice, reflect.Array:
		for i := range v.Len() {
			describe(w, v.Index(i))
		}
	default:
		fmt.Fprintf(w, "%q", fmt.Sprint(v))
	}
	fmt.Fprint(w, ";")
}

// wholeFile is the size up to which a file is known by all its bytes, at a cost of milliseconds.
const wholeFile = 32 << 20

// StatInput describes an input, which must be a file that a resumed run can read again.
func StatInput(path string) (os.FileInfo, error) {
	info, err := os.Stat(path)
	switch {
	case path == "-" || err == nil && !info.Mode().IsRegular():
		return nil, fmt.Errorf("cannot read %s: it is not a plain file, which a resumed run needs", path)
	case err != nil:
		return nil, fmt.Errorf("cannot read %s: %w", path, errors.Unwrap(err))
	}
	return info, nil
}

// Fingerprint stands for a file's content, wherever it lies. A large file is
// known by its size, its time of change and its two ends. No path gives "".
func Fingerprint(path string) (string, error) {
	if path == "" {
		return "", nil
	}
	fail := func(err error) (string, error) { return "", fmt.Errorf("cannot read %s: %w", path, err) }
	info, err := StatInput(path)
	if err != nil {
		return "", err
	}
	f, err := os.Open(path)
	if err != nil {
		return fail(errors.Unwrap(err))
	}
	defer f.Close()
	var digest store.Digest
	content, size := io.Reader(f), info.Size()
	if size > wholeFile {
		const end = wholeFile / 8
		fmt.Fprint(&digest, info.ModTime().UnixNano())
		content = io.MultiReader(io.NewSectionReader(f, 0, end), io.NewSectionReader(f, size-end, end))
	}
	if _, err := io.Copy(&digest, content); err != nil {
		return fail(errors.Unwrap(err))
	}
	return fmt.Sprint(size, ":", digest), nil
}

// FileNames gives each name a form that any file system and workflow manager accepts. One
// that had to change, or that differs from another only in case, is followed by a checksum.
func FileNames(names []string) []string {
	const longest = 80
	spellings := map[string]int{}
	for _, name := range names {
		spellings[strings.ToLower(name)]++
	}
	files := make([]string, len(names))
	for i, name := range names {
		plain := strings.Map(func(c rune) rune {
			if 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || c == '-' || c == '.' {
				return c
			}
			return '_'
		}, name)
		files[i] = strings.TrimLeft(plain[:min(len(plain), longest)], ".-")
		if files[i] != name || spellings[strings.ToLower(name)] > 1 {
			files[i] += "+" + Recipe(name)[:10]
		}
	}
	return files
}
