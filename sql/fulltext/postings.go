package fulltext

import (
	"bytes"
	"encoding/binary"
	"iter"
	"slices"
)

// Postings are what an index holds of one row. The zero value is ready, and it keeps its memory for the next row.
//
// Each is an entry of the index, whose key the row's primary key follows:
//
//	| entry        | key                                  | value                               |
//	|--------------|--------------------------------------|-------------------------------------|
//	| each word    | collation.ID.AppendKey of the word   | its count as a uvarint, or none for 1 |
//	| the row      | the same of no text                  | none                                |
//
// The entries of the second kind lie together, so the rows can be counted without
// reading them, and without a counter that every writer would wait for.
type Postings struct {
	maker keyMaker
	keys  []byte
	// words has the place in keys of each occurrence.
	words []span
}

type span struct{ start, end int }

const spanSize = 16

func (p *Postings) key(s span) []byte { return p.keys[s.start:s.end] }

// Reset starts a row.
func (p *Postings) Reset(parser *Parser) {
	p.maker.Parser = parser
	p.keys = append(p.keys[:0], parser.emptyKey...)
	p.words = append(p.words[:0], span{0, len(p.keys)})
}

// Add takes in the text of one column.
func (p *Postings) Add(text []byte) {
	for token := range p.maker.tokens(text) {
		if longer, indexed := p.maker.appendKey(p.keys, token); indexed {
			p.keys, p.words = longer, append(p.words, span{len(p.keys), len(longer)})
		}
	}
}

// All yields each key in order, with its count.
func (p *Postings) All() iter.Seq2[[]byte, int] {
	slices.SortFunc(p.words, func(a, b span) int { return bytes.Compare(p.key(a), p.key(b)) })
	return func(yield func([]byte, int) bool) {
		for rest := p.words; len(rest) > 0; {
			key, count := p.key(rest[0]), 1
			for count < len(rest) && bytes.Equal(p.key(rest[count]), key) {
				count++
			}
			if !yield(key, count) {
				return
			}
			rest = rest[count:]
		}
	}
}

// Size returns about how many bytes are kept.
func (p *Postings) Size() int { return cap(p.keys) + spanSize*cap(p.words) }

// AppendCount appends the value of an entry.
func AppendCount(dst []byte, count int) []byte {
	if count == 1 {
		return dst
	}
	return binary.AppendUvarint(dst, uint64(count))
}

// Count undoes AppendCount.
func Count(value []byte) int {
	count, _ := binary.Uvarint(value)
	return max(int(count), 1)
}
