package votefile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"redoubt/engine/format"
	"redoubt/engine/vfs"
)

// The record fills one sector, so a power cut cannot tear it, and it is
// overwritten in place: one write and one sync, even on a full disk. Numbers are
// little-endian.
//
//	 0  4  CRC-32C of the rest of the sector
//	 4  8  "RDBT-VOT"
//	12  2  format version
//	14  2  length of the candidate
//	16  8  term
//	24  8  term of the last vote
//	32  8  number of voters
//	40  n  the candidate's name and folder id, and then zeros
const (
	recordMagic      = "RDBT-VOT"
	recordVersion    = 2
	recordHeaderSize = 40
	recordSize       = 512
	// MaxCandidateBytes is more than any name, or any address as the first release records it, takes.
	MaxCandidateBytes = recordSize - recordHeaderSize
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func encodeRecord(state State) []byte {
	le := binary.LittleEndian
	b := append(make([]byte, 4, recordSize), recordMagic...)
	b = le.AppendUint16(le.AppendUint16(b, recordVersion), uint16(len(state.Candidate)))
	for _, n := range []uint64{state.Term, state.VoteTerm, state.Voters} {
		b = le.AppendUint64(b, n)
	}
	b = append(b, state.Candidate...)[:recordSize]
	le.PutUint32(b, crc32.Checksum(b[4:], castagnoli))
	return b
}

func decodeRecord(b []byte) (State, error) {
	le := binary.LittleEndian
	if len(b) < recordHeaderSize || string(b[4:12]) != recordMagic || le.Uint32(b) != crc32.Checksum(b[4:], castagnoli) {
		return State{}, fmt.Errorf("%w: it fails its checksum", ErrDamaged)
	}
	if version := le.Uint16(b[12:]); version != recordVersion {
		return State{}, fmt.Errorf("the term and vote have format %d: %w", version, format.ErrTooOld)
	}
	end := recordHeaderSize + int(le.Uint16(b[14:]))
	if len(b) != recordSize || end > recordSize {
		return State{}, fmt.Errorf("%w: it has the wrong length", ErrDamaged)
	}
	return State{Term: le.Uint64(b[16:]), VoteTerm: le.Uint64(b[24:]), Voters: le.Uint64(b[32:]), Candidate: string(b[recordHeaderSize:end])}, nil
}

// writeRecord is called under syncing.
func (f *File) writeRecord(state State) error {
	if !f.inPlace {
		err := vfs.WriteFileAtomic(f.fs, f.path, encodeRecord(state))
		f.inPlace = err == nil
		return err
	}
	file, err := f.fs.Open(f.path)
	if err != nil {
		return err
	}
	if _, err = file.WriteAt(encodeRecord(state), 0); err == nil {
		err = file.Sync()
	}
	return errors.Join(err, file.Close())
}
