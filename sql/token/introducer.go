package token

import "strings"

// An Introducer is the character set that stands before a literal, as in
// _latin1'x'. It takes one byte, since a statement can have millions of
// literals. The zero value means that there is none.
type Introducer uint8

// National is the character set of N'x'.
const National Introducer = 1

var introducers = [...]string{
	National: "utf8mb3", "utf8mb4", "binary", "latin1", "ascii", "armscii8", "big5", "cp1250", "cp1251", "cp1256",
	"cp1257", "cp850", "cp852", "cp866", "cp932", "dec8", "eucjpms", "euckr", "gb18030", "gb2312", "gbk", "geostd8",
	"greek", "hebrew", "hp8", "keybcs2", "koi8r", "koi8u", "latin2", "latin5", "latin7", "macce", "macroman", "sjis",
	"swe7", "tis620", "ucs2", "ujis", "utf16", "utf16le", "utf32",
}

// String returns the character set's name in lower case, or "" if there is none.
func (i Introducer) String() string { return introducers[i] }

// Introducer returns the character set that a word such as _utf8mb4 names, or zero.
func (t Token) Introducer() Introducer {
	if t.Kind != Word || t.Text[0] != '_' {
		return 0
	}
	name := t.Text[1:]
	if strings.EqualFold(name, "utf8") {
		return National
	}
	for i := National; int(i) < len(introducers); i++ {
		if len(name) == len(introducers[i]) && strings.EqualFold(name, introducers[i]) {
			return i
		}
	}
	return 0
}
