package main

import (
	"errors"
	"io"
	"slices"
	"strconv"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"redoubt/engine/page"
	"redoubt/node/probe"
	"redoubt/node/verify"
	"redoubt/node/verify/verifypb"
)

func verifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify",
		Short: "Check every node's data, while the cluster runs",
		Long: `Check page checksums, the order of trees, indexes against their tables, and that no page is
leaked. Then check that all members have the same pages at one moment of the log. Writes go on.`,
		Args: takes(0, 0),
	}
	node := addRemote(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return node.call(func(conn *grpc.ClientConn) error {
			report, err := verify.Run(cmd.Context(), conn, showVerification(cmd.ErrOrStderr()))
			if err != nil {
				return err
			}
			return printVerification(cmd, report)
		})
	}
	return cmd
}

// showVerification returns a function that prints a line of progress now and then.
func showVerification(to io.Writer) func(*verifypb.Progress) {
	stages := map[verifypb.Stage]string{
		verifypb.Stage_STAGE_COMPARING:       "comparing the nodes' pages",
		verifypb.Stage_STAGE_READING_FILE:    "reading the data file",
		verifypb.Stage_STAGE_CHECKING_TABLES: "checking tables and indexes",
	}
	lines := newProgressLines(to, func(pages int64) string { return mebibytes(pages * page.Size) })
	return func(p *verifypb.Progress) {
		work := stages[p.GetStage()]
		if p.GetNode() != "" {
			work = p.GetNode() + ": " + work
		}
		lines.show(work, int64(p.GetDonePages()), int64(p.GetTotalPages()))
	}
}

func printVerification(cmd *cobra.Command, report *verifypb.Report) error {
	count := func(n uint64) string { return strconv.FormatUint(n, 10) }
	rows := [][]string{{"NODE", "ROLE", "TABLES", "INDEXES", "ROWS", "RESULT"}}
	var problems, obstacles []string
	for _, n := range report.GetNodes() {
		role, result := probe.Follower, "ok"
		if n.GetLeader() {
			role = probe.Leader
		}
		if n.GetObstacle() != "" {
			result, obstacles = "unchecked", append(obstacles, n.GetName()+": could not be checked: "+n.GetObstacle())
		}
		for _, problem := range n.GetProblems() {
			result, problems = "FAILED", append(problems, n.GetName()+": "+problem)
		}
		rows = append(rows, []string{n.GetName(), role, count(n.GetTables()), count(n.GetIndexes()), count(n.GetRows()), result})
	}
	cmd.Print(formatTable(rows))
	for _, line := range slices.Concat(problems, obstacles) {
		cmd.Println(line)
	}
	switch {
	case len(problems) > 0:
		return errors.New("verification found faults")
	case len(obstacles) > 0:
		return errors.New("verification is incomplete; run it again once redoubt status shows every node in service")
	}
	cmd.Printf("Every node has the same %d sound pages at LSN %d.\n", report.GetPages(), report.GetLsn())
	return nil
}
