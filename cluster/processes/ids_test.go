package processes

import (
	"log/slog"
	"math"
	"strconv"
	"testing"

	"redoubt/engine/vfs"
	"redoubt/raftlog/logtest"
)

const serialPath = "node/serial"

var quiet = slog.New(slog.DiscardHandler)

func noneInUse() []uint32 { return nil }

func sequenceAt(t *testing.T, files vfs.FS, text string) *Sequence {
	logtest.Check(t, files.MkdirAll("node"))
	logtest.Check(t, vfs.WriteFileAtomic(files, serialPath, []byte(text)))
	return OpenSequence(files, serialPath, quiet)
}

func TestIDsWrapAroundWithin31BitsAndPassOverThoseInUse(t *testing.T) {
	sequence := sequenceAt(t, vfs.NewMem(), strconv.Itoa(serials-block-1))
	defer sequence.Close()
	c := New(Config{Self: "z", Log: fixedLog{numbers: map[string]int{"z": 99}}, Sequence: sequence})
	// The second was given when this node had another number.
	inUse := func() []uint32 { return []uint32{100_000_099, 100_000_207} }
	for range block {
		c.NextID(inUse)
	}
	for _, want := range []uint32{2_147_483_599, 100_000_199, 100_000_399} {
		if id := c.NextID(inUse); id != want || id > math.MaxInt32 {
			t.Errorf("got the id %d, want %d", id, want)
		}
	}
}

func TestRestartGivesNoRecentIDAgain(t *testing.T) {
	files := vfs.NewMem()
	sequence, last := sequenceAt(t, files, "0"), uint32(0)
	for _, count := range []int{1, block - 1, block, block + 1, 5 * block, 1} {
		for range count {
			last = sequence.next(noneInUse)
		}
		sequence.Close()
		sequence = OpenSequence(files, serialPath, quiet)
		if first := sequence.next(noneInUse); first <= last || first > last+2*block {
			t.Fatalf("a restart after position %d went on from %d", last, first)
		}
	}
	sequence.Close()
}

func TestDamagedSerialFileIsReplaced(t *testing.T) {
	for _, text := range []string{"", "\x00\x00", "-1", strconv.Itoa(serials)} {
		files := vfs.NewMem()
		sequence := sequenceAt(t, files, text)
		first := sequence.next(noneInUse)
		sequence.Close()
		sequence = OpenSequence(files, serialPath, quiet)
		if second := sequence.next(noneInUse); first >= serials || second != (first+2*block)%serials {
			t.Errorf("with the file %q two starts counted from %d and %d", text, first, second)
		}
		sequence.Close()
	}
}
