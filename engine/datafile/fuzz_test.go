package datafile

import (
	"bytes"
	"testing"

	"redoubt/engine/format"
	"redoubt/engine/page"
	"redoubt/engine/vfs"
)

func onePage(t *testing.T) (*vfs.Mem, *File, *page.Page) {
	fs := vfs.NewMem()
	f, err := Open(fs, "db")
	must(t, err)
	p, b := new(page.Page), new(Batch)
	p.Format(0, page.Space, 0, 0)
	p.SetLSN(10)
	p.Seal()
	b.Add(p)
	must(t, f.Write(b))
	return fs, f, p
}

// expectRefusedOrWhole takes the outcome of Open.
func expectRefusedOrWhole(t *testing.T, want *page.Page, f *File, err error) {
	var got page.Page
	if err == nil && (f.Read(0, &got) != nil || got != *want || f.Highest() < want.LSN()) {
		t.Fatal("damage was accepted")
	}
}

func FuzzInstall(f *testing.F) {
	f.Add(uint16(0), uint16(0), []byte{})
	f.Add(uint16(9), uint16(0), []byte{0xff})
	f.Add(uint16(page.Size), uint16(3), []byte{1})
	f.Fuzz(func(t *testing.T, at, cut uint16, damage []byte) {
		_, source, want := onePage(t)
		var stream bytes.Buffer
		must(t, source.Copy(t.Context(), &stream, format.Level1+format.Level(cut%2)))
		copy(stream.Bytes()[int(at)%stream.Len():], damage)
		stream.Truncate(stream.Len() - int(cut)%stream.Len())
		if fs := vfs.NewMem(); Install(fs, "copy", &stream, InstallOptions{}) == nil {
			installed, err := Open(fs, "copy")
			must(t, err)
			expectRefusedOrWhole(t, want, installed, nil)
		}
	})
}

func FuzzDoublewrite(f *testing.F) {
	f.Add(uint16(countOffset), []byte{0xff, 0xff})
	f.Add(uint16(page.Size+100), []byte{1})
	f.Fuzz(func(t *testing.T, at uint16, damage []byte) {
		fs, source, want := onePage(t)
		must(t, writeAt(source.doublewrite, damage, halfSize+int64(at)))
		reopened, err := Open(fs, "db")
		expectRefusedOrWhole(t, want, reopened, err)
	})
}
