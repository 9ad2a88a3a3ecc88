package main

import (
	"fmt"
	"strconv"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"redoubt/node/probe"
	"redoubt/node/verify/verifypb"
)

func verifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify",
		Short: "Check every node's data, while the cluster runs",
		Long: `Check page checksums, the order of trees, indexes against their tables, and that no page is
leaked. Then check that all members have the same pages at one moment of the log. Writes go on.`,
		Args: cobra.NoArgs,
	}
	node := addRemote(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return node.call(func(conn *grpc.ClientConn) error {
			report, err := verifypb.NewVerifierClient(conn).Verify(cmd.Context(), &verifypb.VerifyRequest{})
			if err != nil {
				return err
			}
			return printVerification(cmd, report)
		})
	}
	return cmd
}

func printVerification(cmd *cobra.Command, report *verifypb.Report) error {
	count := func(n uint64) string { return strconv.FormatUint(n, 10) }
	rows := [][]string{{"NODE", "ROLE", "TABLES", "INDEXES", "ROWS", "RESULT"}}
	var problems []string
	for _, n := range report.GetNodes() {
		role, result := probe.Follower, "ok"
		if n.GetLeader() {
			role = probe.Leader
		}
		for _, problem := range n.GetProblems() {
			result, problems = "FAILED", append(problems, n.GetName()+": "+problem)
		}
		rows = append(rows, []string{n.GetName(), role, count(n.GetTables()), count(n.GetIndexes()), count(n.GetRows()), result})
	}
	cmd.Print(formatTable(rows))
	for _, problem := range problems {
		cmd.Println(problem)
	}
	if len(problems) > 0 {
		return fmt.Errorf("verification at LSN %d failed", report.GetLsn())
	}
	cmd.Printf("Every node has the same %d sound pages at LSN %d.\n", report.GetPages(), report.GetLsn())
	return nil
}
