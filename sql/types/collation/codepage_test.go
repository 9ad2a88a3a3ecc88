package collation

import (
	"fmt"
	"hash/crc64"
	"os"
	"slices"
	"strings"
	"testing"

	"redoubt/engine/enginetest"
)

// A failure here means that indexes on disk would no longer be found.
func TestTheKeysOfCodePagesAreFixed(t *testing.T) {
	var got strings.Builder
	for _, id := range All() {
		set := id.Charset()
		if !set.NeedsLevel2() || !id.Supported() {
			continue
		}
		var text []byte
		for b := range 256 {
			character, ok := set.Decode([]byte{byte(b)})
			if encoded := set.Encode(character); ok && (len(encoded) != 1 || encoded[0] != byte(b)) {
				t.Errorf("%s reads %#x as %q, and writes that as %q", set, b, character, encoded)
			}
			text = append(text, character...)
		}
		sum := crc64.Checksum(id.AppendKey(slices.Clone(text), append(text, "中"...)), crc64.MakeTable(crc64.ECMA))
		fmt.Fprintf(&got, "%d %s %016x\n", id, id.Name(), sum)
	}
	want, err := os.ReadFile("testdata/codepages.txt")
	enginetest.Must(t, err)
	if got.String() != string(want) {
		t.Errorf("got\n%swant\n%s", got.String(), want)
	}
}
