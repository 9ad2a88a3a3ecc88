package testbed

import (
	"slices"
	"time"
)

// ownEnding is how long before its exit a node that stops by itself may begin to close its clients.
const ownEnding = 5 * time.Second

// An Ending is the time in which a process was on its way out. To is zero while it still is.
type Ending struct{ From, To time.Time }

// Endings returns one for each of the node's processes that has ended or was told to.
func (n *Node) Endings() []Ending {
	n.mu.Lock()
	defer n.mu.Unlock()
	return slices.Clone(n.endings)
}

// ended notes that the process which take gave out is gone.
func (n *Node) ended() {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.endings[len(n.endings)-1].To = time.Now()
}
