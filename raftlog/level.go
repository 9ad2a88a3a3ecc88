package raftlog

import (
	"redoubt/engine/format"
)

// Level returns the cluster's format level, as far as this node has replayed.
// It never falls while the node runs.
func (l *Log) Level() format.Level { return format.Level(l.progress.level.load()) }

// watchLevel brings this node's calls and files up to each level that the cluster reaches.
func (l *Log) watchLevel() {
	c := &l.config
	for level := format.Level1; l.progress.level.wait(l.ctx, uint64(level)+1) == nil; {
		level = l.Level()
		c.Dialer.SetLevel(level)
		err := l.retryWhileFull(l.ctx, func() error {
			// The folder comes first, so that an older release refuses it before it meets the votes.
			if err := c.OnLevel(level); err != nil {
				return err
			}
			return c.Votes.Upgrade(level)
		})
		if l.check(unlessEnded(l.ctx, err)) != nil {
			return
		}
		if level > c.MaxLevel {
			c.Logger.Warn("the cluster is beyond --max-format-level already, and a level cannot be lowered", "format_level", level)
		}
	}
}
