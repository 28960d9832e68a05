package decode

import (
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/pipeline/internal/agree"
)

// NamesAndLengths gives contigs as the check of inputs takes them.
func NamesAndLengths(contigs []bam.Contig) (names []string, lengths []int) {
	for _, c := range contigs {
		names, lengths = append(names, c.Name), append(lengths, c.Length)
	}
	return names, lengths
}

func described(name string, contigs []bam.Contig) *agree.File {
	names, lengths := NamesAndLengths(contigs)
	return agree.Header(name, names, lengths)
}

// compareHeader holds f's header against the first. Headers that share nothing may be of spike-ins, or of a chromosome each.
func (d *Decoder) compareHeader(f *file) {
	switch {
	case len(d.inputs) == 1 || d.Role(f.input) != Bodies: // libraries of ends are judged by their reads
	case d.first == nil:
		d.first, d.firstContigs = described(f.name, f.header.Contigs), len(d.contigs.list)
	case f.numbers != nil && int(slices.Min(f.numbers)) < d.firstContigs:
		agree.Compare(d.opt.Warn, described(f.name, f.header.Contigs), d.first)
	}
}

// compareRegion holds the region against the length of its contig.
func (d *Decoder) compareRegion() {
	at := d.region.find(d.contigs.list)
	if d.region.text == "" || at < 0 {
		return
	}
	name, region := d.contigs.list[at].Name, agree.New("the region "+d.region.text)
	region.Add(name, model.One, d.region.on(name).Start+1)
	agree.Compare(d.opt.Warn, region, described("the alignments", d.contigs.list[at:at+1]))
}
