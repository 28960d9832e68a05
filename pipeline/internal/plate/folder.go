package plate

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/gofrs/flock"

	"github.com/endflow/endflow/pipeline/internal/disk"
)

// Format numbers the layout of a plate's folder, with that of the files in it that let a run resume.
const Format = 1

// The folder's own files.
const (
	manifestName = "endflow.json"
	lockName     = "resume/lock"
	tempName     = "resume/tmp"
)

// A Manifest says what state a folder is in.
type Manifest struct {
	Format int `json:"format"`
	// Complete says that the results are those of the last run's inputs and options.
	Complete bool             `json:"complete"`
	Version  string           `json:"version,omitempty"`
	Cells    int              `json:"cells"`
	Failed   []Failure        `json:"failed"` // the samples left out
	Totals   Totals           `json:"totals,omitzero"`
	Recipe   string           `json:"recipe,omitempty"`
	Files    map[string]int64 `json:"files,omitempty"` // the results, with their sizes; 0 where that varies between runs
}

// Totals are what only fitting the cells can tell, kept for the summary of a run that finds them fitted.
type Totals struct {
	Intronic    float64 `json:"intronic"`
	Transcripts int     `json:"transcripts_with_reads"`
	Genes       int     `json:"genes_with_reads"`
}

// A Failure is a sample that could not be read.
type Failure struct {
	Sample string `json:"sample"`
	Error  string `json:"error"`
}

// A Folder is a plate's output folder, locked.
type Folder struct {
	dir      string
	lock     *flock.Flock
	shared   bool
	mu       sync.Mutex
	manifest Manifest
	whole    bool // it was complete when opened, and no sample or result has been lost since
}

// OpenFolder makes or opens a folder. Runs that each work on their own cells share it; any other needs it alone.
// The lock is the operating system's, so it goes with the process, however that ends.
func OpenFolder(dir string, shared bool, warn func(string)) (*Folder, error) {
	f := &Folder{dir: dir, shared: shared}
	if err := f.readManifest(); err != nil { // before anything is made in a folder of another format
		return nil, err
	}
	if err := os.MkdirAll(f.Path(tempName), 0o777); err != nil {
		return nil, disk.CannotWrite(dir, err)
	}
	f.lock = flock.New(f.Path(lockName), flock.SetFlag(os.O_RDWR|os.O_CREATE), flock.SetPermissions(0o666)) // NFS locks only what may be written
	try := f.lock.TryLock
	if shared {
		try = f.lock.TryRLock
	}
	switch locked, err := try(); {
	case errors.As(err, new(*fs.PathError)) && !errors.Is(err, errors.ErrUnsupported):
		return nil, disk.CannotWrite(dir, err)
	case err != nil:
		warn(fmt.Sprintf("cannot lock %s (%v): make sure that no other run uses it", dir, err))
		f.shared = true
	case !locked:
		return nil, fmt.Errorf("%s is busy: another run is writing to it; wait for that run, or choose another folder", dir)
	}
	f.clearTemp()
	err := f.readManifest()
	if err == nil && f.manifest.Format == 0 {
		err = f.writeManifest(Manifest{})
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	f.whole = f.manifest.Complete
	return f, nil
}

// maxRecordBytes is room for a million cells, all failed.
const maxRecordBytes = 256 << 20

// ReadRecord reads one of the folder's JSON files whole.
func (f *Folder) ReadRecord(name string) ([]byte, error) {
	path := f.Path(name)
	if info, err := os.Stat(path); err == nil && info.Size() > maxRecordBytes {
		return nil, &fs.PathError{Op: "read", Path: path, Err: fmt.Errorf("%s is past the limit of %d MiB: delete it", name, maxRecordBytes>>20)}
	}
	return os.ReadFile(path)
}

func (f *Folder) readManifest() error {
	path := f.Path(manifestName)
	content, err := f.ReadRecord(manifestName)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return fmt.Errorf("cannot use %s as the output folder: %w", f.dir, errors.Unwrap(err))
	}
	var m Manifest
	switch err := json.Unmarshal(content, &m); {
	case m.Format > Format:
		return fmt.Errorf("%s has format %d, and this endflow knows format %d: use a newer endflow, or another folder", f.dir, m.Format, Format)
	case err != nil || m.Format < 1:
		return fmt.Errorf("%s is damaged, or is not endflow's: delete it, or choose another folder", path)
	}
	f.manifest = m
	return nil
}

func (f *Folder) writeManifest(m Manifest) error {
	m.Format, m.Failed = Format, append([]Failure{}, m.Failed...)
	f.manifest = m
	return f.write(manifestName, func(w io.Writer) error {
		enc := json.NewEncoder(w)
		enc.SetIndent("", "  ")
		return enc.Encode(m)
	})
}

// clearTemp removes what killed runs left, unless it may belong to runs still going.
func (f *Folder) clearTemp() {
	if entries, _ := os.ReadDir(f.Path(tempName)); !f.shared {
		for _, e := range entries {
			os.RemoveAll(filepath.Join(f.Path(tempName), e.Name()))
		}
	}
}

// Close unlocks the folder.
func (f *Folder) Close() {
	f.clearTemp()
	f.lock.Close()
}

// Path gives the place of a file named from the folder, with forward slashes.
func (f *Folder) Path(name string) string { return filepath.Join(f.dir, name) }

// Stage starts a set of files that appear together.
func (f *Folder) Stage() (*disk.Staging, error) { return disk.NewStaging(f.dir, f.Path(tempName)) }

func (f *Folder) write(name string, fill func(io.Writer) error) error {
	file, err := disk.Create(f.Path(name), f.Path(name), f.Path(tempName))
	if err != nil {
		return err
	}
	defer file.Discard()
	if err := cmp.Or(fill(file), file.Close()); err != nil {
		return err
	}
	return file.Commit()
}

// Write replaces one of the files that results are made from, whole or not at all.
func (f *Folder) Write(name string, fill func(io.Writer) error) error {
	return f.write(name, func(w io.Writer) error {
		if err := fill(w); err != nil {
			return err
		}
		return f.unsettle(false)
	})
}

// Remove removes one of the files that results are made from, if it is there.
func (f *Folder) Remove(name string) error {
	if _, err := os.Stat(f.Path(name)); err != nil {
		return nil
	}
	if err := f.Outdate(); err != nil {
		return err
	}
	return os.Remove(f.Path(name))
}

// Outdate records that any results in the folder are not those of the samples as they now are.
func (f *Folder) Outdate() error { return f.unsettle(true) }

// Refused ends a run that was turned away for its inputs or options. Finished results that it left alone are still complete.
func (f *Folder) Refused() {
	if m := f.manifest; f.whole && !f.shared && !m.Complete {
		m.Complete = true
		_ = f.writeManifest(m) // the refusal is the error to report
	}
}

// Spare refuses to go on if a result of one of these names would replace an input.
func (f *Folder) Spare(inputs *disk.Inputs, names []string) error { return inputs.Spare(f.dir, names) }

// unsettle records that the results are being renewed, or are lost for good.
func (f *Folder) unsettle(lost bool) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	m := f.manifest
	f.whole = f.whole && !lost
	if !m.Complete {
		return nil
	}
	m.Complete = false
	return f.writeManifest(m)
}

// Finished reports whether the folder holds all the results of that recipe.
func (f *Folder) Finished(recipe string) bool {
	m := f.manifest
	for name, size := range m.Files {
		if info, err := os.Stat(f.Path(name)); err != nil || size > 0 && info.Size() != size {
			return false
		}
	}
	return m.Complete && m.Recipe == recipe
}

// Manifest gives the folder's state.
func (f *Folder) Manifest() Manifest { return f.manifest }

// Publish puts staged results in place of the earlier ones, but touches none of the inputs.
func (f *Folder) Publish(s *disk.Staging, m Manifest, inputs *disk.Inputs) error {
	if err := f.Spare(inputs, slices.Sorted(maps.Keys(s.Sizes))); err != nil {
		return err
	}
	f.whole = false
	// Until the end, the manifest lists the old results and the new, so that no kill leaves a file unlisted.
	during := f.manifest
	during.Complete, during.Files = false, map[string]int64{}
	for _, files := range []map[string]int64{f.manifest.Files, s.Sizes} {
		for name, size := range files {
			if filepath.IsLocal(name) && !inputs.Has(f.Path(name)) {
				during.Files[name] = size
			}
		}
	}
	if err := f.writeManifest(during); err != nil {
		return err
	}
	if err := s.Commit(inputs); err != nil {
		return err
	}
	for name := range during.Files {
		if _, current := s.Sizes[name]; !current {
			os.Remove(f.Path(name))
			for dir := filepath.Dir(name); dir != "."; dir = filepath.Dir(dir) {
				os.Remove(f.Path(dir)) // only if that emptied it
			}
		}
	}
	m.Complete, m.Files = true, s.Sizes
	return f.writeManifest(m)
}
