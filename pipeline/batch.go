package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/formats/sheet"
	"github.com/endflow/endflow/pipeline/internal/agree"
	"github.com/endflow/endflow/pipeline/internal/disk"
	"github.com/endflow/endflow/pipeline/internal/plate"
	"github.com/endflow/endflow/pipeline/internal/store"
	"github.com/endflow/endflow/stage"
)

// A BatchStep is one part of a batch, which a workflow manager can run as a job of its own.
type BatchStep string

// The steps, in order.
const (
	AllSteps     BatchStep = ""
	ReadStep     BatchStep = "read"     // decode and label each sample
	AssembleStep BatchStep = "assemble" // assemble all samples together
	CountStep    BatchStep = "count"    // match each sample's reads to the transcripts
	GatherStep   BatchStep = "gather"   // fit the cells together, and write the matrices and tables
)

// BatchOptions say how a plate is assembled and counted. Start from DefaultBatchOptions.
type BatchOptions struct {
	// Assemble says how samples are read, too. Of its Encode, only Source, Prefix and StrandedOnly are used.
	Assemble  AssembleOptions
	Reference string // the path of an annotation to count against, in place of an assembly
	Count     algo.CountOptions
	// Mitochondrial and SpikeIns are regular expressions for the names of those contigs.
	Mitochondrial, SpikeIns string

	Cells          string // the path of a list of the cells to keep
	MinCellReads   int    // cells with fewer reads are left out
	Groups         string // the path of a table of cells and their groups, which then are the matrices' columns
	Unpooled       bool   // fit each cell alone, as Quantify would
	IncludeIntrons bool   // genes count their intronic reads too

	Tables      bool      // write the plain tables of counts even for very many cells
	QuantFiles  bool      // also write each cell's quant.sf
	Assignments io.Writer // if not nil, gets what became of each read from the gather step
	CellGTFs    bool      // also write each cell's transcripts
	KeepGoing   bool      // leave out the samples that cannot be read

	Step   BatchStep
	Sample string // with ReadStep or CountStep, the name or ID of the only sample to do

	Version  string                  // of the program; work stored by another is done again
	Progress func(done, total int64) // if not nil, is told how far the run is
}

// DefaultBatchOptions gives the defaults.
func DefaultBatchOptions() BatchOptions {
	return BatchOptions{
		Count: algo.DefaultCountOptions(), Mitochondrial: `(?i)^((chr)?MT?|MtDNA|mitochondri.*)$`, SpikeIns: `^(ERCC|SIRV)`,
	}
}

// Check reports the first option that makes no sense.
func (o BatchOptions) Check() error {
	_, err := o.contigs()
	switch {
	case !slices.Contains([]BatchStep{AllSteps, ReadStep, AssembleStep, CountStep, GatherStep}, o.Step):
		return fmt.Errorf("unknown step %q: choose list, read, assemble, count or gather", o.Step)
	case o.Sample != "" && o.Step != ReadStep && o.Step != CountStep:
		return errors.New("only the read and count steps can be done for one sample")
	case o.MinCellReads < 0:
		return errors.New("the fewest reads of a cell must be 0 or more")
	case o.Assignments != nil && o.Groups != "":
		return errors.New("single reads are assigned cell by cell, so they would not add up to the counts of groups: leave out --assignments or --groups")
	case o.Reference != "" && o.Step == AssembleStep:
		return errors.New("there is no assemble step when counting against a reference")
	case o.Reference == "" && o.Assemble.Method.Method == algo.JGEM:
		return errors.New("the jgem method gives no transcripts to count: use another method")
	}
	return cmp.Or(err, o.Count.Check())
}

func (o BatchOptions) contigs() (plate.Contigs, error) {
	mitochondrial, err := contigPattern(o.Mitochondrial)
	spikeIn, fault := contigPattern(o.SpikeIns)
	return plate.Contigs{Mitochondrial: mitochondrial, SpikeIn: spikeIn}, cmp.Or(err, fault)
}

// contigPattern gives nil for no pattern.
func contigPattern(pattern string) (*regexp.Regexp, error) {
	if pattern == "" {
		return nil, nil
	}
	re, err := regexp.Compile(pattern)
	if err != nil {
		return nil, fmt.Errorf("%q is no pattern for contig names: %w", pattern, err)
	}
	return re, nil
}

// A BatchSummary says what a batch did. Its CountSummary is filled by the gather step.
type BatchSummary struct {
	Samples      int `json:"samples"`
	Cells        int `json:"cells"`
	CellsLeftOut int `json:"cells_left_out,omitempty"` // by Cells, MinCellReads or Groups
	// Read, Assembled and Counted are the work of this run, as against what it found done.
	Read      int      `json:"samples_read"`
	Assembled bool     `json:"assembled"`
	Counted   int      `json:"samples_counted"`
	Failed    []string `json:"failed"` // the samples left out
	CountSummary
	Assembly *Summary `json:"assembly,omitempty"`

	grouped bool
}

// String is the summary in one line, and what a new assembly left undone.
func (s *BatchSummary) String() string {
	line := fmt.Sprintf("read %d and counted %d of %d samples in this run", s.Read, s.Counted, s.Samples)
	if s.Assembled {
		line = fmt.Sprintf("assembled %d transcripts; %s", s.Assembly.Transcripts, line)
	}
	if len(s.Failed) > 0 {
		line += fmt.Sprintf(", and left out %d", len(s.Failed))
	}
	if s.Cells > 0 {
		cells := fmt.Sprintf("%d cells", s.Cells)
		if s.grouped {
			cells = fmt.Sprintf("%d groups of cells", s.Cells)
		}
		if s.CellsLeftOut > 0 {
			cells += fmt.Sprintf(" (%d more cells left out)", s.CellsLeftOut)
		}
		line = fmt.Sprintf("%s, %v; %s", cells, s.CountSummary, line)
	}
	if s.Assembled {
		line += s.Assembly.completionLines()
	}
	return line
}

// Batch takes a plate to an annotation and count matrices in the folder dir. The inputs, given
// by path, are alignment files and folders of them, or one sample sheet, and perhaps libraries of ends.
// Work that an earlier run left in dir is used again if its inputs and options are the same.
func Batch(ctx context.Context, inputs []Input, dir string, opt BatchOptions) (*BatchSummary, error) {
	b, err := newBatch(inputs, opt)
	if err != nil {
		return nil, err
	}
	if err := b.checkSharedInputs(); err != nil {
		return nil, err
	}
	if err := b.readLists(ctx); err != nil {
		return nil, err
	}
	if err := b.makeRoomForGuides(ctx); err != nil {
		return nil, err
	}
	b.folder, err = plate.OpenFolder(dir, opt.Sample != "", b.warn)
	if err != nil {
		return nil, err
	}
	defer b.close()
	if opt.Sample == "" {
		if err := b.folder.Spare(b.inputs(), b.tableNames()); err != nil {
			return nil, err
		}
	}
	steps := []func(context.Context) error{b.read, b.annotate, b.count, b.gather}
	if opt.Step != AllSteps { // the steps before it only open what they left
		steps = steps[:1+slices.Index([]BatchStep{ReadStep, AssembleStep, CountStep, GatherStep}, opt.Step)]
	}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			if ctx.Err() == nil && !errors.As(err, new(disk.WriteError)) {
				b.folder.Refused()
			}
			return nil, err
		}
	}
	return &b.summary, nil
}

// A batch is one run on a plate.
type batch struct {
	opt     BatchOptions
	plate   *sheet.Plate
	samples []*batchSample // those that this run works on
	ends    []Input
	folder  *plate.Folder
	genome  *fasta.Genome // opened by the first step that needs it

	listed, groups *sheet.CellList // nil unless given

	assembly   *store.Assembly // nil with a reference
	annotation string          // stands for the assembly or the reference
	features   *plate.Features
	strands    strandSource // set by the read step

	doubts      agree.Said                 // about inputs that do not belong together
	firstHeader atomic.Pointer[agree.File] // of the first sample read, which the others should match

	mu       sync.Mutex // guards the rest, and Warn
	summary  BatchSummary
	done     int64
	warnings int
	failures map[string]bool // those already shown
}

// A batchSample is a sample on its way through the steps.
type batchSample struct {
	sheet.Sample
	id      string // names its files
	reads   *store.Sample
	counts  *store.Counted
	failure string

	files, recipe string // stand for its files as they are now, and for them with the options
	readBefore    bool   // an earlier run read the same files, with other options
}

func newBatch(inputs []Input, opt BatchOptions) (b *batch, err error) {
	if err := cmp.Or(opt.Check(), opt.Assemble.Check(inputs)); err != nil {
		return nil, err
	}
	b = &batch{opt: opt, failures: map[string]bool{}}
	var paths, names []string
	for _, in := range inputs {
		if in.Role == Bodies {
			paths = append(paths, cmp.Or(in.Path, "-"))
		} else {
			b.ends = append(b.ends, in)
		}
	}
	b.plate, err = plate.FindSamples(paths)
	if err != nil {
		return nil, err
	}
	if b.plate.Notice != "" {
		b.warn(b.plate.Notice)
	}
	for _, s := range b.plate.Samples {
		names = append(names, s.Name)
	}
	for i, id := range plate.FileNames(names) {
		if opt.Sample == "" || opt.Sample == id || opt.Sample == names[i] {
			b.samples = append(b.samples, &batchSample{Sample: b.plate.Samples[i], id: id})
		}
	}
	if len(b.samples) == 0 {
		return nil, fmt.Errorf("the plate has no sample %q: --step list shows those that it has", opt.Sample)
	}
	b.summary.Samples = len(b.samples)
	return b, nil
}

// checkSharedInputs finds a mistyped name before hours go into reading the cells.
func (b *batch) checkSharedInputs() error {
	for _, in := range append([]Input{{Path: b.opt.Assemble.Genome}, {Path: b.opt.Reference}, {Path: b.opt.Assemble.Guides}}, b.ends...) {
		if in.Path != "" {
			if _, err := plate.StatInput(in.Path); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *batch) close() {
	if b.genome != nil {
		b.genome.Close()
	}
	b.folder.Close()
}

// does reports whether this run is to do a step, and not just use what it left.
func (b *batch) does(step BatchStep) bool { return b.opt.Step == AllSteps || b.opt.Step == step }

func (b *batch) notDone(step BatchStep, what string) error {
	return fmt.Errorf("%s is missing, damaged or out of date: run the %s step first", what, step)
}

func (b *batch) openGenome(ctx context.Context) (err error) {
	if b.genome == nil {
		b.genome, err = openGenome(ctx, b.opt.Assemble.Genome, b.opt.Assemble.TempDir)
	}
	return err
}

func (b *batch) warn(message string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	orSilent(b.opt.Assemble.Warn)(message)
}

// warnOf names the sample in a warning. A plate's cells tend to share one, so only the first few are shown.
func (b *batch) warnOf(s *batchSample) func(string) {
	const most = 10
	return func(message string) {
		b.mu.Lock()
		defer b.mu.Unlock()
		if b.warnings++; b.warnings <= most {
			orSilent(b.opt.Assemble.Warn)(s.Name + ": " + message)
		} else if b.warnings == most+1 {
			orSilent(b.opt.Assemble.Warn)("further warnings about single samples are not shown")
		}
	}
}

// The rough shares of a run's time, by sample.
const readEffort, assembleEffort, countEffort = 4, 3, 2

func (b *batch) advance(effort int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.done += int64(effort)
	if b.opt.Progress != nil && b.opt.Step == AllSteps {
		b.opt.Progress(b.done, int64(len(b.samples))*(readEffort+assembleEffort+countEffort+1))
	}
}

// mostAtOnce keeps a large machine within a limit of 64 open files. Further threads work within samples.
const mostAtOnce = 10

// each calls do for samples in parallel, with each call's share of the limits. The first error stops the rest.
func (b *batch) each(ctx context.Context, samples []*batchSample, do func(context.Context, *batchSample, stage.Limits) error) error {
	limits := b.opt.Assemble.Limits
	workers := cmp.Or(limits.Workers, runtime.GOMAXPROCS(0))
	atOnce := max(1, min(workers, len(samples), mostAtOnce))
	limits.Workers, limits.LinkBytes = (workers+atOnce-1)/atOnce, (limits.LinkBytes+atOnce-1)/atOnce
	group, stop := errgroup.WithContext(ctx)
	group.SetLimit(atOnce)
	for _, s := range samples {
		if stop.Err() == nil {
			group.Go(func() error { return do(stop, s, limits) })
		}
	}
	return cmp.Or(group.Wait(), context.Cause(ctx))
}

// sound lists the samples that could be read.
func (b *batch) sound() []*batchSample {
	return slices.DeleteFunc(slices.Clone(b.samples), func(s *batchSample) bool { return s.failure != "" })
}
