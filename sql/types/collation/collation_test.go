package collation

import (
	"bytes"
	"fmt"
	"hash/crc64"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"unicode/utf8"

	"redoubt/engine/enginetest"
)

// A failure here means that indexes on disk would no longer be found. The file must never be recorded again.
func TestKeysAreThoseOfTheFirstRelease(t *testing.T) {
	recorded, err := os.ReadFile("testdata/keys.txt")
	enginetest.Must(t, err)
	var sample []byte
	for r := range rune(utf8.MaxRune + 1) {
		if utf8.ValidRune(r) && (r < 0x3400 || r >= 0xfb00 && r <= 0xffff || r%251 == 0) {
			sample = utf8.AppendRune(sample, r)
		}
	}
	lines := strings.Split(strings.TrimSpace(string(recorded)), "\n")[1:]
	for _, want := range lines {
		id, _ := Lookup(strings.Fields(want)[1])
		padding := "NO_PAD"
		if id.PadSpace() {
			padding = "PAD_SPACE"
		}
		sum := crc64.Checksum(id.AppendKey(nil, sample), crc64.MakeTable(crc64.ECMA))
		if got := fmt.Sprintf("%d %s %s %016x %x", id, id.Name(), padding, sum, id.AppendKey(nil, []byte("Aß é \tæ "))); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

var (
	someCollations = []string{
		"binary", "utf8mb4_0900_ai_ci", "utf8mb4_0900_as_cs", "utf8mb4_0900_as_ci", "utf8mb4_0900_bin", "utf8mb4_bin",
		"utf8mb4_general_ci", "utf8mb4_unicode_ci", "utf8mb4_german2_ci", "latin1_swedish_ci", "utf8_general_ci", "latin2_hungarian_ci", "koi8r_bin",
	}
	pieces = strings.Split("a|A|b|s|ss|ß| |  |\t|\x00|é|e|ä|ae|ﬁ|f|z|Z|9|!|~|中|😀|\u0301|abcdefgh", "|")
)

func drawText(r *rand.Rand) (text []byte) {
	for range r.IntN(5) {
		text = append(text, pieces[r.IntN(len(pieces))]...)
	}
	return text
}

func TestKeysCompareAsTheirTextsDoAndTellTheirOwnLength(t *testing.T) {
	r := rand.New(rand.NewPCG(enginetest.Seed(t), 0))
	for _, name := range someCollations {
		id, _ := Lookup(name)
		for range 3000 {
			start := drawText(r)
			a, b := append(bytes.Clone(start), drawText(r)...), append(start, drawText(r)...)
			key := id.AppendKey(nil, a)
			if got, want := id.Compare(a, b), bytes.Compare(key, id.AppendKey(nil, b)); got != want {
				t.Fatalf("%s: %q and %q compare as %d, and their keys as %d", id, a, b, got, want)
			}
			if size, ok := id.KeySize(id.AppendKey(key, b), 0); !ok || size != len(key) {
				t.Fatalf("%s: the key of %q has %d bytes, and is read as %d", id, a, len(key), size)
			}
		}
	}
}

func TestAPrefixRangeHoldsEveryTextThatBeginsSo(t *testing.T) {
	r := rand.New(rand.NewPCG(enginetest.Seed(t), 0))
	for _, name := range someCollations {
		id, _ := Lookup(name)
		for range 1000 {
			prefix := drawText(r)
			text := append(bytes.Clone(prefix), drawText(r)...)
			low, high := id.PrefixRange(prefix)
			if low != nil && id.Compare(low, text) > 0 || high != nil && id.Compare(text, high) >= 0 {
				t.Fatalf("%s: %q is outside %q to %q, the range of %q", id, text, low, high, prefix)
			}
		}
		low, high := id.PrefixRange([]byte("abc"))
		if id.Compare(low, []byte("abba")) <= 0 || high == nil || id.Compare(high, []byte("abda")) >= 0 {
			t.Errorf("%s: the range of abc is as wide as %q to %q", id, low, high)
		}
	}
}

func TestCharacterSetsConvertWhatTheyHave(t *testing.T) {
	for _, c := range []struct {
		set, text, encoded string
		held               int
	}{
		{"latin1", "a€é", "a\x80\xe9", 6},
		{"LATIN1", "é中b", "\xe9?b", 2},
		{"ascii", "aé", "a?", 1},
		{"utf8", "é😀", "é?", 2},
		{"utf8mb4", "é😀", "é😀", 6},
		{"utf16", "a😀", "\x00a\xd8\x3d\xde\x00", 5},
		{"utf32", "a\xff", "\x00\x00\x00a\x00\x00\x00?", 1},
		{"binary", "\xff", "\xff", 1},
	} {
		set, _ := LookupCharset(c.set)
		encoded, held := set.Encode([]byte(c.text)), set.Held([]byte(c.text))
		if string(encoded) != c.encoded || held != c.held {
			t.Errorf("%s writes %q as %q, and holds %d bytes of it", set, c.text, encoded, held)
		}
		if decoded, ok := set.Decode(encoded); !ok || !bytes.HasPrefix(decoded, []byte(c.text[:c.held])) {
			t.Errorf("%s reads %q as %q, %v", set, encoded, decoded, ok)
		}
	}
	if _, ok := Utf8mb4.Decode([]byte("\xc3")); ok {
		t.Error("half a character was accepted")
	}
}
