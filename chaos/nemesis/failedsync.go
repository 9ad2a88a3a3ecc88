package nemesis

import (
	"context"
	"errors"
	"fmt"

	"redoubt/chaos/history"
	"redoubt/chaos/testbed"
)

// overwriteBytes is enough redo to replace the doublewrite file's last batch.
const overwriteBytes = 1 << 20

// failedSync makes a sync of a node's pages or log fail under load, and restarts the node with its
// cache as it is, as systemd would. The cache then shows bytes that the disk lacks. Later its host
// reboots, and its pages must still be the same as the others'.
func (in *injection) failedSync() error {
	victim := in.victim()
	if err := in.stopByFailedSync(victim, pick(in.rng, []string{pagesFile, logFiles})); err != nil {
		return err
	}
	if err := in.settle(); err != nil {
		return err
	}
	if err := in.reboot(victim); err != nil {
		return err
	}
	return in.verify()
}

// failedCheckpoint is failedSync while the clients rest, so that no later change stores the lost
// pages by chance. The sync that fails is that of the checkpoint which a node takes as it stops.
func (in *injection) failedCheckpoint() error {
	victim := in.victim()
	// Without an earlier checkpoint, replay would make every page anew.
	in.note("restart %s", victim.Name)
	victim.Terminate()
	if err := in.settle(); err != nil {
		return err
	}
	testbed.Sleep(in.ctx, shortestHold)
	resume := in.Load.Pause()
	defer resume()
	if err := in.failLastCheckpoint(victim); err != nil {
		return err
	}
	if _, err := in.Cluster.Restore(in.ctx); err != nil {
		return Violation{Kind: history.NoRecovery, Err: err}
	}
	if err := in.writeRedo(in.members, overwriteBytes); err != nil {
		return err
	}
	if err := in.reboot(victim); err != nil {
		return err
	}
	resume()
	return in.verify()
}

// stopByFailedSync makes the next sync of a file fail, and demands that the node stops.
func (in *injection) stopByFailedSync(victim *testbed.Node, pattern string) error {
	exits, cancel := in.exits.expect(victim)
	defer cancel()
	// With default settings, the pages may not be synced for a minute.
	ctx, stop := context.WithTimeout(in.ctx, testbed.Patience)
	defer stop()
	awaitFailure := in.Disks[victim.Index].FailSync(pattern)
	if err := awaitFailure(ctx); err != nil {
		return fmt.Errorf("fail a sync of %s of %s: %w", pattern, victim.Name, err)
	}
	in.note("EIO for %s of %s", pattern, victim.Name)
	if _, ended := in.awaitExit(victim, exits); !ended {
		return violation(history.WrongBehaviour, "%s went on after a sync of %s had failed", victim.Name, pattern)
	}
	return nil
}

// failLastCheckpoint stops a node, and makes a sync of its pages fail if it has any to write.
func (in *injection) failLastCheckpoint(victim *testbed.Node) error {
	exits, cancel := in.exits.expect(victim)
	defer cancel()
	awaitFailure := in.Disks[victim.Index].FailSync(pagesFile)
	victim.Terminate()
	// No sync can come any more, so there is nothing to wait for.
	over, stop := context.WithCancel(in.ctx)
	stop()
	err := awaitFailure(over)
	if errors.Is(err, context.Canceled) {
		in.note("%s stopped with no page to write, so no sync has failed", victim.Name)
		return nil
	}
	in.note("EIO for %s of %s", pagesFile, victim.Name)
	if err != nil {
		return err
	}
	if _, reported := in.awaitExit(victim, exits); !reported && in.ctx.Err() == nil {
		return violation(history.WrongBehaviour, "%s exited with no error, though a sync had failed", victim.Name)
	}
	return nil
}

// reboot stops a node, which takes a checkpoint, and empties its cache.
func (in *injection) reboot(node *testbed.Node) error {
	in.note("stop %s, and reboot its host", node.Name)
	node.Terminate()
	return in.Disks[node.Index].Remount(in.ctx)
}
