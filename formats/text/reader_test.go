package text

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"
)

func zipped(s string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(s))
	w.Close()
	return b.String()
}

func wide(order binary.AppendByteOrder, s string) string {
	var b []byte
	for _, u := range utf16.Encode([]rune("\ufeff" + s)) {
		b = order.AppendUint16(b, u)
	}
	return string(b)
}

func readAll(r io.Reader) (lines []string, err error) {
	for in := NewReader(r, "in.txt"); ; {
		line, err := in.Next()
		if errors.Is(err, io.EOF) {
			return lines, nil
		} else if err != nil {
			return lines, err
		}
		lines = append(lines, string(line))
	}
}

func TestWaysOfSavingGiveTheSameLines(t *testing.T) {
	want := []string{"a\tb", "é𝛼", strings.Repeat("x", 70000), "z"}
	clean := strings.Join(want, "\n") + "\n"
	for name, content := range map[string]string{
		"clean":            clean,
		"no final newline": strings.TrimSuffix(clean, "\n"),
		"CRLF":             strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":               strings.ReplaceAll(clean, "\n", "\r"),
		"mixed endings":    want[0] + "\r" + want[1] + "\n" + want[2] + "\r\r\n" + want[3] + "\r",
		"blank lines":      "\n" + strings.ReplaceAll(clean, "\n", "\n \t\n\n"),
		"marks":            utf8Mark + clean[:4] + utf8Mark + clean[4:],
		"UTF-16LE":         wide(binary.LittleEndian, clean),
		"UTF-16BE gzip":    zipped(wide(binary.BigEndian, clean)),
		"gzip members":     zipped(clean[:9]) + zipped("") + zipped(clean[9:]),
		"bgzip":            block(clean[:9]) + block(clean[9:]) + block(""),
		"padded gzip":      zipped(utf8Mark+clean) + "\x00\x00\n",
	} {
		for _, r := range []io.Reader{strings.NewReader(content), iotest.OneByteReader(strings.NewReader(content))} {
			if got, err := readAll(r); err != nil || !slices.Equal(got, want) {
				t.Errorf("%s: %d lines, error %v", name, len(got), err)
			}
		}
	}
}

func TestBadFilesAreNamed(t *testing.T) {
	whole := zipped("a\nb\n")
	for _, c := range []struct{ content, want string }{
		{whole[:len(whole)-3], "in.txt: truncated"},
		{whole + whole[:5], "in.txt: truncated"},
		{whole + "not a gzip member", "in.txt: cannot read gzip"},
		{block("a\n"), "in.txt: truncated: the bgzip data have no end-of-file block"},
		{block("a\n") + block("") + block("b\n"), "no end-of-file block"},
		{"BZh11AY", "bzcat"},
		{"BAM\x01\x00\x00", "binary data"},
		{"a\n" + strings.Repeat("x", maxLine+1), "in.txt: line 2: longer than"},
	} {
		_, err := readAll(strings.NewReader(c.content))
		if _, ok := errors.AsType[*Error](err); !ok || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestUnreadAndLineNumbers(t *testing.T) {
	r := NewReader(strings.NewReader("\n\nfirst\n\n"), "in.txt")
	_, _ = r.Next()
	r.Unread()
	if line, _ := r.Next(); string(line) != "first" || r.Errorf("bad").Error() != "in.txt: line 3: bad" {
		t.Errorf("got %q and %v", line, r.Errorf("bad"))
	}
	if line, err := r.NextOrBlank(); len(line) != 0 || err != nil {
		t.Errorf("got %q, %v for a blank line", line, err)
	}
}

// block is a member with the field by which bgzip's are known.
func block(s string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	w.Extra = []byte(bgzfField + "..")
	_, _ = w.Write([]byte(s))
	w.Close()
	return b.String()
}

func TestLimitCountsLines(t *testing.T) {
	r := NewReader(strings.NewReader("a\n\nb\n"), "in.txt")
	r.Limit(2)
	_, first := r.Next()
	if _, err := r.Next(); first != nil || err == nil || !strings.Contains(err.Error(), "in.txt: line 3: past the limit of 2 lines") {
		t.Errorf("got %v, then %v", first, err)
	}
}
