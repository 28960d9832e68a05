package main

import (
	"compress/gzip"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"

	"github.com/biogo/hts/bgzf"

	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/pipeline"
	"github.com/endflow/endflow/stage"
)

var le = binary.LittleEndian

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
	own := r.Header().Contigs
	var contigs []bam.Contig
	for i := range copies {
		for _, c := range own {
			contigs = append(contigs, bam.Contig{Name: prefix(i) + c.Name, Length: c.Length})
		}
	}
	return writeBAM(to, contigs, func(write func(bam.Record) error) error {
		for done := 0; done < copies; {
			rec, err := r.Read()
			if err == nil {
				rec.SetContigs(moved(rec.Contig(), done*len(own)), moved(rec.MateContig(), done*len(own)))
				err = write(rec)
			} else if errors.Is(err, io.EOF) {
				done++
				r, err = bam.NewReader(io.NewSectionReader(file, 0, 1<<62))
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func moved(contig, by int) int {
	if contig < 0 {
		return contig
	}
	return contig + by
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
	return writeBAM(to, d.Contigs(), func(write func(bam.Record) error) error {
		_, err := stage.Run(context.Background(), stage.Limits{}, func(f *stage.Flow) {
			stage.Sink(pipeline.Decode(f, d), "copy", func(_ context.Context, in *pipeline.Records) (err error) {
				for i := 0; i < len(in.Alignments) && err == nil; i++ {
					err = write(in.Alignments[i].Record)
				}
				return err
			})
		})
		return err
	})
}

// writeBAM writes a header, and then the records as they are.
func writeBAM(to io.Writer, contigs []bam.Contig, records func(write func(bam.Record) error) error) error {
	const text = "@HD\tVN:1.6\tSO:coordinate\n"
	data := le.AppendUint32(append(le.AppendUint32([]byte("BAM\x01"), uint32(len(text))), text...), uint32(len(contigs)))
	for _, c := range contigs {
		data = le.AppendUint32(append(le.AppendUint32(data, uint32(len(c.Name)+1)), c.Name+"\x00"...), uint32(c.Length))
	}
	z, _ := bgzf.NewWriterLevel(to, gzip.BestSpeed, runtime.GOMAXPROCS(0)) // only a bad level fails
	_, err := z.Write(data)
	return errors.Join(err, records(func(r bam.Record) error {
		data = append(le.AppendUint32(data[:0], uint32(len(r.Bytes()))), r.Bytes()...)
		_, err := z.Write(data)
		return err
	}), z.Close())
}
