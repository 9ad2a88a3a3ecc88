package redo

import (
	"bytes"
	"encoding/binary"
	"errors"
	"reflect"
	"testing"
)

var everyOp = []Record{
	{Op: Format, Page: 7, Slot: 1, N: 3, Owner: 9},
	{Op: Insert, Page: 7, Key: []byte("k"), Data: []byte("value")},
	{Op: Splice, Page: 7, Offset: 1, N: 2, Data: []byte("x")},
	{Op: Note, Page: 7, Data: []byte{1}},
	{Op: Delete, Page: 300, Slot: 2, N: 1},
	{Op: Write, Page: 0, Offset: 64, Data: []byte{5}},
	{Op: Append, Page: 1, Offset: 64, Data: []byte{6}},
	{Op: Extend, Page: 1, Data: []byte{0, 0, 0, 0}},
}

// storedGroup is everyOp in the stored format, which must never change.
const storedGroup = "\x2d" + "\x01\x07\x01\x03\x09" + "\x84\x00\x01k\x05value" + "\x86\x00\x01\x02\x01x" + "\x88\x01\x01" +
	"\x05\xac\x02\x02\x01" + "\x02\x00\x40\x01\x05" + "\x03\x01\x40\x01\x06" + "\x87\x04\x00\x00\x00\x00"

func encodeGroup(records []Record) []byte {
	var body []byte
	for i := range records {
		previous := Record{}
		if i > 0 {
			previous = records[i-1]
		}
		body = records[i].Encode(body, previous.Page)
	}
	return append(binary.AppendUvarint(nil, uint64(len(body))), body...)
}

func TestRecordsKeepTheirStoredForm(t *testing.T) {
	if got := encodeGroup(everyOp); string(got) != storedGroup {
		t.Errorf("encoded as %q", got)
	}
	got, size, err := DecodeGroup(nil, []byte(storedGroup+"next"))
	if err != nil || size != len(storedGroup) || !reflect.DeepEqual(got, everyOp) {
		t.Errorf("decoded %d bytes as %+v, %v", size, got, err)
	}
}

func TestTheBufferHandsOverWholeGroupsInOrder(t *testing.T) {
	const start = 1000
	b := NewBuffer(start)
	defer b.Close()
	var want, got []byte
	for i := range 300 {
		r := Record{Op: Note, Data: bytes.Repeat([]byte{byte(i)}, 10000)}
		b.Append(r.Encode(nil, 0))
		want = append(want, encodeGroup([]Record{r})...)
	}
	for len(got) < len(want) {
		at, groups, err := b.Take(t.Context())
		if err != nil || at != LSN(start+len(got)) || len(groups) > chunkBytes+10010 || len(groups)%10005 != 0 {
			t.Fatalf("took %d bytes at %d: %v", len(groups), at, err)
		}
		got = append(got, groups...)
	}
	if !bytes.Equal(got, want) {
		t.Fatal("the stream differs from what was appended")
	}
}

func TestClosingFailsOnlyTheUncommitted(t *testing.T) {
	b := NewBuffer(0)
	first, second := b.Append([]byte{1}), b.Append([]byte{2})
	waited := make(chan error)
	go func() { waited <- b.Wait(t.Context(), second) }()
	b.Commit(first)
	b.Close()
	if err := <-waited; !errors.Is(err, ErrClosed) {
		t.Errorf("the uncommitted group gave %v", err)
	}
	if err := b.Wait(t.Context(), first); err != nil {
		t.Errorf("the committed group gave %v", err)
	}
}
