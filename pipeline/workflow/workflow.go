// Package workflow holds a Snakemake workflow that runs the steps of "endflow batch" as separate jobs.
package workflow

import (
	"embed"
	"io/fs"
)

//go:embed Snakefile config.yaml profiles
var files embed.FS

// Files gives the Snakefile, its configuration and a Slurm profile.
func Files() fs.FS { return files }
