package server

import (
	"testing"

	"redoubt/sql/account"
	"redoubt/sql/server/wire"
)

// A slowClient takes nothing of a reply until reads is closed.
type slowClient struct {
	scriptedConn
	waiting chan<- struct{}
	reads   <-chan struct{}
}

func (s slowClient) Write(p []byte) (int, error) {
	select {
	case s.waiting <- struct{}{}:
		<-s.reads
	case <-s.reads:
	}
	return len(p), nil
}

func TestAHandOverWaitsForAResultThatIsStillOnItsWayToTheHome(t *testing.T) {
	c := startCluster(t)
	waiting, reads, answered := make(chan struct{}), make(chan struct{}), make(chan bool)
	home := newClient(c.members[1].node.server, slowClient{waiting: waiting, reads: reads}, ReadWrite, false)
	home.startSession(account.Root)
	defer home.cancel()
	go func() {
		answered <- home.answer(&command{kind: wire.ComQuery, payload: []byte("SELECT REPEAT('x', 40000)")})
	}()
	<-waiting

	leader := c.members[0].node.server
	leader.mu.Lock()
	guest := leader.guests[home.token][0]
	leader.mu.Unlock()
	guest.awaitStep()
	if !guest.holdsEpoch.Load() {
		t.Error("a hand-over would not wait for the home to take the end of the result")
	}
	close(reads)
	if !<-answered {
		t.Error("the connection was closed")
	}
	c.await("the guest to let a hand-over go on", func() bool { return !guest.holdsEpoch.Load() })
}
