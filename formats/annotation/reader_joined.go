package annotation

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"

	"github.com/endflow/endflow/algo/model"
)

// Users join annotations with cat, so a file may change format, or go on after a FASTA section, at any line.

// line takes a line that is not blank.
func (p *parser) line(line []byte) error {
	if line[0] == '#' {
		p.comment(line)
		return nil
	}
	if IsHeader(line) {
		return nil
	}
	if p.format == "" {
		p.format = Sniff(line)
		if p.format == "" {
			return fmt.Errorf("not GTF, GFF3 or BED: %s", resembles(line))
		}
	}
	if line[0] == '>' || p.inFASTA {
		if skipped, err := p.skipFASTA(line); skipped || err != nil {
			return err
		}
	}
	p.fields = columns(p.fields, line)
	if p.isBED(line) {
		return p.addBED()
	}
	if len(p.fields) > 10 && sniff(p.fields[8:]) != "" {
		return errRunTogether
	}
	return p.gffRow()
}

var errRunTogether = errors.New("two files were joined with no line break between them: end the first with a newline and join them again")

func (p *parser) comment(line []byte) {
	switch {
	case bytes.HasPrefix(line, []byte("##FASTA")):
		p.inFASTA = true
	case bytes.Contains(line, []byte("##gff-version")):
		p.inFASTA = false
		p.file++
	case hidesRow(line):
		p.hidden = append(p.hidden, "line "+strconv.Itoa(p.lines.Line()))
	}
}

// hidesRow reports whether a row follows a directive or a remark on its line. A row that was commented out has only its contig after the #.
func hidesRow(line []byte) bool {
	const fewestTabs = 5 // with fewer, "##sequence-region 1 1 900" would pass for BED
	opening, _, _ := bytes.Cut(line, []byte("\t"))
	worded := bytes.HasPrefix(line, []byte("##")) || bytes.HasPrefix(line, []byte("#!")) || len(bytes.Fields(opening[1:])) > 1
	return (bytes.HasPrefix(line, []byte("###")) || worded && bytes.Count(line, []byte("\t")) >= fewestTabs) && Sniff(line) != ""
}

// skipFASTA passes over the sequences that may follow the rows of GFF3. A contig's name may open with > too.
func (p *parser) skipFASTA(line []byte) (skipped bool, err error) {
	const surelyBases = 12 // no contig's name opens with so many
	format := Format("")
	if bytes.IndexByte(line, '\t') >= 0 {
		format = Sniff(line)
	}
	switch {
	case line[0] == '>' && (format == "" || format == BED && p.format != BED):
		p.inFASTA = true
		return true, nil
	case format != "" && p.inFASTA && len(line)-len(bytes.TrimLeft(line, "ACGTNacgtn")) >= surelyBases:
		return false, errRunTogether
	case format != "" || bytes.ContainsAny(line, "0123456789") && Sniff(line) != "":
		p.inFASTA = false
		return false, nil
	}
	p.comment(line) // the next file's first line may follow the last bases
	return true, nil
}

// isBED tells a row's format by its second and third columns, or else takes it for a damaged row of the file's own.
func (p *parser) isBED(line []byte) bool {
	if len(p.fields) < 3 {
		return p.format == BED
	}
	if _, isNumber := position(p.fields[2]); isNumber {
		return p.format == BED || sniff(p.fields) == BED
	}
	return p.format == BED && Sniff(line) == ""
}

func (p *parser) addBED() error {
	if n := p.lastColumns; n > 12 && len(p.fields) > n+1 && sniff(p.fields[n-1:]) != "" {
		return errRunTogether
	}
	p.lastColumns = len(p.fields)
	row := &feature{Transcript: new(model.Transcript), hasExons: true}
	p.features = append(p.features, row)
	return p.bedRow(row)
}
