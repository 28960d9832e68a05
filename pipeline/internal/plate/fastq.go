package plate

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"

	"github.com/endflow/endflow/formats/sheet"
)

var fastqEnding = regexp.MustCompile(`(?i)\.[a-z]+(\.gz)?$`)

// FindFASTQ reads path if it is a sheet of FASTQ files, and otherwise gives nil. Each row gets a name of its own, from its first file.
func FindFASTQ(path string) (*sheet.Plate, error) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || !isSheet(path) {
		return nil, nil //nolint:nilerr // FindSamples says what is wrong
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	p, err := sheet.ReadFASTQ(f, path)
	if p == nil {
		return nil, err
	}
	var firsts []string
	for _, s := range p.Samples {
		for i, written := range s.Paths {
			s.Paths[i] = locate(filepath.Dir(path), written)
		}
		firsts = append(firsts, s.Paths[0])
	}
	uses := map[string]int{}
	for i, name := range Names(firsts, func(file string) string { return fastqEnding.ReplaceAllString(file, "") }) {
		uses[name]++
		p.Samples[i].Name = name
		if uses[name] > 1 {
			p.Samples[i].Name += fmt.Sprint("+", uses[name])
		}
	}
	return p, nil
}
