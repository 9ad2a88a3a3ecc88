// Package backup copies a running node into one file, archives its redo, and
// makes a new cluster from those or from a lone survivor.
//
// A backup is a fuzzy copy of the pages and the redo that makes it consistent,
// so it needs no lock and no other node.
package backup

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"sync"
	"time"

	"github.com/klauspost/compress/zstd"

	"redoubt/engine/format"
	"redoubt/raftlog"
)

// A backup or an archive file is a signature and then frames. Numbers are little-endian.
//
//	Signature
//	 0  8  "RDBT-BAK" or "RDBT-ARC"
//	 8  2  the cluster's format level
//
//	Frame
//	 0  1  kind
//	 1  4  length of the contents
//	 5  n  the contents, compressed with Zstandard
//	    4  CRC-32C of the file so far, less the earlier checksums
//
//	Contents of kindRedo, repeated
//	 0  8  LSN
//	 8  8  when the leader proposed it, in Unix nanoseconds
//	16  4  length of the redo
//	20  n  the redo
//
// A backup has one kindHead, kindPages, kindRedo and one kindSummary, in that
// order. An archive file has only kindRedo.
//
// The frames are the same at every level. The level tells a release that the pages
// and the redo inside may hold what it does not know.
const (
	backupMagic  = "RDBT-BAK"
	archiveMagic = "RDBT-ARC"

	frameHeadSize = 5
	redoHeadSize  = 20
	// A frame ends once it has frameBytes. No entry is near maxFrameBytes.
	frameBytes    = 1 << 20
	maxFrameBytes = 64 << 20
)

type frameKind uint8

const (
	// kindHead is a head as JSON, and kindSummary a Summary.
	kindHead    frameKind = 1
	kindSummary frameKind = 4
	// kindPages is a piece of an engine's page copy.
	kindPages frameKind = 2
	kindRedo  frameKind = 3
)

// A head says where a backup comes from.
type head struct {
	Cluster string `json:"cluster"`
	Node    string `json:"node"`
	Release string `json:"release"`
	// Start is where the redo begins.
	Start raftlog.LSN `json:"start"`
	// Archive is the node's --redo-archive.
	Archive string `json:"archive,omitempty"`
}

// A Summary describes the moment that a backup or a restored folder holds.
type Summary struct {
	LSN  raftlog.LSN `json:"lsn"`
	Time time.Time   `json:"time"`
	// Unconfirmed is set if no leader could confirm that the node had the latest commits.
	Unconfirmed bool `json:"unconfirmed,omitempty"`
}

// The ways in which a file is unfit.
var (
	ErrCutOff  = errors.New("the file is cut off")
	ErrDamaged = errors.New("the file is damaged")
	errForeign = errors.New("the file is not of the kind that Redoubt writes, or is damaged")
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	compressor = sync.OnceValues(func() (*zstd.Encoder, error) {
		return zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(frameBytes))
	})
	decompressor = sync.OnceValues(func() (*zstd.Decoder, error) {
		return zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(maxFrameBytes))
	})
)

// A frameWriter gathers contents of one kind into frames. Each frame is one Write.
type frameWriter struct {
	to       io.Writer
	level    format.Level
	sum      uint32
	kind     frameKind
	contents []byte
	// unwritten is the signature, before the first frame.
	unwritten []byte
}

func newFrameWriter(to io.Writer, magic string, level format.Level) *frameWriter {
	return &frameWriter{to: to, level: level, unwritten: binary.LittleEndian.AppendUint16([]byte(magic), uint16(level))}
}

// full reports whether the next add begins a new frame.
func (w *frameWriter) full() bool { return len(w.contents) >= frameBytes }

// add puts the pieces in one frame.
func (w *frameWriter) add(kind frameKind, pieces ...[]byte) error {
	if kind != w.kind || w.full() {
		if err := w.flush(); err != nil {
			return err
		}
	}
	w.kind = kind
	for _, piece := range pieces {
		w.contents = append(w.contents, piece...)
	}
	return nil
}

func (w *frameWriter) addRedo(r raftlog.Redo) error {
	b := binary.LittleEndian.AppendUint64(make([]byte, 0, redoHeadSize), uint64(r.Start))
	b = binary.LittleEndian.AppendUint64(b, uint64(r.Time.UnixNano()))
	return w.add(kindRedo, binary.LittleEndian.AppendUint32(b, uint32(len(r.Groups))), r.Groups)
}

func (w *frameWriter) flush() error {
	encoder, err := compressor()
	if err != nil || len(w.contents) == 0 {
		return err
	}
	start := len(w.unwritten)
	b := encoder.EncodeAll(w.contents, append(w.unwritten, byte(w.kind), 0, 0, 0, 0))
	binary.LittleEndian.PutUint32(b[start+1:], uint32(len(b)-start-frameHeadSize))
	w.sum = crc32.Update(w.sum, castagnoli, b)
	w.contents, w.unwritten = w.contents[:0], nil
	_, err = w.to.Write(binary.LittleEndian.AppendUint32(b, w.sum))
	return err
}

// A frameReader stands at one frame, whose checksum holds.
type frameReader struct {
	from  io.Reader
	level format.Level
	sum   uint32
	kind  frameKind
	// contents is valid until the next frame.
	contents []byte
	packed   bytes.Buffer
}

func newFrameReader(from io.Reader, magic string) (*frameReader, error) {
	signature := make([]byte, len(magic)+2)
	n, err := io.ReadFull(from, signature)
	if n = min(n, len(magic)); string(signature[:n]) != magic[:n] {
		return nil, errForeign
	}
	if err != nil {
		return nil, cutOff(err)
	}
	level := format.Level(binary.LittleEndian.Uint16(signature[len(magic):]))
	if level < format.Level1 {
		return nil, ErrDamaged
	}
	if level > format.Newest {
		return nil, fmt.Errorf("the file has format level %d, and the highest known here is %d: %w", level, format.Newest, format.ErrTooOld)
	}
	return &frameReader{from: from, level: level, sum: crc32.Checksum(signature, castagnoli)}, nil
}

func cutOff(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return ErrCutOff
	}
	return err
}

// next reads a frame. Only a backup knows where it ends, so any end is ErrCutOff.
func (r *frameReader) next() error {
	r.packed.Reset()
	if _, err := io.CopyN(&r.packed, r.from, frameHeadSize); err != nil {
		return cutOff(err)
	}
	length := int64(binary.LittleEndian.Uint32(r.packed.Bytes()[1:]))
	if length > maxFrameBytes {
		return ErrDamaged
	}
	if _, err := io.CopyN(&r.packed, r.from, length+crc32.Size); err != nil {
		return cutOff(err)
	}
	frame := r.packed.Next(frameHeadSize + int(length))
	if r.sum = crc32.Update(r.sum, castagnoli, frame); r.sum != binary.LittleEndian.Uint32(r.packed.Bytes()) {
		return ErrDamaged
	}
	decoder, err := decompressor()
	if err != nil {
		return err
	}
	r.kind = frameKind(frame[0])
	if r.contents, err = decoder.DecodeAll(frame[frameHeadSize:], r.contents[:0]); err != nil {
		return fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return nil
}

// eachRedo visits the contents of a kindRedo frame.
func (r *frameReader) eachRedo(visit func(raftlog.Redo) error) error {
	le := binary.LittleEndian
	for b := r.contents; len(b) > 0; {
		if r.kind != kindRedo || len(b) < redoHeadSize || int64(le.Uint32(b[16:])) > int64(len(b)-redoHeadSize) {
			return ErrDamaged
		}
		end := redoHeadSize + int(le.Uint32(b[16:]))
		redo := raftlog.Redo{Start: raftlog.LSN(le.Uint64(b)), Time: time.Unix(0, int64(le.Uint64(b[8:]))), Groups: b[redoHeadSize:end], Level: r.level}
		if err := visit(redo); err != nil {
			return err
		}
		b = b[end:]
	}
	return nil
}
