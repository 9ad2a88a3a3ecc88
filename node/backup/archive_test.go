package backup

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"redoubt/engine/format"
	"redoubt/engine/vfs"
	"redoubt/raftlog"
	"redoubt/raftlog/logtest"
)

// A testFile holds one byte of redo for each LSN from start to end, in a frame of its own.
type testFile struct {
	node       string
	start, end raftlog.LSN
	level      format.Level
	spoil      func([]byte) []byte
}

func (f testFile) write(t *testing.T, disk vfs.FS) {
	var contents bytes.Buffer
	frames := newFrameWriter(&contents, archiveMagic, max(f.level, format.Level1))
	for lsn := f.start; lsn < f.end; lsn++ {
		logtest.Check(t, frames.addRedo(raftlog.Redo{Start: lsn, Time: time.Unix(int64(lsn), 0), Groups: []byte{0}}))
		logtest.Check(t, frames.flush())
	}
	b := contents.Bytes()
	if f.spoil != nil {
		b = f.spoil(b)
	}
	logtest.Check(t, vfs.WriteFileAtomic(disk, filepath.Join(testArchive, segmentName(f.start, f.node)), b))
}

func TestAnArchiveIsReadAsFarAsAnyFileLeads(t *testing.T) {
	tear := func(b []byte) []byte { return b[:len(b)-1] }
	damage := func(b []byte) []byte { return append(b[:len(b)-1], ^b[len(b)-1]) }
	zero := func(b []byte) []byte { return make([]byte, len(b)) }
	a := func(start, end raftlog.LSN) testFile { return testFile{node: "a", start: start, end: end} }
	b := func(start, end raftlog.LSN) testFile { return testFile{node: "b", start: start, end: end} }
	spoilt := func(f testFile, spoil func([]byte) []byte) testFile {
		f.spoil = spoil
		return f
	}
	at := func(level format.Level, f testFile) testFile {
		f.level = level
		return f
	}
	manyShort := []testFile{a(0, 90), a(90, 90)}
	for start := range raftlog.LSN(2 * lookBack) {
		manyShort = append(manyShort, a(start+1, start+2))
	}
	const backup = 50
	for name, c := range map[string]struct {
		files []testFile
		end   raftlog.LSN
		words string
	}{
		"an empty file":           {files: []testFile{a(0, 90), a(40, 40)}, end: 90},
		"an empty last file":      {files: []testFile{a(0, 90), a(90, 90)}, end: 90},
		"a shorter file":          {files: []testFile{a(0, 90), a(40, 60), a(60, 70)}, end: 90},
		"many shorter files":      {files: manyShort, end: 90},
		"a torn file":             {files: []testFile{a(0, 90), spoilt(a(40, 41), tear)}, end: 90},
		"a file of zeros":         {files: []testFile{a(0, 90), spoilt(a(40, 60), zero)}, end: 90},
		"a torn end":              {files: []testFile{spoilt(a(0, 90), tear)}, end: 89},
		"damage that is filled":   {files: []testFile{spoilt(a(40, 70), damage), b(0, 80), a(70, 90)}, end: 90},
		"two nodes in turn":       {files: []testFile{a(0, 60), b(55, 70), a(70, 80), b(75, 90)}, end: 90},
		"two levels":              {files: []testFile{a(0, 60), at(format.Level2, a(60, 90))}, end: 90},
		"a gap before the backup": {files: []testFile{a(0, 10), a(20, 90)}, end: 90},

		"a gap":                      {[]testFile{a(0, 60), a(70, 70), a(80, 90)}, 60, "from LSN 60 to 80 is missing, and the archive goes on at " + time.Unix(80, 0).Format(time.RFC3339)},
		"a gap before an empty file": {[]testFile{a(0, 60), a(70, 70)}, 60, "from LSN 60 to 70 is missing"},
		"damage":                     {[]testFile{spoilt(a(0, 60), damage), a(60, 90)}, 59, "from LSN 59 to 60 is missing"},
		"damage at the end":          {[]testFile{spoilt(a(0, 60), damage)}, 59, "is damaged"},
		"nothing since the backup":   {[]testFile{a(0, 40)}, backup, "does not reach the backup"},
		"a later level":              {[]testFile{a(0, 60), at(format.Newest+1, a(60, 90))}, 60, "too old"},
	} {
		disk := vfs.NewMem()
		logtest.Check(t, disk.MkdirAll(testArchive))
		for _, f := range c.files {
			f.write(t, disk)
		}
		segments, err := listSegments(disk, testArchive)
		logtest.Check(t, err)
		archive, end := newArchiveReader(disk, segments, backup), raftlog.LSN(backup)
		logtest.Check(t, archive.read(t.Context(), func(r raftlog.Redo) error {
			if r.Start != end {
				return fmt.Errorf("%s: redo at %d follows %d", name, r.Start, end)
			}
			end = r.End()
			return nil
		}))
		if err := archive.whyShort(); end != c.end || (err == nil) != (c.words == "") || !strings.Contains(fmt.Sprint(err), c.words) {
			t.Errorf("%s: read up to %d with %v, want %d with %q", name, end, err, c.end, c.words)
		}
	}
}

// The first release takes a file only if the number in its signature is 1.
func TestAFileCarriesItsLevelInItsSignature(t *testing.T) {
	for level := format.Level1; level <= format.Newest+1; level++ {
		var file bytes.Buffer
		w := newFrameWriter(&file, backupMagic, level)
		logtest.Check(t, errors.Join(w.add(kindHead, []byte("{}")), w.flush()))
		if want := backupMagic + string([]byte{byte(level), 0}); !strings.HasPrefix(file.String(), want) {
			t.Errorf("at level %d the file starts with %q", level, file.String()[:len(want)])
		}
		if _, err := openFile(&file); errors.Is(err, format.ErrTooOld) != (level > format.Newest) || err != nil && level <= format.Newest {
			t.Errorf("opening a file of level %d gave %v", level, err)
		}
	}
}

func TestAChangeOfLevelStartsANewFile(t *testing.T) {
	n := startArchiving(t, -1)
	n.commit(3)
	logtest.Check(t, n.archiver.Close())
	config := n.archiver.config
	n.archiver = nil

	// This archiver is stepped by hand, and is told that the level rises after the first redo.
	config.FS = vfs.NewMem()
	a := &Archiver{config: config, tail: config.Log.OpenTail(true)}
	defer a.tail.Close()
	logtest.Check(t, a.resume())
	logtest.Check(t, a.tail.Read(func(r raftlog.Redo) error {
		if r.Level = format.Level2; r.Start == 0 {
			r.Level = format.Level1
		}
		return a.add(r)
	}))
	logtest.Check(t, errors.Join(a.sync(), a.closeFile()))

	segments, err := listSegments(config.FS, testArchive)
	logtest.Check(t, err)
	var levels [][]format.Level
	for i, s := range segments {
		levels = append(levels, nil)
		_, err := s.read(config.FS, func(r raftlog.Redo) error {
			levels[i] = append(levels[i], r.Level)
			return nil
		})
		logtest.Check(t, err)
	}
	if got := fmt.Sprint(levels); got != "[[1] [2 2]]" {
		t.Errorf("the files hold redo of the levels %s", got)
	}
}
