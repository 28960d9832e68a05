package cram

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/formats/fasta"
)

const referenceName = "genome.fa"

// A reference is a folder with a link to the genome's bases and an index of our own. So a genome
// that is gzipped, ragged or in a read-only folder serves samtools as it serves us.
type reference struct {
	dir       string
	inherited []*os.File
	given     bool
	lacking   []string // sequences of the header that the genome lacks, or has at another length
}

func newReference(genome *fasta.Genome, contigs []bam.Contig, tempDir string) (*reference, error) {
	ref, target, size := &reference{given: genome != nil}, os.DevNull, int64(0)
	if genome != nil {
		file := genome.File()
		open, err := file.Stat()
		if err != nil {
			return nil, err
		}
		target, _ = filepath.Abs(file.Name())
		size = open.Size()
		if named, err := os.Stat(target); err != nil || !os.SameFile(open, named) { // an unpacked copy has no name
			target, ref.inherited = "/dev/fd/3", []*os.File{file}
		}
	}
	var index []byte
	for _, c := range contigs {
		if strings.Contains(c.Name, " ") { // no index can list it
			return nil, fmt.Errorf("the sequence name %q holds a space, which no genome's can; convert the CRAM with samtools view -b", c.Name)
		}
		if genome != nil && c.Length > 0 && genome.Len(c.Name) == c.Length {
			index = genome.AppendIndex(index, c.Name)
			continue
		}
		// It lies past the end of the file. A length of 0 would send samtools looking elsewhere.
		index = fmt.Appendf(index, "%s\t%d\t%d\t60\t61\n", c.Name, max(1, c.Length), size)
		ref.lacking = append(ref.lacking, c.Name)
	}
	var err error
	ref.dir, err = os.MkdirTemp(tempDir, "endflow-cram-")
	if err == nil {
		link := filepath.Join(ref.dir, referenceName)
		err = errors.Join(os.Symlink(target, link), os.WriteFile(link+".fai", index, 0o600))
	}
	if err != nil {
		ref.remove()
		return nil, fmt.Errorf("cannot prepare the genome for samtools: %w; choose another folder with --tmp", err)
	}
	return ref, nil
}

func (r *reference) remove() { _ = os.RemoveAll(r.dir) }

// explain puts a failure that is the reference's in the user's terms.
func (r *reference) explain(err error, log string) error {
	remedy := "give the genome that the CRAM was written against with --genome"
	if r.given {
		remedy = "use the genome that the CRAM was written against"
	}
	switch {
	case err == nil:
		return nil
	case strings.Contains(log, "MD5 checksum"):
		return errors.New("the CRAM was written against other bases than the genome has; " + remedy)
	case !strings.Contains(log, "reference") || len(r.lacking) == 0:
		return err
	case !r.given:
		return errors.New("this CRAM holds only its differences from a genome; " + remedy)
	}
	return fmt.Errorf("the CRAM needs sequences that the genome lacks or has at another length, such as %s; %s", r.lacking[0], remedy)
}
