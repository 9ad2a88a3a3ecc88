package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"redoubt/chaos/compat"
	"redoubt/chaos/testbed"
)

func searchCommand() *cobra.Command {
	var o pairOptions
	cmd := &cobra.Command{
		Use:   "search",
		Short: "Compare full-text searches with MariaDB's",
		Long: `Start MariaDB and Redoubt, make on both the same seeded tables with a FULLTEXT index, and
search them in every mode, before and after changes to their rows.

The command fails if the rows differ, or their order where MariaDB's relevance differs clearly.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return withFleet(func(fleet *testbed.Fleet) error { return o.compareSearches(cmd, fleet) })
		},
	}
	o.addFlags(cmd)
	return cmd
}

func (o *pairOptions) compareSearches(cmd *cobra.Command, fleet *testbed.Fleet) error {
	pair, err := o.startPair(cmd.Context(), fleet)
	if err != nil {
		return err
	}
	var searches, rows, differences int
	for seed := o.first; seed < o.first+o.count; seed++ {
		report, err := pair.CompareSearches(cmd.Context(), seed)
		if err != nil {
			return err
		}
		if len(report.Differences) > 0 {
			cmd.Printf("== seed %d\n%s\n", seed, compat.SearchSetup(seed))
		}
		for _, difference := range report.Differences {
			cmd.Println(difference)
		}
		searches, rows, differences = searches+report.Searches, rows+report.Rows, differences+len(report.Differences)
	}
	cmd.Printf("# %d seeds from %d: %d searches found %d rows, and %d differed.\n", o.count, o.first, searches, rows, differences)
	if differences > 0 {
		return fmt.Errorf("%d searches differed", differences)
	}
	return nil
}
