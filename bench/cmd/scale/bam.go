package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/klauspost/compress/gzip"

	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/pipeline"
	"github.com/endflow/endflow/stage"
)

var le = binary.LittleEndian

// blockBytes is what samtools puts in a block.
const blockBytes = 0xff00

// A chunk is BAM data, before or after compression.
type chunk struct{ bytes.Buffer }

func (c *chunk) Size() int { return c.Cap() }

func (c *chunk) addRecord(r bam.Record) {
	c.Write(le.AppendUint32(c.AvailableBuffer(), uint32(len(r.Bytes()))))
	c.Write(r.Bytes())
}

// prefix tells the contigs of one copy from those of the others.
func prefix(n int) string { return fmt.Sprint("copy", n, "_") }

// replay writes the file's records several times, each time on further contigs.
func replay(to io.Writer, path string, copies int) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	r, err := bam.NewReader(file)
	if err != nil {
		return err
	}
	own, done := r.Header().Contigs, 0
	var contigs []bam.Contig
	for i := range copies {
		for _, c := range own {
			contigs = append(contigs, bam.Contig{Name: prefix(i) + c.Name, Length: c.Length})
		}
	}
	moved := func(contig int) int {
		if contig < 0 {
			return contig
		}
		return contig + done*len(own)
	}
	return writeBAM(to, contigs, func(f *stage.Flow) stage.Stream[chunk] {
		return stage.Source(f, "replay", func(_ context.Context, out *chunk) error {
			for done < copies && out.Len() < 3*blockBytes {
				rec, err := r.Read()
				if err == nil {
					rec.SetContigs(moved(rec.Contig()), moved(rec.MateContig()))
					out.addRecord(rec)
				} else if errors.Is(err, io.EOF) {
					done++
					r, err = bam.NewReader(io.NewSectionReader(file, 0, 1<<62))
				}
				if err != nil {
					return err
				}
			}
			if out.Len() == 0 {
				return io.EOF
			}
			return nil
		})
	})
}

// writeSorted writes as sorted BAM the SAM that sequence makes.
func writeSorted(to io.Writer, tmp string, sequence func(io.Writer) error) error {
	pr, pw := io.Pipe()
	defer pr.Close()
	go func() { pw.CloseWithError(sequence(pw)) }()
	d, err := pipeline.OpenInputs(context.Background(), []pipeline.Input{{Reader: pr}}, pipeline.DecodeOptions{TempDir: tmp})
	if err != nil {
		return err
	}
	defer d.Close()
	return writeBAM(to, d.Contigs(), func(f *stage.Flow) stage.Stream[chunk] {
		return stage.Map(pipeline.Decode(f, d), "copy", func(_ context.Context, in *pipeline.Records, out *chunk) error {
			for _, a := range in.Alignments {
				out.addRecord(a.Record)
			}
			return nil
		})
	})
}

func writeBAM(to io.Writer, contigs []bam.Contig, records func(*stage.Flow) stage.Stream[chunk]) error {
	const text = "@HD\tVN:1.6\tSO:coordinate\n"
	header := le.AppendUint32(append(le.AppendUint32([]byte("BAM\x01"), uint32(len(text))), text...), uint32(len(contigs)))
	for _, c := range contigs {
		header = le.AppendUint32(append(le.AppendUint32(header, uint32(len(c.Name)+1)), c.Name+"\x00"...), uint32(c.Length))
	}
	var z compressor
	var first, last chunk
	z.compress(&first, header)
	z.compress(&last, nil)
	if _, err := first.WriteTo(to); err != nil {
		return err
	}
	_, err := stage.Run(context.Background(), stage.Limits{}, func(f *stage.Flow) {
		blocks := stage.MapWith(records(f), "compress", func(_ context.Context, z *compressor, in, out *chunk) error {
			z.compress(out, in.Bytes())
			return nil
		})
		stage.Sink(blocks, "write", func(_ context.Context, in *chunk) error {
			_, err := in.WriteTo(to)
			return err
		})
	})
	if err == nil {
		_, err = last.WriteTo(to)
	}
	return err
}

type compressor struct{ w *gzip.Writer }

// compress appends data as BGZF blocks, or one empty block if there are none. Writing to memory cannot fail.
func (z *compressor) compress(out *chunk, data []byte) {
	if z.w == nil {
		z.w, _ = gzip.NewWriterLevel(nil, gzip.BestSpeed)
	}
	for at := 0; at == 0 || at < len(data); at += blockBytes {
		start := out.Len()
		z.w.Reset(out)
		z.w.Extra = []byte("BC\x02\x00??")
		_, _ = z.w.Write(data[at:min(len(data), at+blockBytes)])
		z.w.Close()
		le.PutUint16(out.Bytes()[start+16:], uint16(out.Len()-start-1))
	}
}
