// Package cram has samtools turn CRAM into BAM, against one genome and nothing else.
//
// Left alone, samtools looks for a sequence that its reference lacks by checksum, on a public server by
// default, and then at the address in the CRAM's header. So it is given a reference that lists every
// sequence of the header, in which those that the genome lacks cannot be read.
package cram

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"

	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/formats/fasta"
)

// Options say how to decode. Without a genome, only a CRAM that holds its own bases can be read.
type Options struct {
	Genome  *fasta.Genome
	TempDir string
	// Indexed, if not empty, is the path of the same CRAM, which has an index beside it. Only what Region
	// then picks of the header's contigs is decoded. It is written as for samtools; "" is everything.
	Indexed string
	Region  func([]bam.Contig) string
}

// A Stream is uncompressed BAM. It ends in an error unless samtools read the whole CRAM and succeeded.
type Stream struct {
	out  io.Reader
	stop func()
	wait func() error
}

// Open starts decoding r. The context bounds only the reading of the header; Close the Stream to stop it.
func Open(ctx context.Context, r io.Reader, opt Options) (*Stream, error) {
	program, err := exec.LookPath("samtools")
	if err != nil {
		return nil, errors.New("reading CRAM takes samtools, which is not on the PATH; install it, or give the reads as BAM")
	}
	program, _ = filepath.Abs(program) // it runs in another folder
	var seen bytes.Buffer
	contigs, err := readHeader(ctx, program, io.TeeReader(r, &seen))
	if err != nil {
		return nil, err
	}
	ref, err := newReference(opt.Genome, contigs, opt.TempDir)
	if err != nil {
		return nil, err
	}
	running, kill := context.WithCancel(context.WithoutCancel(ctx))
	cmd, log := view(running, program, "-u", "-T", referenceName)
	cmd.Dir, cmd.ExtraFiles = ref.dir, ref.inherited
	if opt.Indexed != "" && opt.Region(contigs) != "" {
		path, _ := filepath.Abs(opt.Indexed) // so it is never taken for a flag or an address
		cmd.Args = append(cmd.Args, path, opt.Region(contigs))
	} else {
		cmd.Args, cmd.Stdin = append(cmd.Args, "-"), io.MultiReader(&seen, r)
	}
	out, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		kill()
		ref.remove()
		return nil, fmt.Errorf("cannot run samtools to read CRAM: %w", err)
	}
	return &Stream{out: out, stop: kill, wait: sync.OnceValue(func() error {
		defer ref.remove()
		return ref.explain(outcome(cmd.Wait(), log), log.String())
	})}, nil
}

func (s *Stream) Read(p []byte) (int, error) {
	n, err := s.out.Read(p)
	if err != nil {
		err = cmp.Or(s.wait(), io.EOF)
	}
	return n, err
}

// Close stops samtools and waits for it. Close the CRAM's own reader first if that may be idle.
func (s *Stream) Close() {
	s.stop()
	_ = s.wait() // Read has told of any failure that matters
}

// view prepares a run of samtools view, with no shell and with nowhere to look sequences up.
func view(ctx context.Context, program string, args ...string) (*exec.Cmd, *head) {
	cmd, log := exec.CommandContext(ctx, program, append([]string{"view", "--no-PG"}, args...)...), new(head)
	nowhere := filepath.Join(os.DevNull, "%s")
	cmd.Env = append(os.Environ(), "REF_PATH="+nowhere, "REF_CACHE="+nowhere)
	cmd.Stderr = log
	return cmd, log
}

// readHeader needs no reference.
func readHeader(ctx context.Context, program string, r io.Reader) ([]bam.Contig, error) {
	cmd, log := view(ctx, program, "-H", "-")
	cmd.Stdin = r
	text, err := cmd.Output()
	if err != nil {
		return nil, outcome(err, log)
	}
	sam, err := bam.NewReader(bytes.NewReader(text))
	if err != nil {
		return nil, err
	}
	return sam.Header().Contigs, nil
}

// outcome tells in one line why samtools failed. That only warns of a file cut between two containers.
func outcome(err error, log *head) error {
	if err == nil && strings.Contains(log.String(), "EOF marker is absent") {
		return errors.New("truncated: the CRAM has no end-of-file container; copy or make the file again")
	} else if err == nil {
		return nil
	}
	cause := err.Error()
	for line := range strings.Lines(log.String()) {
		line = strings.TrimSpace(line)
		if line != "" && !strings.HasPrefix(line, "[W::") {
			cause = line
			break
		}
	}
	return fmt.Errorf("samtools cannot read this CRAM (%.200s); if it is damaged, copy or make it again", cause)
}

// A head keeps the start of what samtools says.
type head struct{ text strings.Builder }

func (h *head) String() string { return h.text.String() }

func (h *head) Write(p []byte) (int, error) {
	const most = 1 << 20
	h.text.Write(p[:min(len(p), most-h.text.Len())])
	return len(p), nil
}
