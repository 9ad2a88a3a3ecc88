package wallets

import (
	"fmt"

	"redoubt/chaos/history"
)

// A TicketName is unique to one try. The table does not enforce that, so a second run leaves a second row.
type TicketName struct{ Wallet, Number int }

// A Ticket is one try to insert a row with a generated id.
type Ticket struct {
	history.Call
	TicketName
	// ID is the insert id that the client was told, if it was acknowledged.
	ID int64
}

func (t Ticket) String() string {
	return fmt.Sprintf("ticket %d of wallet %d (%s)", t.Number, t.Wallet, t.Call)
}

// CheckTickets holds the tickets against the ids of the rows that bear each name in the end.
func CheckTickets(tickets []Ticket, final map[TicketName][]int64) history.Findings {
	var findings history.Findings
	for _, t := range tickets {
		switch ids := final[t.TicketName]; {
		case len(ids) > 1:
			findings.Add(history.DoubledCommit, "%s has the rows %v", t, ids)
		case t.Outcome == history.Refused && len(ids) == 1:
			findings.Add(history.RefusedCommit, "%s", t)
		case t.Outcome == history.Acknowledged && len(ids) == 0:
			findings.Add(history.LostCommit, "%s", t)
		case t.Outcome == history.Acknowledged && ids[0] != t.ID:
			findings.Add(history.WrongReply, "%s was told the id %d, and has %d", t, t.ID, ids[0])
		}
	}
	return findings
}
