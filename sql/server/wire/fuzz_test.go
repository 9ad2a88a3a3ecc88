package wire

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"redoubt/sql/types/collation"
)

func FuzzPackets(f *testing.F) {
	f.Add([]byte("\x02\x00\x00\x00ab\x00\x00\x00\x00"))
	f.Add([]byte("\xff\xff\xff\x00abc"))
	f.Add([]byte("\x01\x00\x00\x07a"))
	f.Fuzz(func(t *testing.T, sent []byte) {
		const limit = 64
		c := NewConn(bytes.NewBuffer(sent))
		for {
			payload, err := c.ReadCommand(limit)
			if errors.Is(err, ErrTooLarge) {
				c.SkipRefused()
			}
			if err != nil {
				return
			}
			if len(payload) > limit || !bytes.HasPrefix(sent[headerSize:], payload) {
				t.Fatalf("read %q from %q", payload, sent)
			}
			sent = sent[headerSize+len(payload):]
		}
	})
}

func FuzzParameters(f *testing.F) {
	const header = "\x00\x01\x00\x00\x00\x00\x01"
	f.Add(uint8(2), []byte("\x01\x00long"), []byte(header+"\x08\x80\xfc\x00"+"12345678"))
	f.Add(uint8(3), []byte("\x00\x00"), []byte(header+"\xfd\x00\x0c\x00\x0b\x00"+"\x07\xe8\x07\x02\x1d\x01\x02\x03"+"\x08\x01\x01\x00\x00\x00\x02\x03\x04"))
	f.Add(uint8(1), []byte(nil), []byte(header+"\xf6\x00"+"\xfe\xff\xff\xff\xff\xff\xff\xff\xff"))
	f.Fuzz(func(t *testing.T, count uint8, long, execution []byte) {
		p := NewParameters(int(count))
		if len(long) > 0 {
			p.Extend(long, 16)
		}
		for range 2 { // the second execution may lean on the types of the first
			values, err := p.Decode(execution, collation.Default)
			if err == nil && len(values) != int(count) || err != nil && !errors.Is(err, ErrMalformed) && !errors.Is(err, ErrTooLarge) && !errors.Is(err, ErrBadValue) {
				t.Fatalf("got %v, %v", values, err)
			}
			p.Reset()
			execution = execution[len(execution)/2:]
		}
	})
}

func FuzzHandshake(f *testing.F) {
	head := "\x09\x82\x28\x00\x00\x00\x00\x01\x2d" + strings.Repeat("\x00", 23)
	f.Add([]byte(head + "ann\x00\x02abshop\x00caching_sha2_password\x00"))
	f.Add([]byte("\x00\x0a" + head[2:]))
	f.Add([]byte("ann\x00\x01ashop\x00\x2d\x00mysql_native_password"))
	f.Fuzz(func(t *testing.T, payload []byte) {
		check := func(l Login, err error) {
			if err != nil && !errors.Is(err, ErrMalformed) || l.Capabilities&^offered != 0 ||
				!bytes.Contains(payload, l.Answer) || strings.Contains(l.User+l.Database+l.Plugin, "\x00") {
				t.Fatalf("got %+v, %v", l, err)
			}
		}
		check(ParseLogin(payload))
		check(ParseChangeUser(payload, offered))
	})
}
