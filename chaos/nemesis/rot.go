package nemesis

import (
	"context"
	"errors"
	"os"
	"path/filepath"
)

// rottenBytes is how many bytes of a node's files go bad at once.
const rottenBytes = 4

// rot damages the pages or the log of a node that is down. It must mend itself from the others.
// The cluster is whole again before the next fault, or two nodes might lose the same data.
func (s *scene) rot() error {
	victim, pattern := s.victim(), "data/pages"
	if s.rng.IntN(3) == 0 {
		pattern = "raft/log/*"
	}
	s.note("%s of %s", pattern, victim.Name)
	victim.Kill()
	paths, err := filepath.Glob(filepath.Join(victim.Dir, pattern))
	for i := 0; i < rottenBytes && len(paths) > 0 && err == nil; i++ {
		err = s.flipByte(paths[s.rng.IntN(len(paths))])
	}
	if err != nil {
		return err
	}
	leader, err := s.Settle(s.ctx)
	if err != nil {
		return err
	}
	// Damage is met only by reading it, and verification reads everything.
	return s.insist(func(ctx context.Context) error {
		_, err := leader.Command(ctx, "verify")
		return err
	})
}

func (s *scene) flipByte(path string) (err error) {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	info, err := file.Stat()
	if err != nil || info.Size() == 0 {
		return err
	}
	b, at := []byte{0}, s.rng.Int64N(info.Size())
	if _, err = file.ReadAt(b, at); err != nil {
		return err
	}
	_, err = file.WriteAt([]byte{^b[0]}, at)
	return err
}
