package main

import (
	"os"

	"github.com/spf13/pflag"

	"github.com/endflow/endflow/algo"
)

func init() {
	methodFlags[algo.Auto] = func(fs *pflag.FlagSet, opt *algo.Options) {
		fs.Float64Var(&opt.Auto.MinConfidence, "min-confidence", opt.Auto.MinConfidence,
			"lowest confidence reported, 0 to 1: raise it for precision, lower it for sensitivity")
		fs.Func("confidence-model", "use the model in this `FILE`, refitted from --features tables", func(path string) (err error) {
			opt.Auto.Model, err = os.ReadFile(path)
			return err
		})
	}
}
