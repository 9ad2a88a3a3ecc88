package workload

import (
	"context"
	"crypto/rand"
	"fmt"
	"strings"

	"redoubt/chaos/client"
	"redoubt/node/dev"
	"redoubt/node/probe"
)

const (
	bulkSchema   = "CREATE TABLE bulk (id INT PRIMARY KEY, noise LONGBLOB NOT NULL)"
	bulkRows     = 2
	bulkRowBytes = 1 << 20
)

// WriteBulk commits two megabytes of redo through a node, in large entries. It writes the same
// rows every time, and no checker reads them.
func WriteBulk(ctx context.Context, through dev.Node) error {
	rows := make([]string, bulkRows)
	noise := make([]byte, bulkRowBytes)
	for id := range rows {
		_, _ = rand.Read(noise) // It never fails.
		rows[id] = fmt.Sprintf("(%d, x'%x')", id, noise)
	}
	ctx, cancel := context.WithTimeout(ctx, callPatience)
	defer cancel()
	return client.RunAt(ctx, through.Address(probe.ReadWrite), database,
		"INSERT INTO bulk VALUES "+strings.Join(rows, ", ")+" ON DUPLICATE KEY UPDATE noise = VALUES(noise)")
}
