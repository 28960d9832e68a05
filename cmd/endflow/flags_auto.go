package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"

	"github.com/spf13/pflag"

	"github.com/endflow/endflow/algo"
)

func init() {
	methodFlags[algo.Auto] = func(fs *pflag.FlagSet, opt *algo.Options) {
		fs.Func("min-confidence", "report models from this `CONFIDENCE`, 0 to 1: raise it for precision, lower it for sensitivity "+
			"(default 0.15 to 0.4 by the library, and any gene's best model)", func(s string) error {
			c, err := strconv.ParseFloat(s, 64)
			if err != nil || !(c >= 0 && c <= 1) {
				return errors.New("give a number from 0 to 1")
			}
			opt.Auto.MinConfidence = c
			return nil
		})
		fs.BoolVar(&opt.Auto.CDS, "cds", false, "also write coding sequences, and mark likely targets of nonsense-mediated decay; needs --genome")
		fs.BoolVar(&opt.Auto.ReadsOnly, "reads-only", false, "never guess from the genome an intron that no read crosses")
		fs.BoolVar(&opt.Auto.NoPartial, "no-partial", false, "leave out the models that are probably incomplete")
		fs.Func("confidence-model", "use the model in this `FILE`, refitted from --features tables", func(path string) (err error) {
			opt.Auto.Model, err = readModel(path)
			if err != nil {
				return err
			}
			alone := algo.DefaultOptions(algo.Auto) // checked here, so that a fault names the file
			alone.Auto.Model = opt.Auto.Model
			return alone.Check()
		})
	}
}

// maxModelBytes is over a hundred times the built-in model.
const maxModelBytes = 16 << 20

// errModelTooLarge is a fault of an input, although it shows while the flags are parsed.
var errModelTooLarge = fmt.Errorf("larger than the limit of %d MiB for a confidence model: is this the right file?", maxModelBytes>>20)

func readModel(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	content, err := io.ReadAll(io.LimitReader(f, maxModelBytes+1))
	if len(content) > maxModelBytes {
		return nil, errModelTooLarge
	}
	return content, err
}
