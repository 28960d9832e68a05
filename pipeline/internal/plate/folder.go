package plate

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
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
	Recipe   string           `json:"recipe,omitempty"`
	Files    map[string]int64 `json:"files,omitempty"` // the results, with their sizes; 0 where that varies between runs
}

// A Failure is a sample that could not be read.
type Failure struct {
	Sample string `json:"sample"`
	Error  string `json:"error"`
}

// A Folder is a plate's output folder, locked.
type Folder struct {
	dir      string
	lock     *os.File
	shared   bool
	mu       sync.Mutex
	manifest Manifest
}

// OpenFolder makes or opens a folder. Runs that each work on their own cells share it; any other needs it alone.
// The lock is the operating system's, so it goes with the process, however that ends.
func OpenFolder(dir string, shared bool, warn func(string)) (*Folder, error) {
	f := &Folder{dir: dir, shared: shared}
	if err := f.readManifest(); err != nil { // before anything is made in a folder of another format
		return nil, err
	}
	err := os.MkdirAll(f.Path(tempName), 0o777)
	if err == nil {
		f.lock, err = os.OpenFile(f.Path(lockName), os.O_RDWR|os.O_CREATE, 0o666)
	}
	if err != nil {
		return nil, cannotWrite(dir, err)
	}
	if busy, err := tryLock(f.lock, shared); busy {
		f.lock.Close()
		return nil, fmt.Errorf("%s is busy: another run is writing to it; wait for that run, or choose another folder", dir)
	} else if err != nil {
		warn(fmt.Sprintf("cannot lock %s (%v): make sure that no other run uses it", dir, err))
		f.shared = true
	}
	f.clearTemp()
	if err = f.readManifest(); err == nil && f.manifest.Format == 0 {
		err = f.writeManifest(Manifest{})
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func (f *Folder) readManifest() error {
	path := f.Path(manifestName)
	content, err := os.ReadFile(path)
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
func (f *Folder) Stage() (*Staging, error) { return NewStaging(f.dir, f.Path(tempName)) }

func (f *Folder) write(name string, fill func(io.Writer) error) error {
	temporary, path := filepath.Join(f.Path(tempName), rand.Text()), f.Path(name)
	_, err := writeFile(temporary, path, fill)
	if err == nil {
		err = blamed{path: path}.blame(cmp.Or(os.MkdirAll(filepath.Dir(path), 0o777), os.Rename(temporary, path)))
	}
	if err != nil {
		os.Remove(temporary)
	}
	return err
}

// Write replaces one of the files that results are made from, whole or not at all.
func (f *Folder) Write(name string, fill func(io.Writer) error) error {
	if err := f.unsettle(); err != nil {
		return err
	}
	return f.write(name, fill)
}

// Remove removes one of the files that results are made from, if it is there.
func (f *Folder) Remove(name string) error {
	err := f.unsettle()
	if err == nil {
		err = os.Remove(f.Path(name))
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// unsettle records that any results in the folder are out of date.
func (f *Folder) unsettle() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	m := f.manifest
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

// Publish puts staged results in place of the earlier ones, but touches none of the inputs.
func (f *Folder) Publish(s *Staging, m Manifest, inputs []string) (err error) {
	// Until the end, the manifest lists the old results and the new, so that no kill leaves a file unlisted.
	during := f.manifest
	during.Complete, during.Files = false, map[string]int64{}
	isInput := sameAsAny(inputs)
	for _, files := range []map[string]int64{f.manifest.Files, s.sizes} {
		for name, size := range files {
			if filepath.IsLocal(name) && !isInput(f.Path(name)) {
				during.Files[name] = size
			}
		}
	}
	if err := f.writeManifest(during); err != nil {
		return err
	}
	if m.Files, err = s.Commit(inputs...); err != nil {
		return err
	}
	for name := range during.Files {
		if _, current := m.Files[name]; !current {
			os.Remove(f.Path(name))
			if strings.Contains(name, "/") {
				os.Remove(filepath.Dir(f.Path(name))) // only if that emptied it
			}
		}
	}
	m.Complete = true
	return f.writeManifest(m)
}
