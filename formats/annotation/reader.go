package annotation

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/text"
)

// ReaderOptions adapt Read to unusual files. The zero value suits the common dialects.
type ReaderOptions struct {
	// Attributes keeps the attributes that have no field in model.Transcript. They about double the memory.
	Attributes bool
	// Warn, if not nil, is told once of each kind of record that was skipped or renamed.
	Warn func(string)

	// ParentTypes, if any, are the only feature types that make transcripts.
	// ChildTypes, if any, are the only ones that make exons.
	ParentTypes, ChildTypes []string
	// These name the attributes that hold the gene's and the transcript's ID, on transcript rows and on exon rows.
	ParentGeneKey, ParentTranscriptKey, ChildGeneKey, ChildTranscriptKey string
	// GeneDelimiter is the text in a BED name at whose last occurrence the gene's ID stops; a dot if empty.
	GeneDelimiter string
}

// Read reads a whole GTF, GFF3 or BED file, told by its content, and gives its transcripts in
// the order in which they first appear. Each has a gene and an ID of its own. Errors carry name.
func Read(r io.Reader, name string, opt ReaderOptions) ([]model.Transcript, error) {
	p, err := parse(r, name, opt)
	if err != nil {
		return nil, err
	}
	transcripts := make([]model.Transcript, 0, len(p.features))
	p.finish(func(t *model.Transcript) { transcripts = append(transcripts, *t) })
	return transcripts, nil
}

// ReadPacked is Read for an annotation that is kept through a run, in far less memory.
func ReadPacked(r io.Reader, name string, opt ReaderOptions) (*model.Annotation, error) {
	p, err := parse(r, name, opt)
	if err != nil {
		return nil, err
	}
	a := new(model.Annotation)
	p.finish(a.Add)
	return a, nil
}

// The limits on a file, some fifty times the largest annotations.
const (
	maxLines    = 500_000_000
	maxFeatures = 25_000_000
)

// parse gathers the features that are transcripts.
func parse(r io.Reader, name string, opt ReaderOptions) (*parser, error) {
	p := &parser{lines: text.NewReader(r, name), opt: opt, words: map[string]string{}, named: map[string]*feature{},
		roles: map[string]role{}, geneNames: map[string]string{}}
	p.lines.Limit(maxLines)
	for {
		line, err := p.lines.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if err := p.line(line); err != nil {
			return nil, p.lines.Errorf("%w", err)
		}
		if len(p.features) > maxFeatures {
			return nil, p.lines.Errorf("past the limit of %d million genes and transcripts: is this a file of reads?", maxFeatures/1_000_000)
		}
		p.packOlder()
	}
	p.words, p.named = nil, nil
	p.features = slices.DeleteFunc(p.features, func(f *feature) bool { return !p.isTranscript(f) })
	return p, nil
}

// IsHeader reports whether a line of an annotation is a comment, a browser's track line or a row of column titles.
func IsHeader(line []byte) bool {
	line = bytes.TrimLeft(line, " \t")
	if len(line) == 0 || line[0] == '#' || bytes.HasPrefix(line, []byte(`"#`)) {
		return true
	}
	end := bytes.IndexAny(line, " \t")
	if end < 0 {
		return string(line) == "track"
	}
	switch string(line[:end]) {
	case "track", "browser", "chrom", "chr", "seqname", "seqid":
		return Sniff(line) == ""
	}
	return false
}

// Sniff tells the format of a line that is no header. It gives "" for anything else, ELR included.
func Sniff(line []byte) Format { return sniff(columns(nil, line)) }

func sniff(f [][]byte) Format {
	isNumber := func(i int) bool { _, ok := position(f[i]); return ok }
	switch {
	case len(f) >= 3 && isNumber(1) && isNumber(2):
		if len(f) == 7 && isNumber(0) && len(f[3]) == 1 && isNumber(5) {
			return ""
		}
		return BED
	case len(f) < 8 || !isNumber(3) || !isNumber(4) || len(f[6]) != 1 || len(f[7]) > 1 || isNumber(1) && len(f) >= 11:
		return ""
	case len(f) > 8 && isGFF3(f[8]):
		return GFF3
	}
	return GTF
}

func resembles(line []byte) string {
	switch f := columns(nil, line); {
	case line[0] == '>':
		return "this is FASTA; give an annotation instead"
	case line[0] == '@':
		return "this is SAM or FASTQ; give an annotation instead"
	case len(f) == 7 && len(f[3]) == 1:
		return "this looks like ELR; turn it into BED with convert"
	}
	return fmt.Sprintf("expected tab-separated columns with a start and an end, found %.60q", line)
}

// columns splits a line at its tabs, or at its spaces if an editor has left it no tabs.
func columns(dst [][]byte, line []byte) [][]byte {
	dst = text.Split(dst[:0], bytes.TrimSpace(line), '\t')
	if len(dst) > 1 {
		for i := range dst {
			dst[i] = bytes.TrimSpace(dst[i])
		}
		return dst
	}
	dst = append(dst[:0], bytes.Fields(line)...)
	if len(dst) > 9 {
		if _, isBED := position(dst[2]); !isBED {
			dst = append(dst[:8], bytes.Join(dst[8:], []byte(" ")))
		}
	}
	return dst
}

// maxPosition keeps sums of coordinates far from overflow. The longest chromosomes known are a hundredth of it.
const maxPosition = 1 << 40

func position(b []byte) (int, bool) {
	n := 0
	for _, c := range b {
		n = n*10 + int(c-'0')
		if c < '0' || c > '9' || n > maxPosition {
			return exponentPosition(b)
		}
	}
	return n, len(b) > 0
}

// exponentPosition accepts 1e+05, which is how R writes round numbers.
func exponentPosition(b []byte) (int, bool) {
	if !bytes.Contains(b, []byte("e+")) {
		return 0, false
	}
	x, ok := amount(b)
	return int(x), ok && x <= maxPosition && x == float64(int(x))
}

// amount parses a number that is finite and not negative.
func amount(b []byte) (float64, bool) {
	x, err := strconv.ParseFloat(string(b), 64)
	if err != nil || !(x >= 0 && x < 1e18) {
		return 0, false
	}
	return x, true
}

// strand parses a strand. known is false for "?", which means that there is one but not which.
func strand(b []byte) (s model.Strand, known bool, err error) {
	switch string(b) {
	case "+":
		return model.Plus, true, nil
	case "-":
		return model.Minus, true, nil
	case ".", "*":
		return model.Unstranded, true, nil
	case "?":
		return model.Unstranded, false, nil
	}
	return 0, false, fmt.Errorf("strand is %.20q: it must be +, - or a dot", b)
}

type parser struct {
	lines       *text.Reader
	opt         ReaderOptions
	run         run
	fields      [][]byte
	pairs       []pair
	scratch     []model.Attribute
	words       map[string]string   // one copy of each text that repeats
	features    []*feature          // in order of first appearance
	named       map[string]*feature // by contig, ID and copy
	key         []byte
	packed      model.Annotation // the transcripts of features that no row has named of late
	older       int              // how many features have had their turn to be packed
	format      Format           // of the first row
	inFASTA     bool
	file        int32    // counts the GFF3 headers passed
	hidden      []string // lines where a row follows ###
	lastColumns int      // of the last row of BED
	bedColumns  int
	roles       map[string]role
	geneNames   map[string]string
	// codingHasParents says that CDS rows belong to transcripts here, so those without a parent are not genes.
	codingHasParents bool
}

// maxWords keeps the table of words in the processor's cache. What repeats does so soon, or often.
const maxWords = 1 << 13

func (p *parser) word(b []byte) string {
	s, ok := p.words[string(b)]
	if !ok {
		s = string(b)
		if len(p.words) == maxWords {
			clear(p.words)
		}
		p.words[s] = s
	}
	return s
}

func (p *parser) warn(ids []string, what string) {
	if len(ids) > 0 && p.opt.Warn != nil {
		p.opt.Warn(fmt.Sprintf("%s: %s: %d (%q)", p.lines.Name(), what, len(ids), strings.Join(ids[:min(3, len(ids))], ", ")))
	}
}
