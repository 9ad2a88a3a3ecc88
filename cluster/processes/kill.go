package processes

import (
	"context"
	"errors"
	"slices"
	"time"

	"redoubt/cluster/clusterpb"
	"redoubt/raftlog/link"
)

// searchPatience is how long a member has to answer for a connection that its id does not point to.
const searchPatience = patience / 4

// A Kill asks for the end of a connection, or only of its statement.
type Kill struct {
	ID        uint32
	QueryOnly bool
	// User asks. Unless AnyUser is set, the connection must be that user's.
	User    string
	AnyUser bool
	// Guest is set when the connection's guest is meant, and not the connection at its home.
	Guest bool
}

// An Outcome is what a node has made of a Kill.
type Outcome = clusterpb.KillResponse_Outcome

// The outcomes. KilledAtHome means that the connection's commands run on another node.
const (
	NotFound     = clusterpb.KillResponse_NOT_FOUND
	Denied       = clusterpb.KillResponse_DENIED
	Killed       = clusterpb.KillResponse_KILLED
	KilledAtHome = clusterpb.KillResponse_KILLED_AT_HOME
)

// Kill carries out a KILL wherever its connection is, and returns NotFound, Denied or
// Killed. The error is a Silence, of a node without which it could not be done.
//
// The home comes first, since one that lost its guest would take that for a failover
// and run the statement again. The guest is killed even if the home is silent,
// because it may hold locks that others wait for.
func (c *Cluster) Kill(ctx context.Context, kill Kill) (Outcome, error) {
	atHome, homeErr := c.killAtHome(ctx, kill)
	if atHome == Killed || atHome == Denied {
		return atHome, nil
	}
	guest, guestErr := c.killGuest(ctx, kill)
	switch {
	case atHome == KilledAtHome && kill.QueryOnly:
		return Killed, guestErr
	case atHome == KilledAtHome:
		return Killed, nil // A guest does not outlive its link to the home.
	case guest == Denied, guest == Killed && kill.QueryOnly:
		return guest, nil
	default:
		return guest, homeErr
	}
}

// killAtHome tries this node, then the member whose number is in the id, and then the
// rest. Only a connection from before a change of numbers is found among those.
func (c *Cluster) killAtHome(ctx context.Context, kill Kill) (Outcome, error) {
	if outcome := c.local.KillLocal(kill); outcome != NotFound {
		return outcome, nil
	}
	var silence error
	rest, numbers := c.others(), c.config.Log.Numbers()
	named := func(peer link.Peer) bool { return kill.ID >= lowestID && numbers[peer.Name] == numberIn(kill.ID) }
	if i := slices.IndexFunc(rest, named); i >= 0 {
		a := c.killOn(ctx, patience, kill, rest[i])[0]
		if a.value != NotFound {
			return a.value, nil
		}
		if s := silenceOf(a.member, a.err); a.err != nil && !errors.Is(s.Cause, errOldRelease) {
			silence = s
		}
		rest = slices.Delete(rest, i, i+1)
	}
	for _, a := range c.killOn(ctx, searchPatience, kill, rest...) {
		if a.value != NotFound {
			return a.value, nil
		}
		if s := silenceOf(a.member, a.err); kill.ID < lowestID && errors.Is(s.Cause, errOldRelease) {
			silence = s // That release gives such ids.
		}
	}
	return NotFound, silence
}

// killGuest tries this node and the leader. The guests of a deposed leader end by themselves.
func (c *Cluster) killGuest(ctx context.Context, kill Kill) (Outcome, error) {
	kill.Guest = true
	here, leader := c.local.KillLocal(kill), c.config.Log.Leader()
	if !leader.Exists() || leader.IsSelf {
		return here, nil
	}
	a := c.killOn(ctx, patience, kill, leader.Peer)[0]
	if a.err != nil {
		return here, silenceOf(a.member, a.err)
	}
	return max(here, a.value), nil // Killed outranks Denied, and that NotFound.
}

func (c *Cluster) killOn(ctx context.Context, limit time.Duration, kill Kill, peers ...link.Peer) []answer[Outcome] {
	request := &clusterpb.KillRequest{Id: kill.ID, QueryOnly: kill.QueryOnly, Guest: kill.Guest, User: []byte(kill.User), AnyUser: kill.AnyUser}
	return askAll(ctx, limit, peers, func(ctx context.Context, peer link.Peer) (Outcome, error) {
		conn, err := c.config.Dialer.Conn(peer)
		if err != nil {
			return NotFound, err
		}
		response, err := clusterpb.NewProcessesClient(conn).Kill(ctx, request)
		return response.GetOutcome(), err
	})
}

func (s service) Kill(_ context.Context, r *clusterpb.KillRequest) (*clusterpb.KillResponse, error) {
	kill := Kill{ID: r.GetId(), QueryOnly: r.GetQueryOnly(), Guest: r.GetGuest(), User: string(r.GetUser()), AnyUser: r.GetAnyUser()}
	return &clusterpb.KillResponse{Outcome: s.local.KillLocal(kill)}, nil
}
