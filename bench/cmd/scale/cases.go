package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"

	"github.com/endflow/endflow/bench/simulate"
)

// The usual sizes.
const (
	streamBytes       = 1e9
	locusFragments    = 1e6
	contigs           = 1e4
	genomeBases       = 3e8
	unsortedFragments = 1e6
)

var cases = []struct {
	name string
	job  func(t *trial, times int) (job, error)
}{
	{"stream", (*trial).stream},
	{"depth", (*trial).depth},
	{"contigs", (*trial).contigs},
	{"genome", (*trial).genome},
	{"unsorted", (*trial).unsorted},
	{"long", func(t *trial, times int) (job, error) { return replayed(t.long, times), nil }},
}

func (t *trial) path(name string) string { return filepath.Join(t.dir, name) }

func (t *trial) scaled(usual float64, times int) int {
	return int(math.Ceil(usual * t.share * float64(times)))
}

func world(genes int) *simulate.World { return simulate.NewWorld(simulate.RandomGenes(genes, 1), 1, 1) }

func (t *trial) save(name string, write func(io.Writer) error) (string, error) {
	f, err := os.Create(t.path(name))
	if err != nil {
		return "", err
	}
	w := bufio.NewWriter(f)
	return f.Name(), errors.Join(write(w), w.Flush(), f.Close())
}

// seed saves a sorted BAM of reads from w.
func (t *trial) seed(w *simulate.World, fragments int) (string, error) {
	return t.save("seed.bam", func(to io.Writer) error { return writeSorted(to, t.dir, sequenced(w, fragments)) })
}

func sequenced(w *simulate.World, fragments int) func(io.Writer) error {
	return func(to io.Writer) error { return w.Sequence(to, simulate.Library{Fragments: fragments}) }
}

func replayed(path string, copies int) job {
	return job{size: fmt.Sprintf("%s × %d", filepath.Base(path), copies), write: func(to io.Writer) error { return replay(to, path, copies) }}
}

// stream replays one file, and then enough copies for both ten times that and 10 GB.
func (t *trial) stream(times int) (j job, err error) {
	if t.short == "" {
		t.short, err = t.save("simulated.bam", func(to io.Writer) error {
			return writeSorted(to, t.dir, sequenced(world(4000), t.scaled(2e6, 1)))
		})
		if err != nil {
			return j, err
		}
	}
	info, err := os.Stat(t.short)
	if err != nil || times == 1 {
		return replayed(t.short, 1), err
	}
	return replayed(t.short, max(times, 1+t.scaled(streamBytes, times)/int(info.Size()))), nil
}

func (t *trial) depth(times int) (job, error) {
	fragments := t.scaled(locusFragments, times)
	write := func(to io.Writer) error { return writeSorted(to, t.dir, sequenced(world(1), fragments)) }
	return job{size: fmt.Sprint(fragments, " pairs on one gene"), write: write}, nil
}

func (t *trial) contigs(times int) (job, error) {
	path, err := t.seed(world(1), 30)
	j := replayed(path, t.scaled(contigs, times))
	j.size = fmt.Sprint(t.scaled(contigs, times), " contigs")
	return j, err
}

// genome lays one small genome and its reads out many times. The run includes making the index.
func (t *trial) genome(times int) (job, error) {
	w := world(500)
	var one bytes.Buffer
	if err := w.WriteGenome(&one); err != nil {
		return job{}, err
	}
	copies := 1 + t.scaled(genomeBases, times)/one.Len()
	fasta, err := t.save(fmt.Sprint("genome", times, ".fa"), func(to io.Writer) (err error) {
		for i := 0; i < copies && err == nil; i++ {
			_, err = to.Write(bytes.ReplaceAll(one.Bytes(), []byte(">"), []byte(">"+prefix(i))))
		}
		return err
	})
	path, seedErr := t.seed(w, 20000)
	j := replayed(path, copies)
	j.size, j.flags = fmt.Sprint(copies*one.Len()/1e6, " Mb"), []string{"--genome", fasta}
	return j, errors.Join(err, seedErr)
}

func (t *trial) unsorted(times int) (job, error) {
	fragments := t.scaled(unsortedFragments, times)
	return job{size: fmt.Sprint(fragments, " pairs as SAM"), write: sequenced(world(4000), fragments)}, nil
}
