// Package assign follows single reads through a count: it shares multi-mapped reads among their
// places, and tells what became of each read, as a table or as tags on its alignments.
//
// Counting folds reads and forgets their names. So what is learned of each record waits in
// tables on disk, sorted by place, and is looked up as the alignments are read once more.
package assign

import (
	"cmp"
	"hash/crc32"
	"math"
	"slices"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/disk"
	"github.com/endflow/endflow/pipeline/internal/label"
)

// contigKey is the upper half of the keys of a contig's records. Two contigs may share one, at no cost but time.
func contigKey(name string) uint64 { return uint64(crc32.ChecksumIEEE([]byte(name))) << 32 }

func recordKey(contig uint64, id label.RecordID) [2]uint64 {
	return [2]uint64{contig | uint64(uint32(id.Start)), id.Hash ^ contig}
}

// A Log keeps the verdicts of one count. One goroutine may add reads while another gives verdicts.
type Log struct {
	records disk.Table // each record's read: its verdict, weight and source
	tickets disk.Table // the verdicts on each ticket
}

// NewLog starts a log in a folder for temporary files. It must be closed.
func NewLog(tempDir string) *Log {
	return &Log{disk.Table{Dir: tempDir}, disk.Table{Dir: tempDir}}
}

// Close frees the disk space.
func (l *Log) Close() {
	l.records.Close()
	l.tickets.Close()
}

// packVerdict fills three words of a value.
func packVerdict(v model.Verdict) [4]uint64 {
	if v.Fate != 0 {
		v.As[0] = uint64(v.Transcript)
	}
	return [4]uint64{v.As[0], v.As[1], uint64(math.Float32bits(float32(v.Share)))<<32 | uint64(v.Fate)}
}

func unpackVerdict(value [4]uint64) model.Verdict {
	return model.Verdict{
		As: model.Ticket{value[0], value[1]}, Transcript: int(value[0]),
		Share: float64(math.Float32frombits(uint32(value[2] >> 32))), Fate: model.Fate(value[2]),
	}
}

// secondMate marks, beside the fate, the record of a pair that adds no rows to the table.
const secondMate = 1 << 8

// AddReads notes labelled reads, with the weights that they will be counted at. Judge is a Counter of their library that counts nothing.
func (l *Log) AddReads(judge *algo.Counter, contig string, reads *model.Reads, traces []label.Trace) error {
	on := contigKey(contig)
	for i, t := range traces {
		r := reads.At(i)
		value := packVerdict(judge.Verdict(contig, r))
		value[3] = uint64(r.Source())<<weightBits | uint64(min(r.Weight(), 1<<weightBits-1))
		l.records.Add(disk.Row{Key: recordKey(on, t.Records[0]), Value: value})
		if t.Joined {
			value[2] |= secondMate
			l.records.Add(disk.Row{Key: recordKey(on, t.Records[1]), Value: value})
		}
	}
	return l.records.Err()
}

// weightBits hold the weight of a clustered read that stands for millions.
const weightBits = 38

// Explain takes a Counter's verdict.
func (l *Log) Explain(ticket model.Ticket, v model.Verdict) {
	l.tickets.Add(disk.Row{Key: ticket, Value: packVerdict(v)})
}

// Finish ends the count.
func (l *Log) Finish() error { return cmp.Or(l.records.Sort(), l.tickets.Sort()) }

// An outcome is what became of a read at one place.
type outcome struct {
	shares     []model.Verdict // each with a fate, the largest first, and duplicates last
	weight     float64
	source     int
	secondMate bool
}

// find overwrites o with the outcome of a record, and reports whether the record was part of a read.
func (l *Log) find(o *outcome, key [2]uint64) bool {
	row, found := l.records.Find(key)
	if !found {
		return false
	}
	*o = outcome{o.shares[:0], model.Weight(row.Value[3] & (1<<weightBits - 1)).Float(), int(row.Value[3] >> weightBits), row.Value[2]&secondMate != 0}
	if o.weight == 0 {
		return true
	}
	duplicate := l.follow(o, unpackVerdict(row.Value), 1)
	slices.SortStableFunc(o.shares, func(a, b model.Verdict) int { return cmp.Compare(b.Share, a.Share) })
	if duplicate > 0 && len(o.shares) > 0 {
		o.shares = append(o.shares, model.Verdict{Share: duplicate, Fate: model.FateDuplicate, Transcript: o.shares[0].Transcript})
	}
	return true
}

// follow adds the fates that a verdict on part of a read leads to, and gives the part that is duplicate.
func (l *Log) follow(o *outcome, v model.Verdict, part float64) (duplicate float64) {
	if v.Fate != 0 {
		v.Share *= part
		o.shares = append(o.shares, v)
		return 0
	}
	duplicate = part * (1 - v.Share)
	for row := range l.tickets.From(v.As) {
		if row.Key != v.As {
			break
		}
		duplicate += l.follow(o, unpackVerdict(row.Value), part*v.Share)
	}
	return duplicate
}
