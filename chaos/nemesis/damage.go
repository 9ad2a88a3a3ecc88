package nemesis

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"time"

	"redoubt/chaos/history"
	"redoubt/chaos/testbed"
)

const (
	// rottenBytes is how many bytes of a node's files go bad at once.
	rottenBytes = 4
	// mostElections is more than a cluster can hold during one fault.
	mostElections = 1000
	// startPatience is how long a node may take to answer after its start.
	startPatience = 10 * time.Second
)

// rot damages the pages or the log of a node that is down. It must mend itself from the others.
// The cluster is whole again before the next fault, or two nodes might lose the same data.
func (in *injection) rot() error {
	victim, pattern := in.victim(), pagesFile
	if in.rng.IntN(3) == 0 {
		pattern = logFiles
	}
	in.note("%s of %s", pattern, victim.Name)
	victim.Kill()
	paths, err := filepath.Glob(filepath.Join(victim.Dir, pattern))
	for i := 0; i < rottenBytes && len(paths) > 0 && err == nil; i++ {
		err = in.flipByte(pick(in.rng, paths))
	}
	if err != nil {
		return err
	}
	leader, err := in.Settle(in.ctx)
	if err != nil {
		return err
	}
	// Damage is met only by reading it. Each verification finds some and has it repaired, until none is left.
	return in.retry("the repair of "+victim.Name, func(ctx context.Context) error {
		_, err := leader.Command(ctx, "verify")
		return err
	})
}

func (in *injection) flipByte(path string) (err error) {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	info, err := file.Stat()
	if err != nil || info.Size() == 0 {
		return err
	}
	b, at := []byte{0}, in.rng.Int64N(info.Size())
	if _, err = file.ReadAt(b, at); err != nil {
		return err
	}
	_, err = file.WriteAt([]byte{^b[0]}, at)
	return err
}

// A damage is a way to spoil the contents of a file.
type damage struct {
	name  string
	apply func(in *injection, contents []byte) []byte
}

var (
	garbage = damage{"garbage", func(in *injection, contents []byte) []byte {
		for i := range contents {
			contents[i] = byte(in.rng.Uint32())
		}
		return contents
	}}
	truncation = damage{"truncation", func(in *injection, contents []byte) []byte {
		return contents[:in.rng.IntN(len(contents)/2)]
	}}
	flippedBit = damage{"a flipped bit", (*injection).flipVoteBit}
)

// flipVoteBit flips any bit of a votes file that is one small record. Most of a bolt file is never
// read, so there it flips a high bit of the term, which follows its key in each page that has it.
func (in *injection) flipVoteBit(contents []byte) []byte {
	key, bit := []byte("CurrentTerm"), byte(1)<<in.rng.IntN(8)
	if !bytes.Contains(contents, key) {
		contents[in.rng.IntN(len(contents))] ^= bit
		return contents
	}
	for _, afterKey := range bytes.Split(contents, key)[1:] {
		afterKey[2] ^= bit
	}
	return contents
}

// damagedVotes spoils the file in which a node keeps its term and its vote. The node must notice,
// keep its term from the others, and not vote until it has rejoined.
func damagedVotes(damages ...damage) func(*injection) error {
	return func(in *injection) error {
		victim, damage := in.victim(), pick(in.rng, damages)
		before, err := in.highestTerm(in.members)
		if err != nil {
			return err
		}
		in.note("%s at %s", damage.name, victim.Name)
		victim.Kill()
		path := filepath.Join(victim.Dir, votesFile)
		contents, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		if err := os.WriteFile(path, damage.apply(in, contents), 0o600); err != nil {
			return err
		}
		// While it is cut off the node cannot finish rejoining, so there is time to see it begin.
		if err := errors.Join(in.Network.Set(in.ctx, in.cutOff(victim)), victim.Start()); err != nil {
			return err
		}
		unnoticed := in.demandStatus(victim, "to be rejoining", startPatience, func(s testbed.Status) bool { return s.Rejoining })
		if err := errors.Join(in.healNetwork(), in.settle()); err != nil {
			return err
		}
		after, err := in.highestTerm(in.members)
		if err == nil && after > before+mostElections {
			err = violation(history.WrongBehaviour, "the cluster's term went from %d to %d", before, after)
		}
		return errors.Join(err, unnoticed)
	}
}
