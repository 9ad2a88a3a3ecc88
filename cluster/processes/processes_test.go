package processes

import (
	"errors"
	"fmt"
	"maps"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"redoubt/raftlog"
	"redoubt/raftlog/link"
	"redoubt/raftlog/logtest"
)

// A fixedLog is a membership that never changes. Its first member leads.
type fixedLog struct {
	members []raftlog.Member
	numbers map[string]int
}

func (l fixedLog) Members() []raftlog.Member    { return l.members }
func (l fixedLog) Numbers() map[string]int      { return l.numbers }
func (l fixedLog) Leader() *raftlog.KnownLeader { return &raftlog.KnownLeader{Peer: l.members[0].Peer} }

// A world has the nodes "leader", "home" and "asker", with the numbers 1, 2 and 3.
type world struct {
	asker *Cluster
	mu    sync.Mutex
	// kills lists the nodes on which something was killed, in order.
	kills []string
}

// A fakeNode has connections, of which those with a guest on the leader are forwarded.
type fakeNode struct {
	world     *world
	name      string
	processes []Process
}

// The connections of user ann at the node "home". That node gave the last when it had another number.
const forwardedID, readerID, renumberedID = lowestID + 102, lowestID + 202, lowestID + 303

func (n fakeNode) LocalProcesses() []Process { return n.processes }
func (n fakeNode) LocalTokens() []uint64     { return []uint64{uint64(len(n.name))} }

func (n fakeNode) KillLocal(kill Kill) Outcome {
	if !slices.ContainsFunc(n.processes, func(p Process) bool { return p.ID == kill.ID && (p.Home != n.name) == kill.Guest }) {
		return NotFound
	}
	if kill.User != "ann" && !kill.AnyUser {
		return Denied
	}
	n.world.mu.Lock()
	defer n.world.mu.Unlock()
	n.world.kills = append(n.world.kills, n.name)
	if kill.ID == forwardedID && !kill.Guest {
		return KilledAtHome
	}
	return Killed
}

// newWorld leaves the node named down without a port, and the one named old without the service.
func newWorld(t *testing.T, down, old string) *world {
	w, log := new(world), fixedLog{numbers: map[string]int{}}
	nodes := []fakeNode{
		{w, "leader", []Process{{ID: forwardedID, Home: "home", Running: true, Statement: "DO '\xff'", Since: time.Now().Add(-time.Hour)}}},
		{w, "home", []Process{{ID: readerID, Home: "home", ReadOnly: true}, {ID: forwardedID, Home: "home", Since: time.Now()}, {ID: renumberedID, Home: "home"}}},
		{w, "asker", nil},
	}
	var serving sync.WaitGroup
	t.Cleanup(serving.Wait)
	for i, n := range nodes {
		port, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", logtest.FreePorts(t, 1)))
		logtest.Check(t, err)
		log.members = append(log.members, raftlog.Member{Peer: link.Peer{Name: n.name, Address: port.Addr().String()}})
		log.numbers[n.name] = i + 1
		identity := logtest.Identity{Node: n.name, ID: "test"}
		server, dialer := link.NewServer(identity), link.NewDialer(identity, link.DialTCP)
		t.Cleanup(func() { server.Stop(); dialer.Close() })
		// The last node is the asker, and has all the members.
		w.asker = New(Config{Self: n.name, Log: log, Dialer: dialer})
		if n.name != old {
			w.asker.Serve(server, n)
		}
		if n.name == down {
			logtest.Check(t, port.Close())
		} else {
			serving.Go(func() { _ = server.Serve(port) })
		}
	}
	return w
}

func TestKillReachesTheHomeAndThenTheGuest(t *testing.T) {
	for name, c := range map[string]struct {
		kill          Kill
		down, old     string
		want          Outcome
		kills, silent string
	}{
		"reader":                      {kill: Kill{ID: readerID, User: "ann"}, down: "leader", want: Killed, kills: "home"},
		"renumbered":                  {kill: Kill{ID: renumberedID, User: "ann"}, want: Killed, kills: "home"},
		"forwarded":                   {kill: Kill{ID: forwardedID, AnyUser: true}, want: Killed, kills: "home leader"},
		"forwarded query":             {kill: Kill{ID: forwardedID, User: "ann", QueryOnly: true}, want: Killed, kills: "home leader"},
		"another's":                   {kill: Kill{ID: forwardedID, User: "bob"}, want: Denied},
		"another's guest":             {kill: Kill{ID: forwardedID, User: "bob"}, down: "home", want: Denied},
		"unknown":                     {kill: Kill{ID: lowestID + 2}, down: "leader", want: NotFound},
		"unknown and small":           {kill: Kill{ID: 2}, down: "home", want: NotFound},
		"home down":                   {kill: Kill{ID: readerID, User: "ann"}, down: "home", silent: "home"},
		"guest of a silent home":      {kill: Kill{ID: forwardedID, User: "ann"}, down: "home", kills: "leader", silent: "home"},
		"query of a silent home":      {kill: Kill{ID: forwardedID, User: "ann", QueryOnly: true}, down: "home", want: Killed, kills: "leader"},
		"connection of silent leader": {kill: Kill{ID: forwardedID, User: "ann"}, down: "leader", want: Killed, kills: "home"},
		"query on a silent leader":    {kill: Kill{ID: forwardedID, User: "ann", QueryOnly: true}, down: "leader", kills: "home", silent: "leader"},
		"id of an old release":        {kill: Kill{ID: 7}, old: "leader", silent: "leader"},
		"unknown beside an old one":   {kill: Kill{ID: lowestID + 1}, old: "leader", want: NotFound},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, c.down, c.old)
			outcome, err := w.asker.Kill(t.Context(), c.kill)
			silence, _ := errors.AsType[Silence](err)
			w.mu.Lock()
			defer w.mu.Unlock()
			if kills := strings.Join(w.kills, " "); kills != c.kills || silence.Member != c.silent || err == nil && outcome != c.want {
				t.Errorf("got %v and the error %v, with kills on %q", outcome, err, kills)
			}
		})
	}
}

func TestListHasEachConnectionOnceAsItsGuestSeesIt(t *testing.T) {
	list, silent := newWorld(t, "", "").asker.List(t.Context())
	if len(list) != 3 || len(silent) != 0 || list[0].Statement != "DO '\xff'" || time.Since(list[0].Since) < time.Hour/2 || !list[1].ReadOnly {
		t.Errorf("listed %+v, with %v silent", list, silent)
	}
}

func TestSilentMembersAreToldFromThoseThatAnswer(t *testing.T) {
	asker := newWorld(t, "home", "").asker
	if list, silent := asker.List(t.Context()); len(list) != 1 || !slices.Equal(silent, []Silence{{"home", errNoAnswer}}) {
		t.Errorf("listed %+v, with %v silent", list, silent)
	}
	if tokens := asker.Tokens(t.Context()); !maps.EqualFunc(tokens, map[string][]uint64{"leader": {6}, "asker": {5}}, slices.Equal) {
		t.Errorf("the tokens are %v", tokens)
	}
	if _, silent := newWorld(t, "", "leader").asker.List(t.Context()); !slices.Equal(silent, []Silence{{"leader", errOldRelease}}) {
		t.Errorf("%v are silent", silent)
	}
}
