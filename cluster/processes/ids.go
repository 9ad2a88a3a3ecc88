package processes

import (
	"log/slog"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"

	"redoubt/engine/vfs"
	"redoubt/raftlog"
)

// The last two decimal digits of a connection id are the number of the member that
// gave it, so no two members give the same id. The digits before them are a serial,
// which counts that member's connections and starts over after about twenty million.
const (
	numbersPerSerial = raftlog.MaxMembers + 1
	// lowestID leaves room for the first release, each node of which counts from 1.
	lowestID    = 100_000_000
	firstSerial = lowestID / numbersPerSerial
	// serials is how many there are. Ids have 31 bits, since some drivers take them for signed.
	serials = math.MaxInt32/numbersPerSerial - firstSerial
	// block is how many serials are given between two writes of the file.
	block = 8192
)

func numberIn(id uint32) int { return int(id % numbersPerSerial) }

// positionIn returns how far an id's serial is from the first.
func positionIn(id uint32) uint32 { return id/numbersPerSerial - firstSerial }

// NextID returns the id for a new connection. It waits for no node and no disk. Now
// and then it calls inUse for the ids of this node's connections, which it passes over.
func (c *Cluster) NextID(inUse func() []uint32) uint32 {
	number := c.config.Log.Numbers()[c.config.Self] // A node that is no member has zero.
	return (firstSerial+c.config.Sequence.next(inUse))*numbersPerSerial + uint32(number%numbersPerSerial)
}

// A Sequence counts a node's connections across its restarts, so that an id which a
// client still remembers does not soon name another connection.
//
// Its file holds, in decimal digits, the position from which the next start counts.
// That is kept at least a block ahead of the last one given. The file is only a hint:
// without it the count starts at random, far from wherever an earlier holder of the
// member's number is likely to have been.
type Sequence struct {
	files  vfs.FS
	path   string
	logger *slog.Logger
	// due holds the position that the writer should store next.
	due    chan uint32
	closed chan struct{}
	writer sync.WaitGroup

	mu       sync.Mutex
	position uint32
	// left counts the positions that remain of the block.
	left int
	// held has the positions that were in use when the block began.
	held map[uint32]bool
}

// OpenSequence goes on from where the file at path says. The Sequence must be closed.
func OpenSequence(files vfs.FS, path string, logger *slog.Logger) *Sequence {
	s := &Sequence{files: files, path: path, logger: logger, due: make(chan uint32, 1), closed: make(chan struct{}), left: block}
	text, _ := vfs.ReadFile(files, path) // What cannot be read is no number.
	stored, err := strconv.ParseUint(strings.TrimSpace(string(text)), 10, 32)
	s.position = uint32(stored)
	if err != nil || stored >= serials {
		s.position = rand.Uint32N(serials)
	}
	if !s.store(s.reserve()) {
		s.position = rand.Uint32N(serials) // The last start may have counted from the same place.
	}
	s.writer.Go(s.write)
	return s
}

// Close waits for the last write of the file.
func (s *Sequence) Close() {
	close(s.closed)
	s.writer.Wait()
}

// reserve returns what the file should hold during the block that begins now.
func (s *Sequence) reserve() uint32 { return (s.position + 2*block) % serials }

func (s *Sequence) next(inUse func() []uint32) uint32 {
	s.mu.Lock()
	defer s.mu.Unlock()
	for {
		if s.left == 0 {
			s.beginBlock(inUse())
		}
		position := s.position
		s.position, s.left = (position+1)%serials, s.left-1
		if !s.held[position] {
			return position
		}
	}
}

// beginBlock notes which ids are in use. One look is enough for the whole block,
// since a connection with an id in it has been open for a full round of the serials.
func (s *Sequence) beginBlock(inUse []uint32) {
	s.left, s.held = block, map[uint32]bool{}
	for _, id := range inUse {
		s.held[positionIn(id)] = true
	}
	select {
	case <-s.due: // The disk is so slow that this one is out of date.
	default:
	}
	s.due <- s.reserve()
}

func (s *Sequence) write() {
	for {
		select {
		case position := <-s.due:
			s.store(position)
		case <-s.closed:
			if len(s.due) == 0 {
				return
			}
		}
	}
}

// store reports whether it has written the file. A full disk must keep no client out.
func (s *Sequence) store(position uint32) bool {
	err := vfs.WriteFileAtomic(s.files, s.path, []byte(strconv.FormatUint(uint64(position), 10)+"\n"))
	if err != nil {
		s.logger.Warn("could not record the count of connections, so a restart may give recent ids again", "error", err)
	}
	return err == nil
}
