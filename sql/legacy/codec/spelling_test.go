package codec

import (
	"bytes"
	"hash/crc32"
	"testing"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/engine/enginetest"
)

func TestSomeCharactersCountAsSeveralOrNone(t *testing.T) {
	for _, c := range []struct {
		collation sql.CollationID
		a, b      string
		want      int
	}{
		{sql.Collation_utf8mb4_0900_ai_ci, "Straße", "STRASSE", 0},
		{sql.Collation_utf8mb4_0900_ai_ci, "Maße", "Massiv", -1},
		{sql.Collation_utf8mb4_0900_ai_ci, "Ǽther œuvre ﬃ ™", "aether oeuvre ffi tm", 0},
		{sql.Collation_utf8mb4_0900_ai_ci, "e\u0301te\u0301\u200b", "été", 0},
		{sql.Collation_utf8mb4_0900_as_ci, "ß", "ss", 1},
		{sql.Collation_utf8mb4_0900_as_cs, "Ab", "apple", -1},
		{sql.Collation_utf8mb4_0900_as_cs, "Resume", "résumé", -1},
		{sql.Collation_utf8mb4_0900_as_cs, "Resume", "resume", 1},
		{sql.Collation_utf8mb4_da_0900_ai_ci, "æ", "z", 1},
		{sql.Collation_utf8mb4_de_pb_0900_ai_ci, "Müller", "Mueller", 0},
		{sql.Collation_utf8mb4_unicode_520_ci, "æ\x01 ", "ae", 0},
		{sql.Collation_utf8mb4_unicode_ci, "æ", "az", 1},
		{sql.Collation_utf8mb4_general_ci, "ß", "s", 0},
		{sql.Collation_latin1_german2_ci, "Größe", "groesse", 0},
		{sql.Collation_utf8mb4_bin, "a\x01", "a", -1},
	} {
		order := CollatedText(c.collation)
		got, err := order.Compare(t.Context(), c.a, c.b)
		enginetest.Must(t, err)
		byKey := bytes.Compare(order.order.appendKey(nil, []byte(c.a)), order.order.appendKey(nil, []byte(c.b)))
		if got != c.want || byKey != c.want {
			t.Errorf("%s: %q against %q compares as %d and sorts as %d, want %d", c.collation, c.a, c.b, got, byKey, c.want)
		}
	}
}

// Stored keys depend on the tables of two libraries. If an upgrade changes this
// sum, existing indexes no longer find their rows, and need a migration.
func TestKeysOfTextAreThoseThatWereReleased(t *testing.T) {
	const released = 0x74d65dc4
	var text, key []byte
	for r := rune(0); r <= lastCommonRune; r++ {
		if r < 0x3400 || r >= 0xf900 && r <= 0xffff || r%61 == 0 { // and a sample of the large, regular blocks
			text = utf8.AppendRune(text, r)
		}
	}
	var sum uint32
	for all := sql.NewCollationsIterator(); ; {
		collation, more := all.Next()
		if !more {
			break
		}
		if order := orderOf(collation.ID); order != nil {
			key = order.appendKey(key[:0], text)
			sum = crc32.Update(sum, crc32.IEEETable, key)
			if spelled := order.spell(text, len(text)); !bytes.Equal(order.appendKey(nil, spelled), key) {
				t.Errorf("%s: a spelling has another key than its text", collation.Name)
			}
		}
	}
	if sum != released {
		t.Errorf("the keys sum to %#x, want %#x", sum, released)
	}
}
