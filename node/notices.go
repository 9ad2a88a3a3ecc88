package node

import (
	"context"
	"log/slog"
	"time"

	"redoubt/engine/page"
	"redoubt/node/database"
	"redoubt/txn"
)

const (
	noticeInterval = 5 * time.Second
	// A read view that holds purge is logged at this age, and again each time that its age has doubled.
	firstViewNotice = time.Minute
)

// notices logs the conditions that last, and that no single event announces.
type notices struct {
	logger *slog.Logger
	// viewMade is when the view that was logged last was made, and viewAge its age then.
	viewMade    time.Time
	viewAge     time.Duration
	saidNoHoles bool
}

func (n *Node) giveNotices(ctx context.Context) {
	notices := notices{logger: n.config.Logger}
	ticker := time.NewTicker(noticeInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return
		}
		notices.pageCopy(n.database.Copying())
		if system := n.database.Current(); system != nil {
			notices.purgeHolder(system.PurgeHolder(), time.Now())
		}
		if e := n.database.Engine(); e != nil && e.CannotPunch() {
			notices.noHoles()
		}
	}
}

func (n *notices) pageCopy(progress *database.CopyProgress) {
	if progress != nil {
		const pagesPerMiB = 1 << 20 / page.Size
		n.logger.Info("copying the pages of another node",
			"percent", progress.Percent(), "done_mib", progress.Done/pagesPerMiB, "total_mib", progress.Total/pagesPerMiB)
	}
}

func (n *notices) purgeHolder(holder *txn.PurgeHolder, now time.Time) {
	if holder == nil {
		return
	}
	age := now.Sub(holder.Made)
	if age < firstViewNotice || holder.Made.Equal(n.viewMade) && age < 2*n.viewAge {
		return
	}
	n.viewMade, n.viewAge = holder.Made, age
	n.logger.Warn("a read view holds up purge, so undo and old rows pile up: end its transaction, or KILL its connection",
		"connection", holder.Connection, "age", age.Round(time.Second), "transactions_held", holder.Behind)
}

func (n *notices) noHoles() {
	if !n.saidNoHoles {
		n.saidNoHoles = true
		n.logger.Warn("the data folder's file system cannot punch holes, so it gets back only the free pages at the end of the data file")
	}
}
