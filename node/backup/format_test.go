package backup

import (
	"bytes"
	"io"
	"reflect"
	"slices"
	"testing"
	"time"

	"redoubt/engine/format"
	"redoubt/raftlog"
)

// contents is all that a backup holds.
type contents struct {
	pages []byte
	redo  []raftlog.Redo
}

var sample = contents{
	pages: bytes.Repeat([]byte("page"), 100),
	redo: []raftlog.Redo{
		{Start: 7, Time: time.Unix(1, 2), Groups: []byte("abc"), Level: format.Level1},
		{Start: 10, Time: time.Unix(3, 4), Groups: []byte("de"), Level: format.Level1},
	},
}

// frame writes one frame for each of the given contents, with sound checksums.
func frame(t testing.TB, kinds []byte, contents ...[]byte) []byte {
	var file bytes.Buffer
	w := newFrameWriter(&file, backupMagic, format.Level1)
	for i, kind := range kinds[:min(len(kinds), len(contents))] {
		if w.add(frameKind(kind), contents[i]) != nil || w.flush() != nil {
			t.Fatal("cannot write a frame")
		}
	}
	return file.Bytes()
}

// sampleParts returns the contents of the sample's four frames.
func sampleParts(t testing.TB) [][]byte {
	w := newFrameWriter(io.Discard, archiveMagic, format.Level1)
	for _, r := range sample.redo {
		if err := w.addRedo(r); err != nil {
			t.Fatal(err)
		}
	}
	return [][]byte{[]byte(`{"start":7}`), sample.pages, w.contents, []byte(`{"lsn":12}`)}
}

var sampleKinds = []byte{byte(kindHead), byte(kindPages), byte(kindRedo), byte(kindSummary)}

func read(b []byte) (c contents, err error) {
	f, err := openFile(bytes.NewReader(b))
	if err != nil {
		return c, err
	}
	if c.pages, err = io.ReadAll(f); err != nil {
		return c, err
	}
	_, err = f.finish(func(r raftlog.Redo) error {
		r.Groups = bytes.Clone(r.Groups)
		c.redo = append(c.redo, r)
		return nil
	})
	return c, err
}

func TestEveryCutAndEveryFlippedBitIsRefused(t *testing.T) {
	file := frame(t, sampleKinds, sampleParts(t)...)
	if got, err := read(file); err != nil || !reflect.DeepEqual(got, sample) {
		t.Fatalf("read back %v, %v", got, err)
	}
	if _, err := read(append(slices.Clone(file), 0)); err == nil {
		t.Error("a byte after the end was accepted")
	}
	for i := range file {
		if _, err := read(file[:i]); err == nil {
			t.Errorf("the first %d of %d bytes were accepted", i, len(file))
		}
		for bit := range 8 {
			damaged := slices.Clone(file)
			damaged[i] ^= 1 << bit
			if _, err := read(damaged); err == nil {
				t.Errorf("bit %d of byte %d was flipped unnoticed", bit, i)
			}
		}
	}
}

func FuzzFile(f *testing.F) {
	f.Add(frame(f, sampleKinds, sampleParts(f)...))
	f.Fuzz(func(t *testing.T, file []byte) {
		if _, err := read(file); err == nil && !IsBackup(bytes.NewReader(file)) {
			t.Error("a file without a signature was read")
		}
	})
}

// FuzzFrames gets past the checksums.
func FuzzFrames(f *testing.F) {
	parts := sampleParts(f)
	f.Add(sampleKinds, parts[0], parts[1], parts[2], parts[3])
	f.Fuzz(func(t *testing.T, kinds, a, b, c, d []byte) {
		got, err := read(frame(t, kinds, a, b, c, d))
		for i := 1; err == nil && i < len(got.redo); i++ {
			if got.redo[i].Start != got.redo[i-1].End() {
				t.Errorf("redo with a gap was accepted: %v", got.redo)
			}
		}
	})
}
