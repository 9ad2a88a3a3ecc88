package wire

import (
	"bytes"
	"errors"
	"testing"
)

func TestPayloadsOfAnySizeSurviveFraming(t *testing.T) {
	for _, size := range []int{0, 1, maxPayload - 1, maxPayload, maxPayload + 1, 2 * maxPayload} {
		var pipe bytes.Buffer
		payload := bytes.Repeat([]byte("0123456"), size/7+1)[:size]
		sender := NewConn(&pipe)
		sender.Line(string(payload))
		if err := sender.Flush(); err != nil {
			t.Fatal(err)
		}
		got, err := NewConn(&pipe).ReadCommand(size)
		if err != nil || !bytes.Equal(got, payload) || pipe.Len() != 0 {
			t.Errorf("%d bytes came back as %d: %v", size, len(got), err)
		}
	}
}

func TestBadPacketsAreRefused(t *testing.T) {
	for packet, want := range map[string]error{"\x09\x00\x00\x00123456789": ErrTooLarge, "\x01\x00\x00\x051": ErrMalformed} {
		if _, err := NewConn(bytes.NewBufferString(packet)).ReadCommand(8); !errors.Is(err, want) {
			t.Errorf("%q: got %v, want %v", packet, err, want)
		}
	}
}

func TestRewindTakesBackOnlyWhatWasNotSent(t *testing.T) {
	var pipe bytes.Buffer
	c := NewConn(&pipe)
	mark := c.Mark()
	c.BeginRows([]Column{{Name: "a"}}, false, 0)
	c.Rewind(mark)
	c.Line("x")
	if err := c.Flush(); err != nil {
		t.Fatal(err)
	}
	c.BeginRow()
	c.Rewind(mark)
	c.Line("y")
	if err := c.Flush(); err != nil {
		t.Fatal(err)
	}
	if got, want := pipe.String(), "\x01\x00\x00\x00x\x01\x00\x00\x01y"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestDatesAndTimesSurviveTheirBinaryForm(t *testing.T) {
	for text, kind := range map[string]Type{
		"2024-02-29": TypeDate, "0000-00-00 00:00:00": TypeDatetime, "1999-12-31 23:59:58": TypeTimestamp,
		"2001-01-01 00:00:00.000120": TypeDatetime, "-838:59:59": TypeTime, "00:00:01.500000": TypeTime,
	} {
		encoded, err := appendBinary(nil, kind, []byte(text))
		r := reader{rest: encoded}
		if got := r.parameter(kind, false); err != nil || string(got.Text) != text || len(r.rest) != 0 {
			t.Errorf("%s came back as %s: %v", text, got.Text, err)
		}
	}
}

func TestParametersKeepTheirTypesAndLongData(t *testing.T) {
	p := NewParameters(3)
	const header = "\x00\x01\x00\x00\x00"
	if _, err := p.Decode([]byte(header + "\x00\x01" + "\x01\x00\x01\x80\xfd\x00" + "\xff\xff\x01a")); err != nil {
		t.Fatal(err)
	}
	p.Extend([]byte("\x02\x00lo"), 10)
	p.Extend([]byte("\x02\x00ng"), 10)
	got, err := p.Decode([]byte(header + "\x00\x00" + "\xfe\xfe"))
	if err != nil || int64(got[0].Number) != -2 || got[1].Number != 254 || string(got[2].Text) != "long" {
		t.Errorf("got %v, %v", got, err)
	}
	p.Extend([]byte("\x02\x00far too long"), 10)
	if _, err := p.Decode(nil); !errors.Is(err, ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}
