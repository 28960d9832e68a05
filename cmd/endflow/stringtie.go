package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/formats/stringtie"
	"github.com/endflow/endflow/formats/text"
	"github.com/endflow/endflow/pipeline"
	"github.com/endflow/endflow/stage"
)

// run has one of our own commands do the work, and writes its result as StringTie would.
func (s *stringTie) run(r *run) error {
	mode := "assemble"
	if s.merge {
		mode = "merge"
	} else if s.estimate {
		mode = "quantify"
	}
	if err := s.check(r); err != nil {
		return err
	}
	comments := []string{s.commandLine(r.args), "endflow version " + versionText()}
	inputs, err := s.inputs(r)
	if err != nil {
		return err
	}
	args := slices.Concat(s.translate(r, mode), s.settings(mode), []string{"--"}, inputs)
	files, err := s.createFiles(r)
	if err != nil {
		return err
	}
	found, err := r.transcriptsOf(mode, args)
	if err != nil {
		return err
	}
	known := found
	if mode != "quantify" {
		known, err = s.readGuides(r)
		if err != nil {
			return err
		}
	}
	result := s.shape(r, found, known)
	if err := stringtie.WriteGTF(files.gtf, comments, result.gtf, !s.merge); err != nil {
		return err
	}
	if files.genes != nil {
		if err := stringtie.WriteGenes(files.genes, result.byGene); err != nil {
			return err
		}
	}
	if !s.tallies() {
		return nil
	}
	tally, err := s.tally(r, inputs, result.known)
	if err == nil && files.covered != nil {
		err = stringtie.WriteGTF(files.covered, nil, tally.Covered(), true)
	}
	if err != nil || s.ballgownDir == "" {
		return err
	}
	return tally.WriteBallgown(func(name string) (io.Writer, error) { return r.create(filepath.Join(s.ballgownDir, name)) })
}

// tallies says whether the reads must be counted by exon and intron, which takes a second pass.
func (s *stringTie) tallies() bool {
	return !s.merge && (s.ballgown || s.ballgownDir != "" || s.covered != "")
}

func (s *stringTie) check(r *run) error {
	onStdout := 0
	for _, path := range []string{cmp.Or(s.output, "-"), s.genes, s.covered} {
		if path == "-" {
			onStdout++
		}
	}
	switch {
	case len(r.args) == 0:
		return usagef("no input: name a file, or - for stdin")
	case s.guides == "" && !s.merge && (s.estimate || s.tallies()):
		return usagef("-e, -B, -b and -C need known transcripts: name them with -G")
	case s.ballgown && s.ballgownDir != "":
		return usagef("-B and -b both place Ballgown's tables: give one")
	case !(s.minIsoformShare >= 0 && s.minIsoformShare <= 1):
		return usagef("-f is a share: give a number from 0 to 1")
	case !(min(s.minCoverage, s.minUnsplicedCoverage) >= 0):
		return usagef("-c and -s are depths: give 0 or more")
	case onStdout > 1:
		return usagef("only one output can go to stdout: name files for the others")
	case s.guides == "-" && slices.Contains(r.args, "-"):
		return usagef("the known transcripts and the input cannot both come from stdin: name a file for one")
	}
	return nil
}

// settings are the flags that make one of our commands give, on stdout, all that StringTie's files need.
func (s *stringTie) settings(mode string) []string {
	switch mode {
	case "assemble":
		return []string{"--tpm"}
	case "quantify":
		return []string{"--output=" + os.DevNull, "--gtf=-"}
	}
	// StringTie's filters ask that one assembly pass. It keeps unstranded transcripts and short outer exons,
	// and makes one transcript of each intron chain, wherever the ends lie.
	args := []string{"--attr-merge=max", "--discard=", "--min-terminal=0", "--end-buffer=1000000"}
	if s.guides != "" {
		args = append(args, "--extend")
	}
	if keep, _ := s.fs.GetBool("keep-retained"); keep {
		args = append(args, "--high-conf=1")
	}
	return args
}

// inputs gives the files to work on. Those that will be read twice are first saved, if they are pipes.
func (s *stringTie) inputs(r *run) (paths []string, err error) {
	if s.guides != "" && !s.estimate {
		s.guides, err = r.rereadable(s.guides) // which also changes the flag that is passed on
	}
	paths = slices.Clone(r.args)
	for i := 0; err == nil && i < len(paths) && (s.tallies() || s.merge); i++ {
		paths[i], err = r.rereadable(paths[i])
	}
	if err != nil || !s.merge || len(paths) > 1 {
		return paths, err
	}
	return r.listedIn(paths[0])
}

// rereadable gives a path that can be opened more than once.
func (r *run) rereadable(path string) (string, error) {
	if info, err := os.Stat(path); path != "-" && (err != nil || info.Mode().IsRegular()) {
		return path, nil
	}
	in, err := r.open(path)
	if err != nil {
		return "", err
	}
	saved, err := os.CreateTemp(r.tmp, "pipe-")
	if err != nil {
		return "", err
	}
	_, err = io.Copy(saved, in)
	return saved.Name(), errors.Join(err, saved.Close())
}

// longestList is far more assemblies than a merge can hold.
const longestList = 1_000_000

// listedIn gives the paths in a list of assemblies, or the file itself if it is an assembly.
func (r *run) listedIn(path string) (paths []string, err error) {
	in, err := r.open(path)
	if err != nil {
		return nil, err
	}
	lines := text.NewReader(in, path)
	lines.Limit(longestList)
	for {
		line, err := lines.Next()
		name := strings.TrimSpace(string(line))
		switch {
		case errors.Is(err, io.EOF) && len(paths) > 0:
			r.outputs.Protect(paths...)
			return paths, nil
		case errors.Is(err, io.EOF) && lines.Line() == 0:
			return nil, fmt.Errorf("%s is empty: name assemblies, or a list of them", path)
		case errors.Is(err, io.EOF), len(paths) == 0 && !strings.HasPrefix(name, "#") && strings.Contains(name, "\t"):
			return []string{path}, nil
		case err != nil:
			return nil, err
		case strings.HasPrefix(name, "#"):
			continue
		}
		if _, err := os.Stat(name); err != nil {
			return nil, lines.Errorf("cannot read %q: %v. A list has the path of one assembly on each line", name, causeOf(err))
		}
		paths = append(paths, name)
	}
}

type stringTieFiles struct{ gtf, genes, covered io.Writer }

// createFiles starts the outputs. Like StringTie, it makes the folders of -o and -b.
func (s *stringTie) createFiles(r *run) (files stringTieFiles, err error) {
	if s.ballgown {
		s.ballgownDir = filepath.Dir(s.output)
	}
	for _, dir := range []string{filepath.Dir(s.output), cmp.Or(s.ballgownDir, ".")} {
		if err := os.MkdirAll(dir, 0o777); err != nil {
			return files, fmt.Errorf("cannot make the folder %s: %w", dir, causeOf(err))
		}
	}
	files.gtf, err = r.create(s.output)
	if err == nil && s.genes != "" {
		files.genes, err = r.create(s.genes)
	}
	if err == nil && s.covered != "" {
		files.covered, err = r.create(s.covered)
	}
	return files, err
}

// transcriptsOf runs another command within this run, and gives the transcripts that it writes to stdout.
func (r *run) transcriptsOf(name string, args []string) ([]model.Transcript, error) {
	c, _ := findCommand(name)
	fs, action := c.flags(new(sharedFlags))
	if err := parseFlags(fs, args); err != nil {
		return nil, usageError{err}
	}
	result, err := os.CreateTemp(r.tmp, "result-")
	if err != nil {
		return nil, err
	}
	defer os.Remove(result.Name())
	stdout := r.stdout
	r.stdout, r.args = result, fs.Args()
	err = action(r)
	r.stdout = stdout
	if err := cmp.Or(err, result.Close()); err != nil {
		return nil, err
	}
	return pipeline.ReadAnnotation(r.ctx, pipeline.Input{Path: result.Name()}, annotation.ReaderOptions{Attributes: name != "quantify"})
}

func (s *stringTie) readGuides(r *run) ([]model.Transcript, error) {
	if s.guides == "" {
		return nil, nil
	}
	return pipeline.ReadAnnotation(r.ctx, pipeline.Input{Path: s.guides}, annotation.ReaderOptions{})
}

// tally reads the alignments again, to count them on the known exons and introns.
func (s *stringTie) tally(r *run, paths []string, known []model.Transcript) (*stringtie.Tally, error) {
	firstRead := model.Unstranded
	if rf, _ := s.fs.GetBool("rf"); rf {
		firstRead = model.Minus
	} else if fr, _ := s.fs.GetBool("fr"); fr {
		firstRead = model.Plus
	}
	var inputs []pipeline.Input
	for _, path := range paths {
		inputs = append(inputs, pipeline.Input{Path: path})
	}
	opt := pipeline.DecodeOptions{TempDir: r.tmp, Limits: r.limits}
	if path, _ := s.fs.GetString("genome"); path != "" { // for CRAM
		genome, err := fasta.Open(r.ctx, path, r.tmp)
		if err != nil {
			return nil, err
		}
		defer genome.Close()
		opt.Genome = genome
	}
	decoder, err := pipeline.OpenInputs(r.ctx, inputs, opt)
	if err != nil {
		return nil, err
	}
	defer decoder.Close()
	tally, contigs := stringtie.NewTally(known, firstRead), decoder.Contigs()
	_, err = stage.Run(r.ctx, r.limits, func(f *stage.Flow) {
		stage.Sink(pipeline.Decode(f, decoder), "tally", func(_ context.Context, in *pipeline.Records) error {
			if len(in.Reads) > 0 {
				return errors.New("-B, -b and -C count alignments: give BAM, SAM or CRAM, not ELR or an assembly")
			}
			for _, a := range in.Alignments {
				tally.Add(contigs[a.Contig()].Name, a.Record)
			}
			return nil
		})
	})
	return tally, err
}
