package workload

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"time"

	"redoubt/chaos/client"
	"redoubt/chaos/history"
	"redoubt/chaos/testbed"
	"redoubt/node/dev"
	"redoubt/node/probe"
)

const (
	dialPatience = 2 * time.Second
	// callPatience is longer than any pause or partition, so that most calls learn their outcome.
	callPatience = 8 * time.Second
	redialPause  = 30 * time.Millisecond
	// callsPerConnection spreads the clients over the nodes again after a fault has bunched them.
	callsPerConnection = 200
	// rollbackOdds is one in how many transactions are rolled back on purpose.
	rollbackOdds = 12
)

var (
	writePort = []probe.Service{probe.ReadWrite}
	readPort  = []probe.Service{probe.ReadOnly}
	bothPorts = []probe.Service{probe.ReadWrite, probe.ReadOnly}
)

// errMalformed marks an answer that no state of the tables could give.
var errMalformed = errors.New("malformed answer")

// A role is what some clients do.
type role struct {
	clients int
	// A client connects to any of these nodes, at any of these ports.
	nodes dev.Layout
	ports []probe.Service
	// settings are run on each new connection.
	settings []string
	// eventual says that the reads need not see the latest commits.
	eventual bool
	// rest is the longest pause between two calls.
	rest time.Duration
	call func(context.Context, *session) error
	// work, if it is set, is the whole life of a client that makes its own connections and calls.
	work func(context.Context, *session)
}

// A session is one client.
type session struct {
	load *Load
	role role
	rng  *rand.Rand
	conn *client.Conn
	via  string
}

func (s *session) work(ctx context.Context) {
	if s.role.work != nil {
		s.role.work(ctx, s)
		return
	}
	for ctx.Err() == nil {
		err := s.connect(ctx)
		if err == nil {
			err = s.useConnection(ctx)
			s.conn.Close()
		} else {
			s.load.tally.countError(err, s.via)
		}
		if err != nil {
			testbed.Sleep(ctx, redialPause)
		}
	}
}

func (s *session) connect(ctx context.Context) (err error) {
	node, port := s.role.nodes[s.rng.IntN(len(s.role.nodes))], s.role.ports[s.rng.IntN(len(s.role.ports))]
	s.via = via(node, port)
	ctx, cancel := context.WithTimeout(ctx, dialPatience)
	defer cancel()
	if s.conn, err = client.Dial(ctx, node.Address(port), database); err != nil {
		return err
	}
	err = s.conn.Run(ctx, append([]string{"SET innodb_lock_wait_timeout = 2"}, s.role.settings...)...)
	if err == nil && s.role.eventual {
		err = s.readEventually(ctx)
	}
	if err != nil {
		s.conn.Close()
	}
	return err
}

// readEventually turns strong reads off. A node that has restarted may then show a time at which
// the tables were still being filled, so the session is of use only once the node is past that.
func (s *session) readEventually(ctx context.Context) error {
	s.via += ", eventual"
	err := s.conn.Run(ctx, "SET redoubt_read_consistency = 'eventual'", "SELECT * FROM "+loadedTable)
	if client.ErrorNumber(err) == noSuchTable {
		return errors.New("the node has not replayed the making of the tables yet")
	}
	return err
}

func via(node dev.Node, port probe.Service) string {
	if port == probe.ReadOnly {
		return node.Name + " read-only"
	}
	return node.Name + " read-write"
}

func (s *session) useConnection(ctx context.Context) error {
	for range callsPerConnection {
		if !s.rest(ctx) {
			break
		}
		if err := s.callOnce(context.WithoutCancel(ctx)); err != nil {
			return err
		}
	}
	return nil
}

// rest waits until the next call is due, and reports whether ctx lasted that long.
func (s *session) rest(ctx context.Context) bool {
	awake := testbed.Sleep(ctx, s.upTo(s.role.rest))
	for awake && s.load.paused.Load() {
		awake = testbed.Sleep(ctx, redialPause)
	}
	return awake
}

// callOnce returns an error if the connection is of no more use.
func (s *session) callOnce(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, callPatience)
	defer cancel()
	err := s.role.call(ctx, s)
	if err == nil {
		return nil
	}
	s.load.tally.countError(err, s.via)
	if number := client.ErrorNumber(err); number != deadlock && number != lockWaitTimeout {
		return err
	}
	if err = s.conn.Run(ctx, "ROLLBACK"); client.ErrorNumber(err) == deadlock {
		err = fmt.Errorf("%w: a rollback has nothing to lose, but %w", errMalformed, err)
	}
	s.load.tally.countError(err, s.via)
	return err
}

func (s *session) upTo(limit time.Duration) time.Duration {
	return time.Duration(s.rng.Int64N(int64(limit) + 1))
}

func (s *session) oneIn(n int) bool { return s.rng.IntN(n) == 0 }

// An intent says whether a call means to change anything.
type intent bool

const (
	reading intent = false
	writing intent = true
)

// read times one query outside a transaction.
func (s *session) read(statement func() error) (history.Call, error) {
	start := s.load.Now()
	err := statement()
	return s.finish(reading, start, commitOutcome(err)), err
}

// transact runs body in a transaction. Now and then it rolls back one that writes.
func (s *session) transact(ctx context.Context, what intent, body func() error) (history.Call, error) {
	start, outcome := s.load.Now(), history.Refused
	err := s.conn.Run(ctx, "BEGIN")
	if err == nil {
		err = body()
	}
	switch {
	case err != nil:
	case what == writing && s.oneIn(rollbackOdds):
		err = s.conn.Run(ctx, "ROLLBACK")
	default:
		err = s.conn.Run(ctx, "COMMIT")
		outcome = commitOutcome(err)
	}
	return s.finish(what, start, outcome), err
}

func commitOutcome(err error) history.Outcome {
	switch {
	case err == nil:
		return history.Acknowledged
	case client.ErrorNumber(err) != 0:
		return history.Refused
	}
	return history.Unknown
}

func (s *session) finish(what intent, start time.Duration, outcome history.Outcome) history.Call {
	call := history.Call{Start: start, End: s.load.Now(), Outcome: outcome, Via: s.via}
	s.load.tally.countCall(what, call)
	return call
}

func (s *session) query(ctx context.Context, format string, args ...any) ([]client.Row, error) {
	sql := fmt.Sprintf(format, args...)
	result, err := s.conn.Query(ctx, sql)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", sql, err)
	}
	return result.Rows, nil
}

// integers reads rows that hold nothing else.
func integers(rows []client.Row) ([][]int, error) {
	table := make([][]int, len(rows))
	for i, row := range rows {
		for _, text := range row {
			value, err := strconv.Atoi(text)
			if err != nil {
				return nil, fmt.Errorf("%w: the row %s", errMalformed, row)
			}
			table[i] = append(table[i], value)
		}
	}
	return table, nil
}
