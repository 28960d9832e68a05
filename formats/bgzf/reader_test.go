package bgzf

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	hts "github.com/biogo/hts/bgzf"
)

// blocked has another library write each part as blocks of its own.
func blocked(t *testing.T, parts ...[]byte) []byte {
	var file bytes.Buffer
	w := hts.NewWriter(&file, 1)
	for _, part := range parts {
		_, err := w.Write(part)
		if err := errors.Join(err, w.Flush()); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func bases(n int) []byte {
	rng, b := rand.New(rand.NewPCG(1, 2)), make([]byte, n)
	for i := range b {
		b[i] = "ACGT\n"[rng.IntN(5)]
	}
	return b
}

func readAll(file []byte) ([]byte, error) {
	z, err := NewReader(iotest.HalfReader(bytes.NewReader(file)))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(z)
}

func TestEveryPackingGivesTheSameBytesByReadAndByPieces(t *testing.T) {
	want := bases(200_000)
	var gzipped bytes.Buffer
	w := gzip.NewWriter(&gzipped)
	_, _ = w.Write(want)
	w.Close()
	for name, file := range map[string][]byte{
		"plain": want, "gzip": gzipped.Bytes(), "blocks": blocked(t, want[:1], want[1:]),
		"joined files": append(blocked(t, want[:70_000]), blocked(t, want[70_000:])...),
	} {
		if got, err := readAll(file); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s: Read gave %d bytes, %v", name, len(got), err)
		}
		for _, size := range []int{100, 100_000, 1 << 20} {
			z, err := NewReader(bytes.NewReader(file))
			if err != nil {
				t.Fatal(err)
			}
			line, err := z.PeekLine(100)
			got, piece := bytes.Clone(line), new(Piece)
			z.Discard(len(line))
			for err == nil {
				err = z.Next(piece, size)
				if err == nil {
					got, err = piece.AppendTo(got)
				}
			}
			if !errors.Is(err, io.EOF) || !bytes.Equal(got, want) || z.Blocked() != (name != "plain" && name != "gzip") {
				t.Errorf("%s: pieces of %d gave %d bytes, %v", name, size, len(got), err)
			}
		}
	}
}

func TestEveryCutIsNoticed(t *testing.T) {
	file := blocked(t, bases(100), bases(50))
	file = file[:len(file)-28] // that writer closes with two empty blocks, and one marks the end
	for size := len("\x1f\x8b"); size < len(file); size++ {
		if _, err := readAll(file[:size]); !errors.Is(err, ErrTruncated) {
			t.Errorf("cut to %d of %d bytes: %v", size, len(file), err)
		}
	}
}

func TestDamageNeverGivesOtherBytes(t *testing.T) {
	want := bases(300)
	file := blocked(t, want[:100], want[100:])
	for at := len("\x1f\x8b"); at < len(file); at++ {
		damaged := bytes.Clone(file)
		damaged[at] ^= 0x10
		if got, err := readAll(damaged); err == nil && !bytes.Equal(got, want) {
			t.Errorf("a flipped bit in byte %d went unseen", at)
		}
	}
}

func TestRestartEntersAtABlock(t *testing.T) {
	first := blocked(t, []byte("first"))
	file := append(first, blocked(t, []byte("second"))...)
	z, _ := NewReader(bytes.NewReader(file))
	_, _ = z.Peek(2)
	z.Restart(bytes.NewReader(file[len(first):]), int64(len(first)))
	if got, err := io.ReadAll(z); err != nil || string(got) != "second" {
		t.Errorf("%q, %v", got, err)
	}
}

func TestPeekLineHasALimit(t *testing.T) {
	z, _ := NewReader(strings.NewReader(strings.Repeat("A", 2<<20)))
	if _, err := z.PeekLine(1 << 20); err == nil || !strings.Contains(err.Error(), "1 MiB") {
		t.Error(err)
	}
}

func skimAll(file []byte, meanwhile func()) (got []byte, err error) {
	z, err := NewReader(bytes.NewReader(file))
	if err != nil {
		return nil, err
	}
	z.Skim(bytes.NewReader(file))
	z.Scout(int64(len(file)/3), int64(len(file)))
	for piece := new(Piece); err == nil; {
		err = z.Next(piece, 150)
		if err == nil {
			meanwhile()
			got, err = piece.AppendTo(got)
		}
	}
	if errors.Is(err, io.EOF) {
		return got, nil
	}
	return nil, err
}

func TestSkimmingAgreesWithReading(t *testing.T) {
	file := blocked(t, bases(100), bases(70), bases(200), bases(1))
	for at := 2; at <= len(file); at++ {
		damaged := bytes.Clone(file)
		damaged[at-1] ^= 0x10
		for _, file := range [][]byte{file[:at], damaged} {
			want, fault := readAll(file)
			got, err := skimAll(file, func() {})
			if (err == nil) != (fault == nil) || err == nil && !bytes.Equal(got, want) {
				t.Errorf("at byte %d: skimming gave %v, and reading %v", at, err, fault)
			}
		}
	}
	if _, err := skimAll(file, func() { clear(file) }); err == nil || !strings.Contains(err.Error(), "changed") {
		t.Errorf("a file that changed gave %v", err)
	}
}

type countedFile struct {
	*bytes.Reader
	reads int
}

func (f *countedFile) ReadAt(p []byte, at int64) (int, error) {
	f.reads++
	return f.Reader.ReadAt(p, at)
}

func TestScoutingSparesSkimmingAndIsNotMisled(t *testing.T) {
	var stored bytes.Buffer // its blocks hold those of another file as they are
	w, _ := hts.NewWriterLevel(&stored, gzip.NoCompression, 1)
	for range 40 {
		_, _ = w.Write(append(bases(100), blocked(t, bases(50), bases(60))...))
		_ = w.Flush()
	}
	_ = w.Close()
	plain := blocked(t, slices.Repeat([][]byte{bases(300)}, 40)...)
	for i, data := range [][]byte{plain, stored.Bytes()} {
		want, _ := readAll(data)
		file := &countedFile{Reader: bytes.NewReader(data)}
		z, _ := NewReader(bytes.NewReader(data))
		z.Skim(file)
		for from := int64(len(data)) / 700 * 700; from >= 0; from -= 700 {
			z.Scout(from, from+700)
		}
		var got []byte
		var pieces []*Piece
		file.reads = 0
		for p := new(Piece); z.Next(p, 150) == nil; p = new(Piece) {
			pieces = append(pieces, p)
		}
		if i == 0 && file.reads > 3 {
			t.Errorf("skimming still took %d reads", file.reads)
		}
		for _, p := range pieces {
			got, _ = p.AppendTo(got)
		}
		if len(want) == 0 || !bytes.Equal(got, want) {
			t.Errorf("file %d gave %d bytes, want %d", i, len(got), len(want))
		}
	}
}

func TestScoutingHoldsNothingOnceAnOddHeaderEndsTheSkimming(t *testing.T) {
	usual := blocked(t, slices.Repeat([][]byte{bases(300)}, 40)...)
	odd := slices.Concat(usual[:usualHeaderBytes], []byte("XY\x00\x00"), usual[usualHeaderBytes:usualSize(usual)]) // a second extra subfield
	le.PutUint16(odd[10:], 10)
	le.PutUint16(odd[16:], uint16(len(odd)-1))
	data := slices.Concat(odd, usual)
	z, err := NewReader(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	file := &countedFile{Reader: bytes.NewReader(data)}
	z.Skim(file)
	var got []byte
	for p := new(Piece); z.Next(p, 1000) == nil; {
		got, _ = p.AppendTo(got)
		file.reads = 0
		z.Scout(z.Offset(), z.Offset()+1000)
		if file.reads > 0 {
			t.Fatalf("scouting still took %d reads", file.reads)
		}
	}
	if len(got) != 41*300 || len(z.scout.runs) > 0 {
		t.Errorf("read %d bytes, and still holds %d runs of edges", len(got), len(z.scout.runs))
	}
}
