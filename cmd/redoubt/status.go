package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"redoubt/node"
	"redoubt/node/dev"
	"redoubt/node/probe"
)

// roleUnreachable stands for the role of a member that does not answer.
const roleUnreachable = "unreachable"

// clusterReport is the output of status --json.
type clusterReport struct {
	Nodes []nodeReport `json:"nodes"`
}

type nodeReport struct {
	Name          string `json:"name"`
	Address       string `json:"address"`
	Role          string `json:"role"`
	Voter         bool   `json:"voter"`
	Term          uint64 `json:"term"`
	AppliedLSN    uint64 `json:"applied_lsn"`
	CheckpointLSN uint64 `json:"checkpoint_lsn"`
	Error         string `json:"error,omitempty"`
}

func statusCommand() *cobra.Command {
	var (
		addresses []string
		asJSON    bool
	)
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Show each node of a cluster",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			report, err := survey(cmd.Context(), addresses)
			if err != nil {
				return err
			}
			if asJSON {
				encoder := json.NewEncoder(cmd.OutOrStdout())
				encoder.SetIndent("", "  ")
				return encoder.Encode(report)
			}
			cmd.Print(report.table())
			return nil
		},
	}
	cmd.Flags().StringSliceVar(&addresses, "addr", defaultHTTPAddresses(),
		"HTTP addresses of nodes, each HOST:PORT; the first that answers names the others")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON instead of a table")
	return cmd
}

// defaultHTTPAddresses are where dev and then serve listen when they are given no options.
func defaultHTTPAddresses() []string {
	layout, _ := dev.NewLayout(defaultDevDir, defaultDevPort, defaultDevNodes) // The defaults are valid.
	var addresses []string
	for _, endpoint := range append(layout.Endpoints(), probe.Endpoint{Host: "127.0.0.1", Port: defaultServePort}) {
		addresses = append(addresses, endpoint.Address(probe.HTTP))
	}
	return addresses
}

func survey(ctx context.Context, addresses []string) (clusterReport, error) {
	address, first, err := firstToAnswer(ctx, addresses)
	if err != nil {
		return clusterReport{}, err
	}
	if len(first.Members) == 0 {
		return clusterReport{}, fmt.Errorf("%s at %s is not in a cluster yet: it is %s", first.Name, address, first.Role)
	}
	report := clusterReport{Nodes: make([]nodeReport, len(first.Members))}
	var asking sync.WaitGroup
	for i, member := range first.Members {
		asking.Go(func() { report.Nodes[i] = ask(ctx, member) })
	}
	asking.Wait()
	slices.SortFunc(report.Nodes, func(a, b nodeReport) int { return strings.Compare(a.Name, b.Name) })
	return report, nil
}

func firstToAnswer(ctx context.Context, addresses []string) (string, node.Status, error) {
	failure := errors.New("no address was given")
	for _, address := range addresses {
		if _, err := probe.ParseEndpoint(address); err != nil {
			return "", node.Status{}, fmt.Errorf("--addr: %w", err)
		}
		status, err := probe.Status[node.Status](ctx, address)
		if err == nil {
			return address, status, nil
		}
		failure = err
	}
	return "", node.Status{}, fmt.Errorf("no node answers at %s (%w); give --addr a node's HTTP port, which is its first port + %d",
		strings.Join(addresses, ", "), failure, probe.HTTP)
}

func ask(ctx context.Context, member node.Member) nodeReport {
	report := nodeReport{Name: member.Name, Address: member.Address, Voter: member.Voter, Role: roleUnreachable}
	var status node.Status
	endpoint, err := probe.ParseEndpoint(member.Address)
	if err == nil {
		status, err = probe.Status[node.Status](ctx, endpoint.Address(probe.HTTP))
	}
	if err != nil {
		report.Error = err.Error()
		return report
	}
	report.Role, report.Term = status.Role, status.Term
	report.AppliedLSN, report.CheckpointLSN = status.AppliedLSN, status.CheckpointLSN
	return report
}

func (r clusterReport) table() string {
	rows := [][]string{{"NODE", "ADDRESS", "ROLE", "VOTER", "TERM", "APPLIED LSN", "CHECKPOINT LSN"}}
	for _, n := range r.Nodes {
		row := []string{n.Name, n.Address, n.Role, "no"}
		if n.Voter {
			row[3] = "yes"
		}
		for _, figure := range []uint64{n.Term, n.AppliedLSN, n.CheckpointLSN} {
			if n.Role == roleUnreachable {
				row = append(row, "-")
			} else {
				row = append(row, strconv.FormatUint(figure, 10))
			}
		}
		rows = append(rows, row)
	}
	return formatTable(rows)
}
