package main

import (
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/pipeline"
)

// declareAnnotationFlags declares the flags that adapt the reader to an unusual reference.
// The function that it returns completes opt, and must be called before r.args is used.
func declareAnnotationFlags(fs *pflag.FlagSet, opt *pipeline.AnnotationOptions) func(*run) {
	var parents, children *wordList
	groupFlags(fs, "Reading an unusual annotation", func() {
		parents = declareWordList(fs, &opt.ParentTypes, "ref-parent", "only rows of these `TYPES` are transcripts (default: whatever has exons)")
		children = declareWordList(fs, &opt.ChildTypes, "ref-child", "only rows of these `TYPES` are exons (default: exon, UTR and CDS rows)")
		fs.StringVar(&opt.ParentGeneKey, "parent-attr-gene", "", "on transcript rows, attribute `KEY` names the gene")
		fs.StringVar(&opt.ChildGeneKey, "child-attr-gene", "", "on exon rows, attribute `KEY` names the gene")
		fs.StringVar(&opt.ParentTranscriptKey, "parent-attr-transcript", "", "on transcript rows, attribute `KEY` names the transcript")
		fs.StringVar(&opt.ChildTranscriptKey, "child-attr-transcript", "", "on exon rows, attribute `KEY` names the transcript")
		fs.StringVar(&opt.GeneDelimiter, "bed-gene-delim", ".", "in BED, the gene is the name up to the last `TEXT`")
	})
	return func(r *run) {
		opt.Warn = r.notify
		parents.claim(r)
		children.claim(r)
	}
}

// A wordList is a flag with several values: joined by commas, given one at a time or, as Bookend has it, apart.
type wordList struct {
	fs     *pflag.FlagSet
	values *[]string
	uses   [][2]int // for each use, the arguments between it and the next list; the end is -1 until that comes
}

func declareWordList(fs *pflag.FlagSet, values *[]string, name, usage string) *wordList {
	list := &wordList{fs: fs, values: values}
	fs.Var(list, name, usage)
	return list
}

func (l *wordList) Type() string   { return "words" }
func (l *wordList) String() string { return strings.Join(*l.values, ",") }

func (l *wordList) Set(s string) error {
	if len(l.uses) == 0 {
		*l.values = nil
	}
	l.fs.VisitAll(func(f *pflag.Flag) {
		if other, ok := f.Value.(*wordList); ok {
			other.endUse()
		}
	})
	l.uses = append(l.uses, [2]int{l.fs.NArg(), -1})
	*l.values = append(*l.values, strings.FieldsFunc(s, func(c rune) bool { return c == ',' || c == ' ' })...)
	return nil
}

func (l *wordList) endUse() {
	if n := len(l.uses); n > 0 && l.uses[n-1][1] < 0 {
		l.uses[n-1][1] = l.fs.NArg()
	}
}

// claim moves from the arguments to the list the plain words that follow the flag and name no file.
func (l *wordList) claim(r *run) {
	l.endUse()
	for _, use := range l.uses {
		for _, word := range l.fs.Args()[use[0]:use[1]] {
			if _, err := os.Stat(word); err == nil || strings.ContainsAny(word, "./-") {
				break
			}
			if i := slices.Index(r.args, word); i >= 0 {
				*l.values, r.args = append(*l.values, word), slices.Delete(slices.Clone(r.args), i, i+1)
			}
		}
	}
}

// declareInputList declares Bookend's -i, which is another way to name the files.
func declareInputList(fs *pflag.FlagSet) *[]string {
	named := fs.StringArrayP("input", "i", nil, "read `FILE`; the same as naming it without a flag")
	inputFlags(fs, "input")
	return named
}

// textInputs gives the files named by -i and by the arguments, or stdin if there are none.
func (r *run) textInputs(named ...string) ([]pipeline.Input, error) {
	r.args = append(named, r.args...)
	paths, err := r.files()
	inputs := make([]pipeline.Input, len(paths))
	for i, path := range paths {
		inputs[i] = r.textInput(path)
	}
	return inputs, err
}

func (r *run) textInput(path string) pipeline.Input {
	if path == "-" {
		return pipeline.Input{Path: path, Reader: r.stdin}
	}
	return pipeline.Input{Path: path}
}

// formatByExtension gives gtf, gff3, bed or elr if a file's name ends so, a final .gz aside, and otherwise "".
func formatByExtension(path string) string {
	format, _ := pipeline.AssemblyFormat("", path)
	if _, named := annotation.FormatOf(path); !named && format != "elr" {
		return ""
	}
	return format
}

// declareExtendFlags declares the flags that add to an annotation, which is given by the flag called known.
func declareExtendFlags(fs *pflag.FlagSet, extend, newEnds *bool, known string) {
	fs.BoolVar(extend, "extend", false, "write every transcript of --"+known+" as it is, and add the new ones")
	fs.BoolVar(newEnds, "new-ends", false, "with --extend, also add known intron chains where reads show other ends")
}
