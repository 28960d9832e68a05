package plate

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/endflow/endflow/formats/detect"
	"github.com/endflow/endflow/formats/sheet"
	"github.com/endflow/endflow/formats/text"
)

// FindSamples makes a plate of alignment files and folders of them, or of one sample sheet.
// A file that is missing or damaged is still listed: that is its cell's failure, not the plate's.
func FindSamples(paths []string) (*sheet.Plate, error) {
	if len(paths) == 0 {
		return nil, errors.New("no input: name alignment files, a folder of them or a sample sheet")
	}
	p := new(sheet.Plate)
	for _, path := range paths {
		info, err := os.Stat(path)
		_, named := sheet.Stem(path)
		switch {
		case path == "-" || err == nil && !info.IsDir() && !info.Mode().IsRegular():
			return nil, fmt.Errorf("%s is a pipe, which a resumed run could not read again: save it as a file", path)
		case err != nil && (len(paths) == 1 || !named):
			return nil, fmt.Errorf("cannot read %s: %w", path, errors.Unwrap(err))
		case err == nil && info.IsDir():
			if err := addFolder(p, path); err != nil {
				return nil, err
			}
		case !named && isFASTQ(path):
			return nil, fmt.Errorf("%s is FASTQ, %s", path, alignFirst)
		case named || !isSheet(path):
			p.Samples = append(p.Samples, sheet.Sample{Paths: []string{path}})
		case len(paths) > 1:
			return nil, fmt.Errorf("%s does not hold alignments: leave it out, or give it alone if it is a sample sheet", path)
		default:
			p, err = loadSheet(path)
			if err != nil {
				return nil, err
			}
		}
	}
	return p, settleNames(p)
}

func addFolder(p *sheet.Plate, dir string) error {
	before := len(p.Samples)
	err := walk(p, dir, map[string]bool{})
	if err == nil && len(p.Samples) == before {
		entries, _ := os.ReadDir(dir)
		if slices.ContainsFunc(entries, func(e os.DirEntry) bool { return e.Type().IsRegular() && isFASTQ(filepath.Join(dir, e.Name())) }) {
			return fmt.Errorf("the folder %s holds FASTQ, %s", dir, alignFirst)
		}
		return fmt.Errorf("the folder %s holds no .bam, .sam or .elr file", dir)
	}
	return err
}

// walk adds the files in and below dir. It follows links, which workflow managers make for
// their results, but enters no folder twice.
func walk(p *sheet.Plate, dir string, entered map[string]bool) error {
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
		_, named := sheet.Stem(entry.Name())
		switch info, err := os.Stat(path); {
		case strings.HasPrefix(entry.Name(), "."):
		case err == nil && info.IsDir():
			if err := walk(p, path, entered); err != nil {
				return err
			}
		case named:
			p.Samples = append(p.Samples, sheet.Sample{Paths: []string{path}})
		}
	}
	return nil
}

const alignFirst = "and batch takes alignments: run endflow label and an aligner such as hisat2 or minimap2 first"

// isFASTQ looks as far as the third line, since a sheet's first may open with @ too.
func isFASTQ(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	file, err := detect.Open(text.Decode(f))
	if err != nil || file.Format != detect.FASTQ {
		return false
	}
	lines := text.NewReader(file, path)
	_, _ = lines.Next() // the last call reports any error
	_, _ = lines.NextOrBlank()
	third, err := lines.Next()
	return err == nil && third[0] == '+' && !strings.ContainsAny(string(third), ",;|\t")
}

// isSheet reports whether a file is text, and neither SAM nor ELR.
func isSheet(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	file, err := detect.Open(text.Decode(f))
	// A file that fails here, such as a zipped workbook, is read as a sheet, which says what to do.
	return err != nil || !slices.Contains([]detect.Format{detect.BAM, detect.CRAM, detect.SAM, detect.ELR, detect.Index, detect.Binary}, file.Format)
}

// loadSheet reads a sheet, whose paths start from its own folder or else from the current one.
func loadSheet(path string) (*sheet.Plate, error) {
	if ext := strings.ToLower(filepath.Ext(path)); ext == ".xlsx" || ext == ".ods" {
		return nil, fmt.Errorf("%s is a workbook: save the sheet as CSV", path)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	p, err := sheet.Read(f, path)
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

func settleNames(p *sheet.Plate) error {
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
	stem := func(file string) string {
		name, _ := sheet.Stem(file)
		return name
	}
	for i, name := range Names(firsts, stem) {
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
