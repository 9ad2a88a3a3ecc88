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
	bulkSchema   = "CREATE TABLE bulk (id INT PRIMARY KEY, noise VARBINARY(2048) NOT NULL)"
	bulkRows     = 256
	bulkRowBytes = 2048
)

// WriteBulk commits about a megabyte of redo through a node. It writes the same rows every time, so
// the database does not grow, and no checker reads them.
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
