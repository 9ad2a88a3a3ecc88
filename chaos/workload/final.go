package workload

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"redoubt/chaos/client"
	"redoubt/chaos/history"
	"redoubt/chaos/testbed"
	"redoubt/node/dev"
	"redoubt/node/probe"
)

// A finalState is the answers to a part's final queries, from one snapshot.
type finalState struct {
	history.Call
	answers [][]client.Row
}

// readFinal returns the first node's answers, and a finding for each node that gives others.
func (l *Load) readFinal(ctx context.Context, nodes []dev.Node, queries []string) (*finalState, history.Findings) {
	if len(nodes) == 0 {
		return nil, nil
	}
	var states []*finalState
	err := testbed.Await(ctx, func(ctx context.Context) error {
		// A commit of unknown fate may still be on its way, so the first node is read again last.
		states = nil
		for _, node := range append(slices.Clone(nodes), nodes[0]) {
			state, err := l.readSnapshot(ctx, node, queries)
			if err != nil {
				return fmt.Errorf("%s: %w", node.Name, err)
			}
			states = append(states, state)
		}
		if difference := states[0].differ(states[len(nodes)], queries); difference != "" {
			return errors.New("the tables are still changing: " + difference)
		}
		return nil
	})
	var findings history.Findings
	if err != nil {
		findings.Add(history.NoRecovery, "the final state cannot be read: %v", err)
		return nil, findings
	}
	for _, state := range states[1:len(nodes)] {
		if difference := states[0].differ(state, queries); difference != "" {
			findings.Add(history.ReplicasDiffer, "%s", difference)
		}
	}
	return states[0], findings
}

func (l *Load) readSnapshot(ctx context.Context, node dev.Node, queries []string) (*finalState, error) {
	state := &finalState{Call: history.Call{Start: l.Now(), Via: via(node, probe.ReadOnly)}}
	conn, err := client.Dial(ctx, node.Address(probe.ReadOnly), database)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	if err := conn.Run(ctx, "BEGIN"); err != nil {
		return nil, err
	}
	for _, sql := range queries {
		result, err := conn.Query(ctx, sql)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", sql, err)
		}
		state.answers = append(state.answers, result.Rows)
	}
	state.End = l.Now()
	return state, nil
}

// differ describes the first difference between two states, if there is one.
func (s *finalState) differ(other *finalState, queries []string) string {
	for q, sql := range queries {
		ours, theirs := s.answers[q], other.answers[q]
		for i := range min(len(ours), len(theirs)) {
			if !slices.Equal(ours[i], theirs[i]) {
				return fmt.Sprintf("%s: row %d is %s via %s and %s via %s", sql, i, ours[i], s.Via, theirs[i], other.Via)
			}
		}
		if len(ours) != len(theirs) {
			return fmt.Sprintf("%s: %d rows via %s and %d via %s", sql, len(ours), s.Via, len(theirs), other.Via)
		}
	}
	return ""
}
