package decode

import (
	"context"
	"fmt"
	"io"
	"strings"
	"sync/atomic"

	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/pipeline/internal/cram"
)

// maxCRAMs bounds the copies of samtools in one merge, since each takes tens of megabytes.
const maxCRAMs = 8

// throughSamtools makes f give the BAM that its CRAM decodes to.
func (f *file) throughSamtools(ctx context.Context, content io.Reader) error {
	opt := cram.Options{Genome: f.d.opt.Genome, TempDir: f.d.opt.TempDir, Region: f.d.region.forSamtools}
	if f.d.opt.Region != "" && f.regular != nil {
		data, err := f.regular.Stat()
		if err != nil {
			return err
		}
		if index := f.openIndex(data, f.name+".crai", strings.TrimSuffix(f.name, ".cram")+".crai"); index != nil {
			index.Close()
			opt.Indexed = f.name
		}
	}
	stream, err := cram.Open(ctx, content, opt)
	if err != nil {
		return err
	}
	closeCRAM := f.close
	f.tap = &tap{r: stream, progress: new(atomic.Int64), close: func() { closeCRAM(); stream.Close() }}
	f.d.crams++
	return nil
}

// forSamtools gives "" if the region is on none of the contigs. Braces let a name hold colons.
func (r region) forSamtools(contigs []bam.Contig) string {
	at := r.find(contigs)
	if at < 0 {
		return ""
	}
	span := r.on(contigs[at].Name)
	return fmt.Sprintf("{%s}:%d-%d", contigs[at].Name, span.Start+1, max(span.End, span.Start+1))
}
