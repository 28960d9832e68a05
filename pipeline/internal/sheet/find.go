package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/endflow/endflow/formats/text"
)

// alignmentEndings includes CRAM, which is not read, so that its cells are refused by name and not passed over.
var alignmentEndings = []string{".bam", ".sam", ".sam.gz", ".elr", ".elr.gz", ".cram"}

func ending(path string) string {
	for _, e := range alignmentEndings {
		if len(path) > len(e) && strings.EqualFold(path[len(path)-len(e):], e) {
			return e
		}
	}
	return ""
}

func isAlignmentName(path string) bool { return ending(path) != "" }

func mentionsAlignments(line string) bool {
	return slices.ContainsFunc(strings.FieldsFunc(line, func(c rune) bool { return strings.ContainsRune("\t,;|", c) }), isAlignmentName)
}

// Find makes a plate of alignment files and folders of them, or of one sample sheet.
// A file that is missing or damaged is still listed: that is its cell's failure, not the plate's.
func Find(paths []string) (*Plate, error) {
	if len(paths) == 0 {
		return nil, errors.New("no input: name alignment files, a folder of them or a sample sheet")
	}
	p := new(Plate)
	for _, path := range paths {
		info, err := os.Stat(path)
		switch {
		case path == "-" || err == nil && !info.IsDir() && !info.Mode().IsRegular():
			return nil, fmt.Errorf("%s is a pipe, which a resumed run could not read again: save it as a file", path)
		case err != nil && (len(paths) == 1 || !isAlignmentName(path)):
			return nil, fmt.Errorf("cannot read %s: %w", path, errors.Unwrap(err))
		case err == nil && info.IsDir():
			if err := p.addFolder(path); err != nil {
				return nil, err
			}
		case isAlignmentName(path) || !isSheet(path):
			p.Samples = append(p.Samples, Sample{Paths: []string{path}})
		case len(paths) > 1:
			return nil, fmt.Errorf("%s does not hold alignments: leave it out, or give it alone if it is a sample sheet", path)
		default:
			if p, err = load(path); err != nil {
				return nil, err
			}
		}
	}
	return p, p.settleNames()
}

func (p *Plate) addFolder(dir string) error {
	before := len(p.Samples)
	err := p.walk(dir, map[string]bool{})
	if err == nil && len(p.Samples) == before {
		return fmt.Errorf("the folder %s holds no .bam, .sam or .elr file", dir)
	}
	return err
}

// walk adds the files in and below dir. It follows links, which workflow managers make for
// their results, but enters no folder twice.
func (p *Plate) walk(dir string, entered map[string]bool) error {
	absolute, _ := filepath.Abs(dir) // fails only without a current folder
	resolved, err := filepath.EvalSymlinks(absolute)
	if err != nil || entered[resolved] {
		return err
	}
	entered[resolved] = true
	entries, err := os.ReadDir(dir)
	if err != nil {
		return fmt.Errorf("cannot read %s: %w", dir, errors.Unwrap(err))
	}
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		switch info, err := os.Stat(path); {
		case strings.HasPrefix(entry.Name(), "."):
		case err == nil && info.IsDir():
			if err := p.walk(path, entered); err != nil {
				return err
			}
		case isAlignmentName(entry.Name()):
			p.Samples = append(p.Samples, Sample{Paths: []string{path}})
		}
	}
	return nil
}

// isSheet reports whether a file is text, and neither SAM nor ELR.
func isSheet(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	head, err := io.ReadAll(io.LimitReader(text.Decode(f), 512))
	if err != nil {
		return true // such as a zipped workbook: reading it as a sheet says what to do
	}
	head = bytes.TrimSpace(head)
	return bytes.IndexByte(head, 0) < 0 && !slices.ContainsFunc([]string{"@HD\t", "@SQ\t", "@PG\t", "@RG\t", "@CO\t", "#C 0 "},
		func(opening string) bool { return bytes.HasPrefix(head, []byte(opening)) })
}

// load reads a sheet, whose paths start from its own folder or else from the current one.
func load(path string) (*Plate, error) {
	if ext := strings.ToLower(filepath.Ext(path)); ext == ".xlsx" || ext == ".ods" {
		return nil, fmt.Errorf("%s is a workbook: save the sheet as CSV", path)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	p, err := Read(f, path)
	if err != nil {
		return nil, err
	}
	for _, s := range p.Samples {
		for i, written := range s.Paths {
			s.Paths[i] = locate(filepath.Dir(path), written)
		}
	}
	return p, nil
}

func locate(dir, written string) string {
	if filepath.IsAbs(written) {
		return written
	}
	slashed := strings.ReplaceAll(written, `\`, "/")
	for _, path := range []string{filepath.Join(dir, written), written, filepath.Join(dir, slashed), slashed} {
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	return filepath.Join(dir, written)
}

func (p *Plate) settleNames() error {
	firsts := make([]string, len(p.Samples))
	owners := map[string]bool{}
	for i, s := range p.Samples {
		firsts[i] = s.Paths[0]
		for _, path := range s.Paths {
			absolute, _ := filepath.Abs(path) // fails only without a current folder
			if owners[absolute] {
				return fmt.Errorf("%s is given twice: list each file once", path)
			}
			owners[absolute] = true
		}
	}
	taken := map[string]string{}
	for i, name := range Names(firsts, func(file string) string { return file[:len(file)-len(ending(file))] }) {
		s := &p.Samples[i]
		if s.Name == "" {
			s.Name = name
		}
		s.Name = Clean(s.Name)
		if other, clash := taken[s.Name]; clash {
			return fmt.Errorf("%s and %s would both be the cell %q: give them different names in a sample sheet", other, s.Paths[0], s.Name)
		}
		taken[s.Name] = s.Paths[0]
	}
	return nil
}

// Names names each file by its stem. Where stems repeat, as aligners' fixed names
// do, or are empty, the folder's name takes their place or goes before them.
func Names(paths []string, stem func(file string) string) []string {
	names, stems, folders := make([]string, len(paths)), map[string]int{}, map[string]int{}
	folder := func(path string) string {
		absolute, _ := filepath.Abs(path)
		return filepath.Base(filepath.Dir(absolute))
	}
	for i, path := range paths {
		names[i] = stem(filepath.Base(path))
		stems[names[i]]++
		folders[folder(path)]++
	}
	for i, path := range paths {
		switch dir := folder(path); {
		case names[i] == "" || stems[names[i]] == len(paths) && len(paths) > 1 && folders[dir] == 1:
			names[i] = dir
		case stems[names[i]] > 1:
			names[i] = dir + "-" + names[i]
		}
	}
	return names
}

// Clean replaces what would split or quote a name in barcodes.tsv, which Scanpy reads as CSV.
func Clean(name string) string {
	return strings.Map(func(c rune) rune {
		if c == ',' || c == '"' || unicode.IsControl(c) {
			return '-'
		}
		return c
	}, name)
}
