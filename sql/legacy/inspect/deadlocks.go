package inspect

import (
	"time"

	"redoubt/lockmgr"
	"redoubt/sql/legacy/token"
	"redoubt/txn"
)

// A party is one side of a deadlock.
type party struct {
	lockmgr.Party
	deadlock uint64
	// detected is by the session's clock.
	detected     time.Time
	wanted, held lock
	// blocker is the connection that it waited for.
	blocker uint64
}

func (src source) partiesOf(d txn.Deadlock) []party {
	parties := make([]party, len(d.Parties))
	for i, p := range d.Parties {
		p.Statement = token.WithoutSecrets(p.Statement)
		parties[i] = party{
			Party: p, deadlock: d.Number, detected: src.clock(d.Time), wanted: src.name(p.Wanted), held: src.name(p.Held),
			blocker: d.Parties[(i+1)%len(d.Parties)].Connection,
		}
	}
	return parties
}

func (src source) parties() ([]party, error) {
	var parties []party
	for _, d := range src.system.Deadlocks() {
		parties = append(parties, src.partiesOf(d)...)
	}
	return parties, nil
}

// deadlocks has a row for each side of each recent deadlock. blocking_lock is the side's own lock,
// granted or ahead in the queue, that held up another side.
func deadlocks() Table {
	return define(informationSchema, "redoubt_deadlocks", source.parties,
		number("deadlock_id", func(p party) uint64 { return p.deadlock }),
		moment("detected", func(p party) time.Time { return p.detected }),
		number("connection_id", func(p party) uint64 { return p.Connection }),
		numberIf("trx_id", func(p party) (uint64, bool) { return p.Txn, p.Txn != 0 }),
		flag("victim", func(p party) bool { return p.Victim }),
		number("rows_modified", func(p party) uint64 { return p.Changes }),
		textOf(longText, "query", func(p party) string { return p.Statement }),
		textOf(longText, "blocking_lock", func(p party) string { return p.held.String() }),
		textOf(longText, "requested_lock", func(p party) string { return p.wanted.String() }),
		number("waited_for_connection_id", func(p party) uint64 { return p.blocker }),
	)
}
