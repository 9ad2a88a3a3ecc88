package json

import (
	"bytes"
	"cmp"
	"iter"
)

// A document is compared as its sequence of tokens, in one pass. An opening bracket
// ranks as its kind and a closing one below every kind, so arrays are ordered by their
// first elements that differ, and then by length. Objects are ordered in the same way
// by their keys and values; MySQL promises only that their order is always the same.

// closing is the rank of a closing bracket.
const closing Kind = 0

// readToken returns the token at or after an offset, and the offset after it.
func readToken(doc []byte, at int) (kind Kind, text []byte, end int) {
	at = nextToken(doc, at)
	if at < len(doc) && isCloser(doc[at]) {
		return closing, nil, at + 1
	}
	kind = kindAt(doc, at)
	if !kind.IsScalar() {
		return kind, nil, at + 1
	}
	end = skip(doc, at)
	return kind, doc[at:end], end
}

func tokens(doc []byte) iter.Seq2[Kind, []byte] {
	return func(yield func(Kind, []byte) bool) {
		for at := 0; ; {
			kind, text, end := readToken(doc, at)
			if !yield(kind, text) || end >= len(doc) {
				return
			}
			at = end
		}
	}
}

// Compare returns -1, 0 or 1 as one document is less than, equal to or greater than another.
func Compare(a, b []byte) int {
	if bytes.Equal(a, b) {
		return 0
	}
	for i, j := 0, 0; i < len(a) || j < len(b); {
		kindA, textA, endA := readToken(a, i)
		kindB, textB, endB := readToken(b, j)
		if kindA != kindB {
			return cmp.Compare(kindA, kindB)
		}
		if order := compareTokens(kindA, textA, textB); order != 0 {
			return order
		}
		i, j = endA, endB
	}
	return 0
}

func compareTokens(kind Kind, a, b []byte) int {
	switch {
	case bytes.Equal(a, b) || kind == KindNull:
		return 0
	case kind == KindNumber:
		return compareNumbers(a, b)
	default: // As words, too, false comes before true.
		return bytes.Compare(Unquote(a), Unquote(b))
	}
}

// AppendKey appends bytes that compare as Compare does. No key is the beginning of another.
func AppendKey(dst, doc []byte) []byte {
	for kind, text := range tokens(doc) {
		dst = append(dst, byte(kind))
		switch kind {
		case KindNumber:
			dst = appendNumberKey(dst, text)
		case KindBoolean:
			dst = append(dst, text[0])
		case KindString:
			dst = appendStringKey(dst, Unquote(text))
		default:
		}
	}
	return dst
}

// appendStringKey ends the text with 0 0, and so writes a zero within it as 0 1.
func appendStringKey(dst, text []byte) []byte {
	for i := bytes.IndexByte(text, 0); i >= 0; i = bytes.IndexByte(text, 0) {
		dst = append(append(dst, text[:i]...), 0, 1)
		text = text[i+1:]
	}
	return append(append(dst, text...), 0, 0)
}
