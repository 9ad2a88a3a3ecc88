package scenario

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"redoubt/chaos/client"
)

const (
	database = "scenario"

	pollInterval = time.Millisecond
	// brief is how long a wait that is no surprise must be seen to last.
	brief = 2 * time.Millisecond
	// waitStepLimit is how long a wait step gives its statement.
	waitStepLimit = 10 * time.Second
	// hangLimit is how long a statement may run while the server does not say that it waits.
	hangLimit = time.Minute
)

// A Server is where cases are played. It must have no other clients that wait for locks.
type Server struct {
	// Address is the read-write port.
	Address string
	// Routes gives other addresses to connections, by name.
	Routes map[string]string
	// Patience is how long a wait must last to be believed, when it is not the outcome that was
	// expected: a server counts a statement as waiting for a moment after it has been woken.
	Patience time.Duration
	// SameVictim makes it a difference if a deadlock's victim is not the one that the case names.
	SameVictim bool
}

// A Player plays one case, step by step, from one goroutine.
type Player struct {
	server Server
	admin  *client.Conn
	// keeper holds a snapshot from before the first step. Purge changes which records exist to
	// be locked, and this keeps it off.
	keeper *client.Conn
	conns  map[string]*client.Conn
	// running names the connections whose statements have not come out of returns.
	running map[string]bool
	returns chan returned
	// ended is the statements that have returned during the current step.
	ended map[string]result
	// messages is the text of the errors of the last step.
	messages []string
	// statements is the context of every statement, which may outlive its step. abandon ends it.
	statements context.Context
	abandon    context.CancelFunc
}

type returned struct {
	connection string
	result
}

// Open makes an empty database and runs the setup in it. The Player lasts as long as ctx.
func (s Server) Open(ctx context.Context, setup []string) (*Player, error) {
	p := &Player{
		server:  s,
		conns:   map[string]*client.Conn{},
		running: map[string]bool{},
		returns: make(chan returned),
		ended:   map[string]result{},
	}
	p.statements, p.abandon = context.WithCancel(ctx)
	if err := p.prepare(ctx, setup); err != nil {
		p.Close()
		return nil, fmt.Errorf("setup: %w", err)
	}
	return p, nil
}

func (p *Player) prepare(ctx context.Context, setup []string) (err error) {
	ctx, cancel := context.WithTimeout(ctx, hangLimit)
	defer cancel()
	if p.admin, err = client.Dial(ctx, p.server.Address, ""); err != nil {
		return err
	}
	fresh := []string{"DROP DATABASE IF EXISTS " + database, "CREATE DATABASE " + database, "USE " + database}
	if err := p.admin.Run(ctx, append(fresh, setup...)...); err != nil {
		return err
	}
	if p.keeper, err = client.Dial(ctx, p.server.Address, ""); err != nil {
		return err
	}
	return p.keeper.Run(ctx, "START TRANSACTION WITH CONSISTENT SNAPSHOT")
}

// Waiting returns the connections whose statements are waiting.
func (p *Player) Waiting() []string { return slices.Sorted(maps.Keys(p.running)) }

// Play sends the step's statement, and returns the step with its outcomes once every statement has
// returned or waits for a lock. Outcomes that the step already has only tell what to expect.
func (p *Player) Play(ctx context.Context, step Step) (Step, error) {
	clear(p.ended)
	switch name := step.Connection; {
	case step.SQL == waitStep:
		for limit := time.Now().Add(waitStepLimit); p.running[name] && time.Now().Before(limit); {
			p.collect(time.Until(limit))
		}
	case p.running[name]:
		step.Outcomes = []string{outcomeBusy}
		return step, nil
	default:
		if err := p.send(ctx, name, step.SQL); err != nil {
			return step, err
		}
	}
	if err := p.settle(ctx, step); err != nil {
		return step, fmt.Errorf("%s: %s: %w", step.Connection, step.SQL, err)
	}
	step.Outcomes = p.outcomes(step.Connection)
	p.messages = nil
	for _, name := range slices.Sorted(maps.Keys(p.ended)) {
		if message := p.ended[name].message; message != "" {
			p.messages = append(p.messages, name+": "+message)
		}
	}
	return step, ctx.Err()
}

func (p *Player) send(ctx context.Context, name, sql string) error {
	conn := p.conns[name]
	if conn == nil {
		address, routed := p.server.Routes[name]
		if !routed {
			address = p.server.Address
		}
		var err error
		if conn, err = client.Dial(ctx, address, database); err != nil {
			return err
		}
		p.conns[name] = conn
	}
	p.running[name] = true
	go func() { p.returns <- returned{name, execute(p.statements, conn, sql)} }()
	return nil
}

// collect gives the running statements up to limit for one of them to return.
func (p *Player) collect(limit time.Duration) bool {
	select {
	case r := <-p.returns:
		delete(p.running, r.connection)
		p.ended[r.connection] = r.result
		return true
	case <-time.After(limit):
		return false
	}
}

// settle returns once the server has said for long enough that every running statement waits.
func (p *Player) settle(ctx context.Context, expected Step) error {
	ctx, cancel := context.WithTimeout(ctx, hangLimit)
	defer cancel()
	var since time.Time
	for len(p.running) > 0 {
		if p.collect(pollInterval) {
			since = time.Time{}
			continue
		}
		waiters, err := p.countWaiters(ctx)
		if errors.Is(ctx.Err(), context.DeadlineExceeded) {
			return fmt.Errorf("%s neither returned nor waited for a lock within %s", strings.Join(p.Waiting(), " and "), hangLimit)
		}
		if err != nil {
			return err
		}
		patience := p.server.Patience
		if slices.Equal(p.outcomes(expected.Connection), expected.Outcomes) {
			patience = brief
		}
		switch {
		case waiters != len(p.running):
			since = time.Time{}
		case since.IsZero():
			since = time.Now()
		case time.Since(since) >= patience:
			return nil
		}
	}
	return nil
}

// countWaiters asks the server how many statements wait for a row, table, metadata or user lock.
func (p *Player) countWaiters(ctx context.Context) (int, error) {
	status, err := p.admin.Query(ctx, "SHOW GLOBAL STATUS LIKE 'Innodb_row_lock_current_waits'")
	if err != nil {
		return 0, err
	}
	if len(status.Rows) != 1 || len(status.Columns) != 2 {
		return 0, errors.New("the server does not report Innodb_row_lock_current_waits")
	}
	waiters, err := strconv.Atoi(status.Rows[0][1])
	if err != nil || waiters >= len(p.running) {
		return waiters, err
	}
	processes, err := p.admin.Query(ctx, "SHOW PROCESSLIST")
	if err != nil {
		return 0, err
	}
	state := slices.Index(processes.Columns, "State")
	if state < 0 {
		return 0, errors.New("SHOW PROCESSLIST has no State column")
	}
	for _, row := range processes.Rows {
		if s := row[state]; s == "User lock" || strings.HasPrefix(s, "Waiting for ") && strings.HasSuffix(s, " lock") {
			waiters++
		}
	}
	return waiters, nil
}

func (p *Player) outcomes(own string) []string {
	outcomes := []string{outcomeIdle}
	if p.running[own] {
		outcomes[0] = outcomeWaits
	}
	for _, name := range slices.Sorted(maps.Keys(p.ended)) {
		if name == own {
			outcomes[0] = p.ended[name].outcome
		} else {
			outcomes = append(outcomes, name+endsInfix+p.ended[name].outcome)
		}
	}
	return outcomes
}

// Close closes the connections. Those that wait go last, as the others' locks are freed, so that
// nothing of this case still waits in the server when the next begins.
func (p *Player) Close() {
	for {
		for name, conn := range p.conns {
			if !p.running[name] {
				conn.Close()
				delete(p.conns, name)
			}
		}
		if len(p.running) == 0 {
			break
		}
		if !p.collect(waitStepLimit) {
			p.abandon()
		}
	}
	p.abandon()
	for _, conn := range []*client.Conn{p.keeper, p.admin} {
		if conn != nil {
			conn.Close()
		}
	}
}
