package inspect

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"redoubt/txn"
)

type view struct {
	txn.ViewInfo
	node string
	// made is Made by the session's clock.
	made time.Time
}

// views returns the read views of every node that answers. The first is the one that holds up purge.
func (src source) views() ([]view, error) {
	nodes, err := src.session.Backend().ClusterViews(src.session.Context())
	var views []view
	for _, node := range nodes {
		for _, info := range node.Views {
			views = append(views, view{ViewInfo: info, node: node.Node, made: src.clock(info.Made)})
		}
	}
	slices.SortFunc(views, func(a, b view) int { return cmp.Or(cmp.Compare(a.Horizon, b.Horizon), a.Made.Compare(b.Made)) })
	return views, err
}

// secondsSince is never negative, though another node's clock may be ahead.
func secondsSince(instant time.Time) uint64 { return uint64(max(0, time.Since(instant)/time.Second)) }

func (v view) activeIDs() string {
	ids := make([]string, len(v.Active))
	for i, id := range v.Active {
		ids[i] = strconv.FormatUint(uint64(id), 10)
	}
	return strings.Join(ids, ",")
}

// readViews has a row for each open view. A view sees the transactions below low_trx_id, and those
// below high_trx_id that are not in active_trx_ids. Purge waits at the least last_commit.
func readViews() Table {
	return define(informationSchema, "redoubt_read_views", source.views,
		text("node", func(v view) string { return v.node }),
		number("connection_id", func(v view) uint64 { return v.Connection }),
		moment("created", func(v view) time.Time { return v.made }),
		number("age_seconds", func(v view) uint64 { return secondsSince(v.Made) }),
		numberIf("creator_trx_id", func(v view) (uint64, bool) { return uint64(v.Creator), v.Creator != 0 }),
		textOf(longText, "active_trx_ids", view.activeIDs),
		number("low_trx_id", func(v view) uint64 { return uint64(v.Low) }),
		number("high_trx_id", func(v view) uint64 { return uint64(v.Next) }),
		number("last_commit", func(v view) uint64 { return uint64(v.Horizon) }),
	)
}
