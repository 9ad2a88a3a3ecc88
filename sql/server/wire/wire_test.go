package wire

import (
	"bytes"
	"errors"
	"testing"

	"redoubt/sql/types"
	"redoubt/sql/types/collation"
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
	for _, v := range []types.Value{
		types.NewDatetime(types.Calendar{Year: 2024, Month: 2, Day: 29}), types.NewDatetime(types.Calendar{}),
		types.NewDatetime(types.Calendar{Year: 1999, Month: 12, Day: 31, Hour: 23, Minute: 59, Second: 58}),
		types.NewDatetime(types.Calendar{Year: 2001, Month: 1, Day: 1, Microsecond: 120}),
		types.NewTime(-3020399_000000), types.NewTime(1_500000),
	} {
		c, kind := NewConn(&bytes.Buffer{}), TypeTime
		if v.Kind() == types.KindTime {
			c.Time(v.Int())
		} else {
			kind = TypeDatetime
			c.Datetime(v.Calendar())
		}
		r := reader{rest: c.out}
		if got, valid := r.parameter(kind, false, collation.Default); !valid || !got.Value.Identical(v) || len(r.rest) != 0 {
			t.Errorf("%v came back as %v", v, got.Value)
		}
	}
}

func TestParametersKeepTheirTypesAndLongData(t *testing.T) {
	p := NewParameters(3)
	const header = "\x00\x01\x00\x00\x00"
	if _, err := p.Decode([]byte(header+"\x00\x01"+"\x01\x00\x01\x80\xfd\x00"+"\xff\xff\x01a"), collation.Default); err != nil {
		t.Fatal(err)
	}
	p.Extend([]byte("\x02\x00lo"), 10)
	p.Extend([]byte("\x02\x00ng"), 10)
	got, err := p.Decode([]byte(header+"\x00\x00"+"\xfe\xfe"), collation.Default)
	if err != nil || got[0].Value.Int() != -2 || got[1].Value.Uint() != 254 || got[2].Value.Text() != "long" {
		t.Errorf("got %v, %v", got, err)
	}
	p.Extend([]byte("\x02\x00far too long"), 10)
	if _, err := p.Decode(nil, collation.Default); !errors.Is(err, ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}
