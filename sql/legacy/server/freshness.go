package server

import (
	"context"
	"errors"
	"strings"
	"time"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/token"
)

// A freshness is how current this node must be for a statement that goes to the
// general planner. Each asks for more than those before it.
//
// The text decides, since the planner consults the catalog for every statement.
// Calling a stored function cannot be told from the text, so the lookup of one
// asks for latest by itself.
type freshness uint8

const (
	// local statements read nothing that is replicated, and never ask the leader.
	local freshness = iota
	// ifLeaderKnown statements set a session up or look after the node, so they must work
	// without a majority. They catch up whenever there is a leader.
	ifLeaderKnown
	// asOfView statements read tables. They catch up unless their transaction has
	// a read view already, which sees nothing newer however far the node replays.
	asOfView
	// latest statements read definitions, grants or settings, which no read view covers.
	latest
)

// requireFreshness tells the session how current the running statement must be.
func (c *connection) requireFreshness(text string) error {
	s := c.session.Load()
	switch freshnessOf(text, s) {
	case local:
		s.AllowLocalCatalog()
	case ifLeaderKnown:
		s.AllowLocalCatalog()
		if !s.Settings().Eventual && !c.loggingIn {
			return c.server.catchUpIfLeaderKnown(s.Context())
		}
	case asOfView:
	case latest:
		s.RequireLatest()
	}
	return nil
}

func freshnessOf(text string, s *session.Session) freshness {
	words := token.NewScanner(text, s.TokenMode())
	switch first := words.Next(); {
	case first.Is("USE"):
		return ifLeaderKnown
	case first.Is("KILL"):
		return max(ifLeaderKnown, freshnessOfExpressions(words, s, false))
	case first.Is("SELECT"), first.Is("DO"):
		return freshnessOfExpressions(words, s, false)
	case first.Is("("), first.Is("WITH"), first.Is("TABLE"):
		return max(asOfView, freshnessOfExpressions(words, s, false))
	case first.Is("SET"):
		if next := words.Peek(); next.Is("ROLE") || next.Is("DEFAULT") || next.Is("PASSWORD") {
			return latest
		}
		return freshnessOfExpressions(words, s, true)
	case !first.Is("SHOW"):
		return latest
	case words.Accept("PROCESSLIST"), words.Accept("FULL", "PROCESSLIST"), words.Accept("ENGINE"):
		return ifLeaderKnown // what they show depends on the PROCESS privilege
	case words.Accept("WARNINGS"), words.Accept("ERRORS"), words.Accept("COUNT"):
		return local
	case words.Accept("STATUS"), words.Accept("GLOBAL", "STATUS"), words.Accept("SESSION", "STATUS"), words.Accept("LOCAL", "STATUS"):
		return freshnessOfExpressions(words, s, false)
	default:
		return latest
	}
}

// readsGrantsOrSettings holds the words by which a statement without tables does that.
var readsGrantsOrSettings = map[string]bool{
	"current_role": true, "load_file": true, "outfile": true, "dumpfile": true, "validate_password_strength": true,
}

// freshnessOfExpressions reads the rest of a statement. sets is true if that is a SET.
func freshnessOfExpressions(words token.Scanner, s *session.Session, sets bool) freshness {
	needed := local
	var readsGlobal, namesUserVariable bool
	for t := words.Next(); t.Kind != token.End; t = words.Next() {
		switch {
		case t.Kind == token.Variable && strings.HasPrefix(t.Text, "@@"):
			switch session.SourceOf(t.Text) {
			case session.FromNode:
			case session.FromCluster:
				needed = max(needed, ifLeaderKnown)
			case session.FromSetGlobal:
				readsGlobal = true
			}
		case t.Kind == token.Variable:
			namesUserVariable = true
		case t.Is("FROM"), t.Is("TABLE"):
			needed = max(needed, asOfView)
		case sets && t.Is("DEFAULT"):
			needed = max(needed, ifLeaderKnown)
		case sets && (t.Is("GLOBAL") || t.Is("PERSIST")):
			return latest
		case t.Kind == token.Word || t.IsName():
			if name := strings.ToLower(t.Name()); readsGrantsOrSettings[name] || account.IsSystem(name) && words.Peek().Is(".") {
				return latest
			}
		}
	}
	switch {
	case readsGlobal && (!sets || namesUserVariable), needed == asOfView && (readsGlobal || account.IsSystem(s.GetCurrentDatabase())):
		return latest
	case readsGlobal:
		return ifLeaderKnown // drivers derive session variables from global ones
	default:
		return needed
	}
}

// leaderPatience is how long a login, or the like, waits for a leader to become known.
const leaderPatience = 500 * time.Millisecond

// catchUpIfLeaderKnown waits until this node has all that the leader has committed. With no
// leader it goes on with what the node has, or eventual reads could never begin. It
// fails only if the node is known to be behind.
func (s *Server) catchUpIfLeaderKnown(parent context.Context) error {
	backend := s.config.Backend
	if s.leaderless.Load() && !backend.HasLeader() {
		return nil
	}
	ctx, cancel := context.WithCancel(parent)
	defer cancel()
	synced := make(chan error, 1)
	go func() { synced <- backend.Sync(ctx) }()
	ticker := time.NewTicker(leaderPatience)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			if !backend.HasLeader() {
				s.leaderless.Store(true)
				cancel()
			}
		case err := <-synced:
			if _, behind := errors.AsType[session.BehindError](err); behind {
				return cannotServe(err)
			}
			return context.Cause(parent)
		}
	}
}

// noteLeader makes catchUpIfLeaderKnown wait again at the next loss of a leader.
func (s *Server) noteLeader() {
	if s.leaderless.Load() && s.config.Backend.HasLeader() {
		s.leaderless.Store(false)
	}
}
