package session

import (
	"fmt"

	"redoubt/sql/budget"
	"redoubt/sql/sysvar"
)

// newDisk opens the node's space for temporary files.
func newDisk(values sysvar.Values) (*budget.Disk, error) {
	disk, err := budget.NewDisk(values[sysvar.Named("tmpdir")].Text(), diskLimit(values))
	if err != nil {
		return nil, fmt.Errorf("--tmpdir must name a folder that exists: %w", err)
	}
	return disk, nil
}

func diskLimit(values sysvar.Values) int64 { return values[sysvar.Named(budget.DiskVariable)].Int() }

// DiskStats returns the counts of the node's temporary files.
func (sh *Shared) DiskStats() budget.DiskStats { return sh.disk.Stats() }
