package fasta

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"

	"github.com/endflow/endflow/algo/model"
)

// Most callers want a few bases here and there, so blocks are small. Neighbouring
// blocks take neighbouring slots, so work within a megabase never evicts itself.
const (
	blockBases = 1 << 10
	cacheSlots = 1 << 10
	runBlocks  = 32 // of a long window are read with one system call
)

// A Genome gives the bases of a FASTA file by window, in a few MiB of memory whatever
// the file's size. It is safe for concurrent use.
type Genome struct {
	path    string
	file    *os.File
	names   []string
	contigs map[string]*contig
	slots   [cacheSlots]slot

	mu  sync.Mutex // guards err
	err error
}

type slot struct {
	mu    sync.Mutex
	block int // numbered through the genome from 1
	bases []byte
}

type contig struct {
	entry
	genome     *Genome
	firstBlock int
}

// Open opens a genome through its .fai file, which is made if it is missing or stale and
// the folder can be written. A file that cannot be indexed as it stands (gzipped, a pipe,
// ragged lines) is unpacked once into tempDir, or the system's temporary folder if that is empty.
// The context bounds only that preparation.
func Open(ctx context.Context, path, tempDir string) (*Genome, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	g := &Genome{path: path, file: file, contigs: map[string]*contig{}}
	if err := g.prepare(ctx, tempDir); err != nil {
		g.Close()
		return nil, err
	}
	return g, nil
}

func (g *Genome) prepare(ctx context.Context, tempDir string) error {
	info, err := g.file.Stat()
	if err != nil {
		return err
	}
	var entries []entry
	built := false
	if info.Mode().IsRegular() {
		entries = loadIndex(g.file, info)
		if entries == nil {
			entries = buildIndex(cancellable{ctx, io.NewSectionReader(g.file, 0, info.Size())})
			built = entries != nil
		}
	}
	if entries == nil {
		entries, err = g.unpack(ctx, tempDir)
		if err != nil {
			return err
		}
	}
	if len(entries) == 0 {
		return fmt.Errorf("%s: holds no sequence: give a genome in FASTA format", g.path)
	}
	block := 1
	for _, e := range entries {
		if g.contigs[e.name] != nil {
			return fmt.Errorf("%s: two sequences are named %q: remove or rename one", g.path, e.name)
		}
		g.contigs[e.name] = &contig{e, g, block}
		g.names = append(g.names, e.name)
		block += int(e.length/blockBases) + 1
	}
	if built {
		saveIndex(g.path, entries)
	}
	return nil
}

func (g *Genome) unpack(ctx context.Context, tempDir string) ([]entry, error) {
	copied, err := os.CreateTemp(tempDir, "endflow-genome-*")
	if err != nil {
		return nil, fmt.Errorf("unpacking %s into the temporary folder: %w", g.path, err)
	}
	_ = os.Remove(copied.Name()) // without a name, no way of exiting leaves it behind
	source := g.file
	defer source.Close()
	g.file = copied
	return copyBases(copied, NewReader(cancellable{ctx, source}, g.path))
}

type cancellable struct {
	ctx context.Context
	r   io.Reader
}

func (c cancellable) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.r.Read(p)
}

// Close releases the file and returns what Err does.
func (g *Genome) Close() error {
	if g == nil {
		return nil
	}
	g.file.Close()
	return g.Err()
}

// Err is the first failure to read bases, which were given as N instead. Check it before trusting a result.
func (g *Genome) Err() error {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.err
}

// File is the open file of bases, for another program to read: the FASTA, or its unpacked copy. The Genome keeps it.
func (g *Genome) File() *os.File { return g.file }

// AppendIndex appends the line of a .fai file that finds the named sequence in File, if the genome has it.
func (g *Genome) AppendIndex(dst []byte, name string) []byte {
	if c := g.contigs[name]; c != nil {
		return c.appendTo(dst)
	}
	return dst
}

// Names lists the sequences in file order.
func (g *Genome) Names() []string { return slices.Clone(g.names) }

// Len is the length of the named sequence, or 0 if the genome lacks it.
func (g *Genome) Len(name string) int {
	if c := g.contigs[name]; c != nil {
		return int(c.length)
	}
	return 0
}

// Sequence gives the named sequence, or nil if the genome lacks it.
// Reading bases near those read lately takes no allocation and no system call.
func (g *Genome) Sequence(name string) model.Sequence {
	if c := g.contigs[name]; c != nil {
		return c
	}
	return nil
}

// MaskedBases is like the named sequence's Bases, but keeps the file's letter case.
func (g *Genome) MaskedBases(dst []byte, name string, s model.Span) []byte {
	if c := g.contigs[name]; c != nil {
		return c.masked(dst, s)
	}
	return appendUnknown(dst, s.Len())
}

func (c *contig) Bases(dst []byte, s model.Span) []byte {
	from := len(dst)
	dst = c.masked(dst, s)
	rest := dst[from:]
	for ; len(rest) >= 8; rest = rest[8:] { // a letter has bit 6, and is in lower case if it has bit 5 too
		eight := binary.LittleEndian.Uint64(rest)
		binary.LittleEndian.PutUint64(rest, eight&^(eight>>1&0x2020202020202020))
	}
	for i, b := range rest {
		rest[i] = upper[b]
	}
	return dst
}

func (c *contig) masked(dst []byte, s model.Span) []byte {
	at := s.Start
	if at < 0 {
		dst = appendUnknown(dst, min(0, s.End)-at)
		at = 0
	}
	for end := min(s.End, int(c.length)); at < end; {
		block, offset := at/blockBases, at%blockBases
		n := min(end-at, blockBases-offset)
		slot := c.slot(block)
		slot.mu.Lock()
		if slot.block != c.firstBlock+block {
			if blocks := min((end-at)/blockBases, runBlocks); offset == 0 && blocks > 1 {
				slot.mu.Unlock()
				dst, at = c.loadRun(dst, block, blocks), at+blocks*blockBases
				continue
			}
			slot.block, slot.bases = c.firstBlock+block, c.load(slot.bases[:0], block, 1)
		}
		dst = append(dst, slot.bases[offset:offset+n]...)
		slot.mu.Unlock()
		at += n
	}
	return appendUnknown(dst, s.End-at)
}

func (c *contig) slot(block int) *slot { return &c.genome.slots[(c.firstBlock+block)%cacheSlots] }

// loadRun appends some whole blocks to dst, and keeps a copy of each.
func (c *contig) loadRun(dst []byte, block, blocks int) []byte {
	dst = c.load(dst, block, blocks)
	for bases := range slices.Chunk(dst[len(dst)-blocks*blockBases:], blockBases) {
		slot := c.slot(block)
		slot.mu.Lock()
		slot.block, slot.bases = c.firstBlock+block, append(slot.bases[:0], bases...)
		slot.mu.Unlock()
		block++
	}
	return dst
}

// load appends some blocks to dst.
func (c *contig) load(dst []byte, block, blocks int) []byte {
	g, before := c.genome, len(dst)
	first := int64(block) * blockBases
	n := int(min(int64(blocks)*blockBases, c.length-first))
	from := c.position(first)
	size := int(c.position(first+int64(n)-1) + 1 - from)
	dst = slices.Grow(dst, size)
	raw := dst[before : before+size] // the bases close up in place
	_, err := g.file.ReadAt(raw, from)
	for rest := raw; len(rest) > 0; {
		run := countBases(rest)
		dst, rest = append(dst, rest[:run]...), rest[min(run+1, len(rest)):]
	}
	if err == nil && len(dst) == before+n {
		return dst
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.err == nil && err != nil && !errors.Is(err, io.EOF) {
		g.err = fmt.Errorf("%s: reading %s: %w", g.path, c.name, err)
	} else if g.err == nil {
		g.err = fmt.Errorf("%s: %s is not where the index puts it: delete %[1]s.fai and run again", g.path, c.name)
	}
	return appendUnknown(dst[:before], n)
}

func appendUnknown(dst []byte, n int) []byte {
	for range n {
		dst = append(dst, 'N')
	}
	return dst
}
