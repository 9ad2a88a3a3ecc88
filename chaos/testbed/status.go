package testbed

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"redoubt/node/probe"
)

// Status is what tests need of GET /status.
type Status struct {
	Role          string   `json:"role"`
	Term          uint64   `json:"term"`
	AppliedLSN    uint64   `json:"applied_lsn"`
	CheckpointLSN uint64   `json:"checkpoint_lsn"`
	PageCopies    uint64   `json:"page_copies"`
	Members       []member `json:"members"`
	// Rejoining says that the node may not vote yet.
	Rejoining bool `json:"rejoining"`
	// FormatLevel is the cluster's, and MaxFormatLevel the node's. Both are zero in the first release.
	FormatLevel    int `json:"format_level"`
	MaxFormatLevel int `json:"max_format_level"`
}

type member struct {
	Name  string `json:"name"`
	Voter bool   `json:"voter"`
}

func (s Status) String() string {
	var members []string
	for _, m := range s.Members {
		if m.Voter {
			members = append(members, m.Name)
		} else {
			members = append(members, m.Name+" (no vote)")
		}
	}
	text := fmt.Sprintf("%s in term %d at LSN %d and format level %d, with the members %v", s.Role, s.Term, s.AppliedLSN, s.FormatLevel, members)
	if s.Rejoining {
		text += ", rejoining"
	}
	return text
}

// Lists reports whether a node is among the members.
func (s Status) Lists(n *Node) bool {
	return slices.ContainsFunc(s.Members, func(m member) bool { return m.Name == n.Name })
}

// Votes reports whether a node is among the members that have a vote.
func (s Status) Votes(n *Node) bool {
	return slices.Contains(s.Members, member{Name: n.Name, Voter: true})
}

// Status asks the node about itself.
func (n *Node) Status(ctx context.Context) (Status, error) {
	return probe.Status[Status](ctx, n.Address(probe.HTTP))
}

// Metrics returns the value of each series of GET /metrics. Labels are a part of a series's name.
func (n *Node) Metrics(ctx context.Context) (map[string]float64, error) {
	page, err := probe.Get(ctx, n.Address(probe.HTTP), "/metrics")
	if err != nil {
		return nil, err
	}
	metrics := map[string]float64{}
	for line := range strings.Lines(string(page)) {
		space := strings.LastIndexByte(line, ' ')
		if space < 0 || strings.HasPrefix(line, "#") {
			continue
		}
		metrics[line[:space]], err = strconv.ParseFloat(strings.TrimSpace(line[space:]), 64)
		if err != nil {
			return nil, fmt.Errorf("the metrics of %s: %w", n.Name, err)
		}
	}
	return metrics, nil
}

// Metric returns the value of one series of GET /metrics.
func (n *Node) Metric(ctx context.Context, series string) (float64, error) {
	metrics, err := n.Metrics(ctx)
	if err != nil {
		return 0, err
	}
	value, found := metrics[series]
	if !found {
		return 0, fmt.Errorf("%s has no metric %s", n.Name, series)
	}
	return value, nil
}
