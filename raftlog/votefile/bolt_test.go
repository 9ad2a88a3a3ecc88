// The race detector's pointer checks end the process when bbolt follows a damaged offset.
//go:build !race

package votefile

import (
	"bytes"
	"os"
	"testing"

	"redoubt/engine/format"
	"redoubt/engine/vfs"
)

func TestDamageToTheFirstReleasesFileNeitherPanicsNorSpreadsATerm(t *testing.T) {
	path := releasedFile(t)
	whole, err := os.ReadFile(path)
	must(t, err)
	check := func(contents []byte) (lost bool) {
		// A panic may have left the last file mapped.
		must(t, os.Remove(path))
		must(t, os.WriteFile(path, contents, 0o600))
		f := open(t, vfs.OS{}, path, format.Level1)
		if lost = f.Lost(voted.Term) != nil; !lost && (f.State().Term < voted.Term || f.State().Term > voted.Term+2*maxUnexplainedTerms) {
			t.Fatalf("a damaged file gave %+v", f.State())
		}
		return lost
	}
	noticed := 0
	for i := range whole {
		// These are the bytes that are in use, but for the zeros in numbers.
		if i%os.Getpagesize() < 320 && whole[i] != 0 {
			flipped := bytes.Clone(whole)
			flipped[i] ^= 1 << (i % 7)
			if check(flipped) {
				noticed++
			}
		}
	}
	highTerm := bytes.ReplaceAll(whole, []byte(termKey+"\x00\x00"), []byte(termKey+"\x00\x01"))
	if noticed == 0 || !check(highTerm) {
		t.Error("a flipped bit was not noticed")
	}
	for _, contents := range [][]byte{nil, whole[:100], whole[:2*os.Getpagesize()], bytes.Repeat([]byte{0xa5}, len(whole))} {
		if !check(contents) {
			t.Errorf("a ruined file of %d bytes was trusted", len(contents))
		}
	}
}
