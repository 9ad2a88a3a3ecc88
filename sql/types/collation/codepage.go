package collation

import (
	"math"
	"sync"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// A codePage is a character set of one byte to a character that came with format level 2.
type codePage struct {
	base *charmap.Charmap
	// controls is set if the bytes 0x80 to 0x9f, which base leaves out, are the control characters of those numbers.
	controls bool
	// changed has the bytes for which MySQL departs from base. utf8.RuneError stands for no character.
	changed map[byte]rune

	once  sync.Once
	runes [256]rune
	bytes map[rune]byte
}

var (
	cp1250   = &codePage{base: charmap.Windows1250}
	cp1251   = &codePage{base: charmap.Windows1251}
	cp850    = &codePage{base: charmap.CodePage850}
	cp852    = &codePage{base: charmap.CodePage852}
	cp866    = &codePage{base: charmap.CodePage866, changed: map[byte]rune{0xfc: 0x207f, 0xfd: 0x00b2}}
	greek    = &codePage{base: charmap.ISO8859_7, controls: true, changed: map[byte]rune{0xa1: 0x02bd, 0xa2: 0x02bc, 0xa4: utf8.RuneError, 0xa5: utf8.RuneError, 0xaa: utf8.RuneError}}
	hebrew   = &codePage{base: charmap.ISO8859_8, controls: true, changed: map[byte]rune{0xaf: 0x203e}}
	koi8r    = &codePage{base: charmap.KOI8R}
	koi8u    = &codePage{base: charmap.KOI8U, changed: map[byte]rune{0x95: 0x2022, 0xae: 0x255d, 0xbe: 0x256c}}
	latin2   = &codePage{base: charmap.ISO8859_2, controls: true}
	latin5   = &codePage{base: charmap.ISO8859_9}
	macroman = &codePage{base: charmap.Macintosh}
)

func (p *codePage) build() {
	p.bytes = map[rune]byte{}
	for i := range p.runes {
		b := byte(i)
		r, isChanged := p.changed[b]
		switch {
		case isChanged:
		case p.controls && b >= 0x80 && b < 0xa0:
			r = rune(b)
		default:
			r = p.base.DecodeByte(b)
		}
		p.runes[b] = r
		if r != utf8.RuneError {
			p.bytes[r] = b
		}
	}
}

func (p *codePage) byteOf(r rune) (b byte, ok bool) {
	p.once.Do(p.build)
	b, ok = p.bytes[r]
	return b, ok
}

// Decode implements encoder.
func (p *codePage) Decode(raw []byte) ([]byte, bool) {
	p.once.Do(p.build)
	text := make([]byte, 0, 2*len(raw))
	for _, b := range raw {
		if p.runes[b] == utf8.RuneError {
			return nil, false
		}
		text = utf8.AppendRune(text, p.runes[b])
	}
	return text, true
}

// EncodeRune implements encoder.
func (p *codePage) EncodeRune(character []byte) ([]byte, bool) {
	r, _ := utf8.DecodeRune(character)
	b, ok := p.byteOf(r)
	return []byte{b}, ok
}

// binWeight weighs a character by its byte. One that the page lacks sorts last.
func (p *codePage) binWeight(r rune) int32 {
	if b, ok := p.byteOf(r); ok {
		return int32(b)
	}
	return math.MaxInt32
}

// weigher is binWeight for a collation that gives each byte a weight.
func (p *codePage) weigher(weights string) func(rune) int32 {
	return func(r rune) int32 {
		if b, ok := p.byteOf(r); ok {
			return int32(weights[b])
		}
		return math.MaxInt32
	}
}

// NeedsLevel2 reports whether the first release lacks the set, so that nothing may be stored with it before format level 2.
func (c Charset) NeedsLevel2() bool {
	_, isPage := charsets[c].encoder.(*codePage)
	return isPage
}
