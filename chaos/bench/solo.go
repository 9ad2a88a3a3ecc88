package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"time"

	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

const (
	idleLength  = 10 * time.Second
	lagLength   = 15 * time.Second
	lagInterval = 10 * time.Millisecond
	lagPoll     = time.Millisecond
	lockedRows  = 1_000_000
	bulkRows    = 2_000_000
)

// Solo measures what has no peer to be compared with.
type Solo struct{ Subject }

// Run prints a line for each measure.
func (s Solo) Run(ctx context.Context, out io.Writer) error {
	printf(out, "| Measure | Result |\n|---|---|\n")
	return s.run(ctx, func(ctx context.Context, c *testbed.Cluster) error {
		if err := execute(ctx, c, database, beatsSchema...); err != nil {
			return err
		}
		leader, err := c.Restore(ctx)
		if err != nil {
			return err
		}
		b := bed{c, leader, out}
		for _, measure := range []func(context.Context) error{b.idle, b.bulk, b.lag} {
			if err := measure(ctx); err != nil {
				return err
			}
		}
		return nil
	})
}

// A bed is a settled cluster.
type bed struct {
	cluster *testbed.Cluster
	leader  *testbed.Node
	out     io.Writer
}

func (b bed) dial(ctx context.Context) (*client.Conn, error) {
	return client.Dial(ctx, b.leader.Address(probe.ReadWrite), database)
}

func (b bed) idle(ctx context.Context) error {
	used, err := growthOf(ctx, b.cluster, func() error {
		testbed.Sleep(ctx, idleLength)
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	printf(b.out, "| The busiest node of an idle cluster | %.1f%% of a core |\n", 100*slices.Max(used[processorTime])/idleLength.Seconds())
	return nil
}

func (b bed) bulk(ctx context.Context) error {
	conn, err := b.dial(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	if err := conn.Run(ctx, bulkSchema(bulkRows)...); err != nil {
		return err
	}
	if err := b.lockMany(ctx, conn); err != nil {
		return err
	}
	return b.updateAll(ctx, conn)
}

func (b bed) lockMany(ctx context.Context, conn *client.Conn) error {
	if err := conn.Run(ctx, "BEGIN", fmt.Sprintf("SELECT SUM(n) FROM bulk WHERE id < %d FOR UPDATE", lockedRows)); err != nil {
		return err
	}
	bytes, err := number(ctx, conn, "SELECT SUM(trx_lock_memory_bytes) FROM information_schema.innodb_trx")
	if err != nil {
		return err
	}
	printf(b.out, "| Locks on %d rows | %.1f MiB |\n", lockedRows, bytes/mebibyte)
	return conn.Run(ctx, "ROLLBACK")
}

func (b bed) updateAll(ctx context.Context, conn *client.Conn) error {
	w, err := dialWriter(ctx, b.leader)
	if err != nil {
		return err
	}
	defer w.conn.Close()
	var (
		began          time.Time
		update, commit time.Duration
		peak           float64
	)
	commits, err := w.writeDuring(ctx, func(ctx context.Context) error {
		memory := watchMemory(ctx, b.cluster)
		began = time.Now()
		var updateErr, commitErr error
		update, updateErr = timed(ctx, conn, "BEGIN", "UPDATE bulk SET n = n + 1")
		commit, commitErr = timed(ctx, conn, "COMMIT")
		peak = memory()
		return errors.Join(updateErr, commitErr, w.awaitCommit(ctx))
	})
	if err != nil {
		return err
	}
	from, to := longestGap(commits, began)
	printf(b.out, "| One transaction updates %d rows, with the default pool | %.1f s, in at most %.0f MiB |\n", bulkRows, update.Seconds(), peak)
	printf(b.out, "| Its COMMIT | %.1f ms |\n", milliseconds(commit))
	printf(b.out, "| The longest write to another table meanwhile | %.0f ms |\n", milliseconds(to.Sub(from)))
	return nil
}

// lag is from a commit's acknowledgement until an eventual read on a follower shows it.
func (b bed) lag(ctx context.Context) error {
	load := sysbench{b.leader.Address(probe.ReadWrite), raceRows}
	if _, err := load.prepare(ctx); err != nil {
		return err
	}
	writer, err := b.dial(ctx)
	if err != nil {
		return err
	}
	defer writer.Close()
	reader, err := client.Dial(ctx, followerOf(b.cluster, b.leader).Address(probe.ReadOnly), database)
	if err != nil {
		return err
	}
	defer reader.Close()
	err = errors.Join(writer.Run(ctx, beatsSchema...), reader.Run(ctx, "SELECT n FROM beats", "SET redoubt_read_consistency = 'eventual'"))
	if err != nil {
		return err
	}
	var lags []time.Duration
	stop := inBackground(ctx, func(ctx context.Context) error {
		for beat := 1.0; testbed.Sleep(ctx, lagInterval); beat++ {
			err := writer.Run(ctx, beatUpdate)
			acknowledged, seen := time.Now(), 0.0
			for ; err == nil; testbed.Sleep(ctx, lagPoll) {
				if seen, err = number(ctx, reader, "SELECT n FROM beats WHERE id = 0"); seen >= beat {
					break
				}
			}
			if err != nil {
				return err
			}
			lags = append(lags, time.Since(acknowledged))
		}
		return nil
	})
	_, err = load.run(ctx, "write_only", lagLength, sixteen...)
	if err = errors.Join(err, stop()); err != nil {
		return err
	}
	printf(b.out, "| A follower's lag under write_only, 99th percentile | %.0f ms |\n", milliseconds(percentile99(lags)))
	return nil
}

func number(ctx context.Context, conn *client.Conn, query string) (float64, error) {
	result, err := conn.Query(ctx, query)
	if err != nil {
		return 0, err
	}
	if len(result.Rows) != 1 {
		return 0, fmt.Errorf("%s: %d rows", query, len(result.Rows))
	}
	return strconv.ParseFloat(result.Rows[0][0], 64)
}

func timed(ctx context.Context, conn *client.Conn, statements ...string) (time.Duration, error) {
	began := time.Now()
	err := conn.Run(ctx, statements...)
	return time.Since(began), err
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }
