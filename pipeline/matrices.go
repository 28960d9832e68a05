package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/disk"
	"github.com/endflow/endflow/pipeline/internal/plate"
	"github.com/endflow/endflow/pipeline/internal/store"
)

// MatricesOptions say what the tables were counted against.
type MatricesOptions struct {
	Reference  Input
	Annotation AnnotationOptions
	Count      algo.CountOptions // only SiteRadius matters; start from algo.DefaultCountOptions
}

// A MatricesSummary gives the matrices' sizes.
type MatricesSummary struct {
	Cells       int  `json:"cells"`
	Transcripts int  `json:"transcripts"`
	Genes       int  `json:"genes"`
	Sites       bool `json:"sites"` // whether there are matrices of sites too
}

// A countTable is where one cell's results of Quantify are.
type countTable struct{ cell, transcripts, sites string }

// Matrices gathers tables that Quantify wrote into 10x-style folders in dir, as Batch writes them.
// A path is CELL.sf, CELL/quant.sf or CELL. If CELL.sites.tsv or CELL/sites.tsv lies beside each, sites are gathered too.
func Matrices(ctx context.Context, paths []string, dir string, opt MatricesOptions) (MatricesSummary, error) {
	tables, err := findTables(paths)
	if err != nil {
		return MatricesSummary{}, err
	}
	features, err := loadFeatures(ctx, opt.Reference, opt.Annotation, opt.Count)
	if err != nil {
		return MatricesSummary{}, err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return MatricesSummary{}, disk.CannotWrite(dir, err)
	}
	summary := MatricesSummary{len(tables), features.Transcripts.Len(), len(features.Genes), tables[0].sites != ""}
	staging, err := disk.NewStaging(dir, dir)
	if err != nil {
		return summary, err
	}
	defer staging.Discard()
	matrices := plate.NewMatrices(features, staging, plate.Layout{Sites: summary.Sites})
	defer matrices.Discard()

	transcripts, sites := features.TranscriptReader(), features.SiteReader()
	var counts []model.Count
	for _, t := range tables {
		counts, err = readCountTable(ctx, counts[:0], t.transcripts, transcripts)
		if err == nil && summary.Sites {
			counts, err = readCountTable(ctx, counts, t.sites, sites)
		}
		if err != nil {
			return summary, err
		}
		matrices.Add(t.cell, store.SumCounts(counts))
	}
	if err := cmp.Or(matrices.Close(), context.Cause(ctx)); err != nil {
		return summary, err
	}
	if _, err := os.Stat(filepath.Join(dir, "starts", "matrix.mtx.gz")); err == nil && !summary.Sites {
		return summary, fmt.Errorf("%s holds matrices of sites from another run, which these tables lack: choose another folder", dir)
	}
	var inputs disk.Inputs
	inputs.Add(append([]string{opt.Reference.Path}, paths...)...)
	return summary, staging.Commit(&inputs)
}

func readCountTable(ctx context.Context, dst []model.Count, path string, table *plate.TableReader) ([]model.Count, error) {
	r, err := openText(ctx, Input{Path: path})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return table.Read(dst, r, path)
}

func findTables(paths []string) ([]countTable, error) {
	if len(paths) == 0 {
		return nil, errors.New("no input: name tables that quantify wrote")
	}
	existing := func(path string) string {
		for _, name := range []string{path, path + ".gz"} {
			if _, err := os.Stat(name); err == nil {
				return name
			}
		}
		return ""
	}
	stem := func(file string) string {
		file = strings.TrimSuffix(file, ".gz")
		file = strings.TrimSuffix(file, filepath.Ext(file))
		if file == "quant" {
			return ""
		}
		return strings.TrimSuffix(file, ".quant")
	}
	files := make([]string, len(paths))
	for i, path := range paths {
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			path = filepath.Join(path, "quant.sf")
		}
		files[i] = cmp.Or(existing(path), path)
	}
	tables, taken := make([]countTable, len(files)), map[string]string{}
	for i, name := range plate.Names(files, stem) {
		sites := strings.TrimPrefix(stem(filepath.Base(files[i]))+".sites.tsv", ".")
		t := countTable{plate.Clean(name), files[i], existing(filepath.Join(filepath.Dir(files[i]), sites))}
		if other, clash := taken[t.cell]; clash {
			return nil, fmt.Errorf("%s and %s would both be the cell %q: rename one", other, t.transcripts, t.cell)
		}
		tables[i], taken[t.cell] = t, t.transcripts
		if (t.sites == "") != (tables[0].sites == "") {
			return nil, fmt.Errorf("only one of %s and %s has a table of sites beside it: run quantify with --sites for every cell or for none", files[0], files[i])
		}
	}
	return tables, nil
}
