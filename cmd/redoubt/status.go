package main

import (
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"redoubt/cluster/clusterpb"
	"redoubt/engine/page"
	"redoubt/node/admin"
	"redoubt/node/database"
	"redoubt/node/probe"
)

// clusterReport is the output of status --json.
type clusterReport struct {
	Nodes []nodeReport `json:"nodes"`
}

type nodeReport struct {
	Name          string  `json:"name"`
	Address       string  `json:"address"`
	Role          string  `json:"role"`
	Voter         bool    `json:"voter"`
	Term          uint64  `json:"term"`
	AppliedLSN    uint64  `json:"applied_lsn"`
	CheckpointLSN uint64  `json:"checkpoint_lsn"`
	LagSeconds    float64 `json:"lag_seconds"`
	Version       string  `json:"version"`
	Error         string  `json:"error,omitempty"`

	PageCopy *database.CopyProgress `json:"page_copy,omitempty"`
}

func statusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Show each node of a cluster",
		Long:  "Show each node of a cluster, as any one of them sees it. It works without a leader.",
		Args:  takes(0, 0),
	}
	node := addRemote(cmd)
	asJSON := cmd.Flags().Bool("json", false, "print JSON instead of a table")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return node.call(func(conn *grpc.ClientConn) error {
			survey, err := clusterpb.NewWatchingClient(conn).Survey(cmd.Context(), &clusterpb.WatchRequest{})
			if err != nil {
				return err
			}
			if *asJSON {
				encoder := json.NewEncoder(cmd.OutOrStdout())
				encoder.SetIndent("", "  ")
				return encoder.Encode(reportOf(survey))
			}
			cmd.Print(reportOf(survey).table())
			return nil
		})
	}
	return cmd
}

func reportOf(survey *clusterpb.ClusterState) (report clusterReport) {
	for _, n := range survey.GetNodes() {
		var copying *database.CopyProgress
		if n.GetPagesToCopy() > 0 {
			copying = &database.CopyProgress{Done: int64(n.GetCopiedPages()), Total: int64(n.GetPagesToCopy())}
		}
		report.Nodes = append(report.Nodes, nodeReport{
			Name: n.GetName(), Address: n.GetAddress(), Role: n.GetRole(), Voter: n.GetVoter(), Term: n.GetTerm(),
			AppliedLSN: n.GetAppliedLsn(), CheckpointLSN: n.GetCheckpointLsn(), LagSeconds: n.GetLagSeconds(),
			Version: n.GetVersion(), Error: n.GetError(), PageCopy: copying,
		})
	}
	return report
}

func (r clusterReport) table() string {
	rows := [][]string{{"NODE", "ADDRESS", "ROLE", "VOTER", "LAG", "TERM", "APPLIED LSN", "VERSION"}}
	for _, n := range r.Nodes {
		voter, lag := "no", "-"
		if n.Voter {
			voter = "yes"
		}
		if n.Role != probe.Leader && n.Role != admin.Joining && n.Role != admin.Removed {
			lag = strconv.FormatFloat(n.LagSeconds, 'f', 3, 64) + "s"
		}
		figures := []string{lag, strconv.FormatUint(n.Term, 10), strconv.FormatUint(n.AppliedLSN, 10), n.Version}
		if n.Role == admin.Unreachable {
			figures = []string{"-", "-", "-", "-"}
		}
		rows = append(rows, append([]string{n.Name, n.Address, n.Role, voter}, figures...))
	}
	return formatTable(rows) + r.pageCopies()
}

// pageCopies has a line for each node that is fetching pages.
func (r clusterReport) pageCopies() (lines string) {
	for _, n := range r.Nodes {
		if c := n.PageCopy; c != nil {
			lines += fmt.Sprintf("%s has copied %s of %s (%d%%).\n", n.Name, mebibytes(c.Done*page.Size), mebibytes(c.Total*page.Size), c.Percent())
		}
	}
	return lines
}
