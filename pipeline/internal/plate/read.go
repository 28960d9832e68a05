package plate

import (
	"bytes"
	"errors"
	"io"
	"math"
	"strconv"

	"github.com/endflow/endflow/formats/text"
)

// ReadManifest reads a folder's state without changing anything in it. Its Format is 0 if it has none.
func ReadManifest(dir string) (Manifest, error) {
	f := &Folder{dir: dir}
	err := f.readManifest()
	return f.manifest, err
}

// ReadMatrix gives fn each entry of a matrix.mtx that should have that many rows and columns. Places count from 0.
func ReadMatrix(r io.Reader, name string, rows, columns int, fn func(row, column int, count float64) error) error {
	lines, left := text.NewReader(r, name), -1 // entries still to come, once the size has been read
	var fields [][]byte
	for {
		line, err := lines.Next()
		switch {
		case errors.Is(err, io.EOF) && left == 0:
			return nil
		case errors.Is(err, io.EOF):
			return lines.Errorf("the matrix is cut short: make the folder again")
		case err != nil:
			return err
		case line[0] == '%':
			continue
		}
		fields = append(text.Split(fields[:0], bytes.TrimSpace(line), ' '), nil, nil)
		row, rowErr := strconv.Atoi(string(fields[0]))
		column, columnErr := strconv.Atoi(string(fields[1]))
		count, countErr := strconv.ParseFloat(string(fields[2]), 64)
		switch {
		case rowErr != nil || columnErr != nil || countErr != nil || !(count >= 0 && count < math.MaxFloat32):
			return lines.Errorf("expected a row, a column and a count: make the folder again")
		case left < 0 && (row != rows || column != columns):
			return lines.Errorf("the matrix has %d rows and %d columns, but the folder names %d features and %d cells: make the folder again", row, column, rows, columns)
		case left < 0:
			left = int(count)
		case left == 0 || row < 1 || row > rows || column < 1 || column > columns:
			return lines.Errorf("the entry lies outside the matrix: make the folder again")
		default:
			left--
			if err := fn(row-1, column-1, count); err != nil {
				return err
			}
		}
	}
}
