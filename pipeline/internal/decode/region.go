package decode

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
)

var wholeContig = model.Span{End: bam.MaxContigLength}

// A region is the part of the genome that is wanted. The zero value is all of it.
// Names may hold colons, so the text has two readings, and the contigs decide between them.
type region struct {
	text   string // a whole contig
	contig string // or this one,
	span   model.Span
}

func parseRegion(text string) (region, error) {
	r := region{text: text}
	colon := strings.LastIndexByte(text, ':')
	if colon < 0 {
		return r, nil
	}
	from, to, _ := strings.Cut(strings.ReplaceAll(text[colon+1:], ",", ""), "-")
	start, err := strconv.Atoi(from)
	end := wholeContig.End
	if err == nil && to != "" {
		end, err = strconv.Atoi(to)
	}
	if err != nil {
		return r, nil //nolint:nilerr // then the colon is part of a name
	}
	if end < max(1, start) {
		return r, fmt.Errorf("the region %q ends before it starts", text)
	}
	r.contig, r.span = text[:colon], model.Span{Start: min(max(0, start-1), wholeContig.End), End: min(end, wholeContig.End)}
	return r, nil
}

// on gives what is wanted of a contig.
func (r region) on(contig string) model.Span {
	switch {
	case r.text == "" || r.text == contig:
		return wholeContig
	case r.contig == contig:
		return r.span
	}
	return model.Span{}
}

func (r region) find(contigs []bam.Contig) int {
	if i := slices.IndexFunc(contigs, func(c bam.Contig) bool { return c.Name == r.text }); i >= 0 {
		return i
	}
	return slices.IndexFunc(contigs, func(c bam.Contig) bool { return c.Name == r.contig })
}

func (r region) check(contigs []bam.Contig) error {
	if r.text == "" || len(contigs) == 0 || r.find(contigs) >= 0 {
		return nil
	}
	return fmt.Errorf("the region %q is on no contig of the input; write it like %s:1000-2000", r.text, contigs[0].Name)
}

// RegionFilter reads text as Options.Region does, and gives what it wants of each of the named contigs.
func RegionFilter(text string, names []string) (func(contig string) model.Span, error) {
	r, err := parseRegion(text)
	if err != nil {
		return nil, err
	}
	contigs := make([]bam.Contig, len(names))
	for i, name := range names {
		contigs[i].Name = name
	}
	return r.on, r.check(contigs)
}

// findRegion locates the region in f's contigs, and moves to it if there is an index.
func (f *file) findRegion() error {
	own := f.d.region.find(f.header.Contigs)
	f.offRegion = own < 0
	if f.offRegion {
		return nil
	}
	f.regionContig, f.regionSpan = f.shared(own), f.d.region.on(f.header.Contigs[own].Name)
	if !f.sorted || f.text || f.regular == nil || !f.z.Blocked() {
		return nil
	}
	data, err := f.regular.Stat()
	if err != nil {
		return err
	}
	stem := strings.TrimSuffix(f.name, ".bam")
	index := f.openIndex(data, f.name+".csi", f.name+".bai", stem+".csi", stem+".bai")
	if index == nil {
		return nil
	}
	defer index.Close()
	block, within, err := bam.SearchIndexOf(data.Size(), index, own, f.regionSpan.Start, f.regionSpan.End)
	if errors.Is(err, bam.ErrNoRecords) {
		f.offRegion = true
		return nil
	}
	if err == nil {
		_, err = f.regular.Seek(block, io.SeekStart)
	}
	if err == nil {
		f.z.Restart(f.tap, block)
		f.d.opt.Progress.Add(block - f.read)
		f.read, f.jumped = block, true
		_, err = io.CopyN(io.Discard, f.z, int64(within))
	}
	if err != nil {
		return fmt.Errorf("cannot use the index %s, so make it again with samtools index: %w", index.Name(), err)
	}
	return nil
}

// openIndex opens the first of the indexes that exists and is not older than f.
func (f *file) openIndex(data os.FileInfo, paths ...string) *os.File {
	for _, path := range paths {
		if info, err := os.Stat(path); err != nil {
			continue
		} else if info.ModTime().Unix() < data.ModTime().Unix() {
			f.d.opt.Warn(fmt.Sprintf("%s is older than %s, which is therefore read from its start", path, f.name))
		} else if index, err := os.Open(path); err == nil {
			return index
		}
	}
	return nil
}

// pastRegion reports whether the rest of f can be left unread. A pipe is read to its end, for its writer's sake.
func (f *file) pastRegion(last place) bool {
	return f.d.opt.Region != "" && f.regular != nil && last.key >= keyOf(f.regionContig, f.regionSpan.End)
}
