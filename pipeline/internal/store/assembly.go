package store

import (
	"encoding/json"
	"io"
)

// An Assembly describes a file whose body is a plate's transcripts, as GTF.
type Assembly struct {
	Recipe  string          `json:"recipe"`
	Summary json.RawMessage `json:"summary"`
	Content string          `json:"content"` // a checksum of the GTF; set by WriteAssembly

	path string
	end  int64
}

// WriteAssembly writes to w the GTF that fill writes, and the description that it gives.
func WriteAssembly(w io.Writer, fill func(io.Writer) (*Assembly, error)) error {
	file := newFileWriter(w)
	a, err := fill(file.out)
	if err != nil {
		return err
	}
	a.Content = file.sum().String()
	return file.seal(a)
}

// OpenAssembly checks a file of transcripts and gives its description.
func OpenAssembly(path string) (a *Assembly, err error) {
	a = &Assembly{path: path}
	a.end, err = load(path, a)
	return a, err
}

// GTF reads the transcripts.
func (a *Assembly) GTF() io.Reader { return &section{a.path, 0, a.end} }
