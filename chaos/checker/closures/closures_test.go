package closures

import (
	"io"
	"testing"
	"time"
)

func seconds(from, to time.Duration) Span { return Span{from * time.Second, to * time.Second} }

func TestAClosedConnectionNeedsAnExcuse(t *testing.T) {
	atOnce := Connection{Span: seconds(10, 40), Asked: 39 * time.Second, Closed: io.EOF}
	late, removed, upgrading := atOnce, atOnce, atOnce
	late.Asked, removed.Removed, upgrading.Upgrading = 29*time.Second, true, true
	stopping := late
	stopping.Stopping = true
	for _, c := range []struct {
		name       string
		connection Connection
		node       Node
		want       Counts
	}{
		{"for nothing", atOnce, Node{}, Counts{}},
		{"its node was killed", atOnce, Node{Endings: []Span{seconds(39, 41)}}, Counts{NodeEnded: 1}},
		{"its node was killed before and after", atOnce, Node{Endings: []Span{seconds(8, 9), seconds(41, 42)}}, Counts{}},
		{"its node was removed", removed, Node{}, Counts{NodeRemoved: 1}},
		{"at format level 1", upgrading, Node{}, Counts{Upgrading: 1}},
		{"no leader", late, Node{Commits: []Span{seconds(31, 32), seconds(39, 40)}}, Counts{NoLeader: 1}},
		{"a long wait while others commit", late, Node{Commits: []Span{seconds(36, 37)}}, Counts{}},
		{"a node that says it stops, and does not", stopping, Node{}, Counts{}},
	} {
		excused := c.want != Counts{}
		c.want.Connections = 1
		got, findings := Check([]Connection{c.connection}, map[string]Node{"": c.node})
		if got != c.want || excused != (len(findings) == 0) {
			t.Errorf("%s: got %v and %v", c.name, got, findings)
		}
	}
}
