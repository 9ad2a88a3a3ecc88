package nemesis

import (
	"context"
	"crypto/sha256"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"time"

	"redoubt/chaos/history"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

const (
	oldLevel, newLevel = 1, 2
	holdLevel          = "--max-format-level=1"
	// joinLength is several times as long as an empty node takes to be listed as a member.
	joinLength = 5 * time.Second
	// failoverAttempts allows for elections that a starved machine causes by itself.
	failoverAttempts = 3
)

// Upgrade returns a rolling upgrade, as a fault. The cluster must be running the old binary, whose
// format level is 1.
func Upgrade(oldProgram, newProgram string) Fault {
	return Fault{"upgrade", wholeCluster, func(in *injection) error {
		return upgrade{in, oldProgram, newProgram}.run()
	}}
}

type upgrade struct {
	*injection
	oldProgram, newProgram string
}

func (u upgrade) run() error {
	// The leader goes first, and so hands over to a node of the old release.
	first, second, last := u.members[0], u.members[1], u.members[2]
	install := func(node *testbed.Node, program string, options ...string) func() error {
		return func() error { return u.install(node, program, options...) }
	}
	rejoin := func(wiped, leader *testbed.Node) func() error {
		return func() error { return u.rejoin(wiped, leader) }
	}
	for _, step := range []func() error{
		// The releases are mixed, and the one old member is enough to hold the level.
		install(first, u.newProgram), u.failOverToEach, rejoin(first, last),
		install(second, u.newProgram), u.failOverToEach, rejoin(last, second),
		// All members are new, and the option holds the level.
		install(first, u.newProgram, holdLevel), install(second, u.newProgram, holdLevel),
		install(last, u.newProgram, holdLevel), u.failOverToEach,
		// So a node can go back, and lead.
		install(last, u.oldProgram), func() error { return u.failOverTo(last) },
		install(first, u.newProgram), install(second, u.newProgram),
	} {
		if err := step(); err != nil {
			return err
		}
		if err := u.checkLevelIsOld(); err != nil {
			return err
		}
	}
	for _, step := range []func() error{
		install(last, u.newProgram), u.demandNewLevel,
		func() error { return u.refuseOldBinary(last) }, u.refuseOldNewcomer,
		func() error { return u.failOverTo(last) },
	} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// describe names a node and its release.
func (u upgrade) describe(node *testbed.Node) string {
	if node.Program() == u.oldProgram {
		return node.Name + " (old)"
	}
	return node.Name + " (new)"
}

// install restarts a node with a binary, as an operator would.
func (u upgrade) install(node *testbed.Node, program string, options ...string) error {
	node.Terminate()
	node.SetProgram(program, options...)
	u.note("restart %s with the options %v", u.describe(node), options)
	return u.settle()
}

// failOverToEach has every member take over once from a leader that is killed.
func (u upgrade) failOverToEach() error {
	leader, err := u.Settle(u.ctx)
	if err != nil {
		return err
	}
	for _, successor := range append(without(u.members, leader), leader) {
		if err := u.failOverTo(successor); err != nil {
			return err
		}
	}
	return nil
}

// failOverTo kills leaders until a node leads the whole cluster. To decide the election, it first
// lets the third node fall behind, which can then only vote.
func (u upgrade) failOverTo(successor *testbed.Node) error {
	leader, err := u.Settle(u.ctx)
	for attempt := 0; err == nil && leader != successor; attempt++ {
		if attempt == failoverAttempts {
			return violation(history.WrongBehaviour, "%s is never elected, though its log is the longest", u.describe(successor))
		}
		voter := without(u.members, leader, successor)[0]
		u.note("kill %s, for %s to elect %s", u.describe(leader), u.describe(voter), u.describe(successor))
		if err := errors.Join(u.Network.Set(u.ctx, u.cutOff(voter)), u.demandCommit(without(u.members, voter))); err != nil {
			return err
		}
		leader.Kill()
		if err := errors.Join(u.healNetwork(), u.demandCommit(without(u.members, leader))); err != nil {
			return err
		}
		leader, err = u.Settle(u.ctx)
	}
	return err
}

// rejoin wipes a node while another leads.
func (u upgrade) rejoin(wiped, leader *testbed.Node) error {
	if err := u.failOverTo(leader); err != nil {
		return err
	}
	u.note("wipe %s while %s leads", u.describe(wiped), u.describe(leader))
	return errors.Join(wiped.Wipe(), u.settle())
}

// checkLevelIsOld needs to look only now and then, since a level never falls.
func (u upgrade) checkLevelIsOld() error {
	for _, node := range u.members {
		if node.Program() == u.oldProgram {
			continue
		}
		if err := u.demandStatus(node, "to be at format level 1", startPatience, func(s testbed.Status) bool { return s.FormatLevel == oldLevel }); err != nil {
			return err
		}
	}
	return nil
}

func (u upgrade) demandNewLevel() error {
	for _, node := range u.members {
		if err := u.demandStatus(node, "to reach format level 2", commitPatience, func(s testbed.Status) bool { return s.FormatLevel == newLevel }); err != nil {
			return err
		}
	}
	u.note("the format level has risen")
	return nil
}

// refuseOldBinary tries to take a node back when it is too late.
func (u upgrade) refuseOldBinary(node *testbed.Node) error {
	node.Terminate()
	before, err := digests(node.Dir)
	if err != nil {
		return err
	}
	node.SetProgram(u.oldProgram)
	if err := u.demandRefusal(node, "its folder is of a later format level"); err != nil {
		return err
	}
	after, err := digests(node.Dir)
	if err != nil {
		return err
	}
	if !maps.Equal(before, after) {
		return violation(history.WrongBehaviour, "the old binary changed the folder of %s, which it refused", node.Name)
	}
	return u.install(node, u.newProgram)
}

// digests returns a hash of each file in a folder.
func digests(dir string) (map[string][sha256.Size]byte, error) {
	sums := map[string][sha256.Size]byte{}
	err := filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		contents, err := os.ReadFile(path)
		sums[path] = sha256.Sum256(contents)
		return err
	})
	return sums, err
}

// refuseOldNewcomer starts an empty node of the old release, which must not become a member.
func (u upgrade) refuseOldNewcomer() error {
	newcomer := u.spare()
	u.note("start %s, empty", u.describe(newcomer))
	if err := newcomer.Start(); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(u.ctx, joinLength)
	defer cancel()
	for testbed.Sleep(ctx, statusPatience/5) {
		for _, node := range u.Cluster.Nodes {
			status, err := node.Status(ctx)
			if err == nil && (status.Lists(newcomer) || node == newcomer && status.Role == probe.Follower) {
				return violation(history.WrongBehaviour, "%s has joined at format level 2, says %s", u.describe(newcomer), node.Name)
			}
		}
	}
	return newcomer.Wipe()
}
