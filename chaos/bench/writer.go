package bench

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

// A writer commits one update after another on one connection. It never reconnects or retries.
type writer struct {
	home *testbed.Node
	conn *client.Conn
	// committed counts the acknowledgements since the connection was made.
	committed atomic.Int64
}

// dialWriter connects to a node, and sets the count in beats to zero. The caller closes conn.
func dialWriter(ctx context.Context, home *testbed.Node) (*writer, error) {
	conn, err := client.Dial(ctx, home.Address(probe.ReadWrite), database)
	if err != nil {
		return nil, err
	}
	if err := conn.Run(ctx, "UPDATE beats SET n = 0"); err != nil {
		conn.Close()
		return nil, err
	}
	return &writer{home: home, conn: conn}, nil
}

// writeDuring commits from before work begins until it has ended, and returns the time of each
// acknowledgement. A statement that fails ends work's context.
func (w *writer) writeDuring(ctx context.Context, work func(context.Context) error) (commits []time.Time, err error) {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	var done atomic.Bool
	var worker sync.WaitGroup
	worker.Go(func() {
		for !done.Load() {
			if err := w.conn.Run(ctx, beatUpdate); err != nil {
				fail(fmt.Errorf("the client of %s failed: %w", w.home.Name, err))
				return
			}
			commits = append(commits, time.Now())
			w.committed.Add(1)
		}
	})
	if err = w.awaitCommit(ctx); err == nil {
		err = work(ctx)
	}
	if err != nil {
		// The statement may hang. Otherwise it is left to end, since cancelling closes the connection.
		fail(err)
	}
	done.Store(true)
	worker.Wait()
	if err := context.Cause(ctx); err != nil {
		return nil, err
	}
	return commits, w.checkCount(ctx)
}

// awaitCommit waits for a commit that began after the call, which the second from now must have.
func (w *writer) awaitCommit(ctx context.Context) error {
	enough := w.committed.Load() + 2
	return testbed.Await(ctx, func(context.Context) error {
		if w.committed.Load() < enough {
			return errors.New("the client cannot commit")
		}
		return nil
	})
}

// checkCount checks that each acknowledged update has happened exactly once.
func (w *writer) checkCount(ctx context.Context) error {
	result, err := w.conn.Query(ctx, "SELECT n FROM beats")
	if err != nil {
		return err
	}
	if want := strconv.FormatInt(w.committed.Load(), 10); len(result.Rows) != 1 || result.Rows[0][0] != want {
		return fmt.Errorf("%s updates were acknowledged, and the table holds %v", want, result.Rows)
	}
	return nil
}
