package scenario

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"redoubt/chaos/client"
)

const (
	// waitStep stands in place of a statement, to give the connection's last one time to return.
	waitStep = "(wait)"

	outcomeOK       = "ok"
	outcomeWaits    = "waits"
	outcomeClosed   = "closed"
	outcomeDeadlock = "error 1213"
	// outcomeBusy is that of a statement that was not sent, because the one before still waits.
	outcomeBusy = "still waits"
	// outcomeIdle is that of a wait step with nothing to wait for.
	outcomeIdle = "idle"

	endsInfix = " ends: "
)

// A result is an outcome with the server's message, if it was an error.
type result struct{ outcome, message string }

func execute(ctx context.Context, conn *client.Conn, sql string) result {
	lower := strings.ToLower(sql)
	if verb, _, _ := strings.Cut(lower, " "); slices.Contains([]string{"insert", "update", "delete", "replace"}, verb) {
		changed, err := conn.Exec(ctx, sql)
		if err != nil {
			return failure(err)
		}
		return result{outcome: outcomeOK + " " + strconv.FormatInt(changed, 10)}
	}
	set, err := conn.Query(ctx, sql)
	switch {
	case err != nil:
		return failure(err)
	case len(set.Columns) == 0:
		return result{outcome: outcomeOK}
	case len(set.Rows) == 0:
		return result{outcome: "rows none"}
	}
	rows := make([]string, len(set.Rows))
	for i, row := range set.Rows {
		rows[i] = strings.ReplaceAll(row.String(), "\n", `\n`)
	}
	if !strings.Contains(lower, "order by") {
		slices.Sort(rows)
	}
	return result{outcome: "rows " + strings.Join(rows, " ")}
}

func failure(err error) result {
	if number := client.ErrorNumber(err); number != 0 {
		return result{outcome: "error " + strconv.Itoa(number), message: err.Error()}
	}
	return result{outcome: outcomeClosed, message: err.Error()}
}

// Deadlocked reports whether any statement was a deadlock's victim during the step.
func (s Step) Deadlocked() bool {
	return slices.ContainsFunc(s.Outcomes, func(outcome string) bool {
		return outcome == outcomeDeadlock || strings.HasSuffix(outcome, endsInfix+outcomeDeadlock)
	})
}

// Refused reports whether the step's statement was not sent, because its connection still waited.
func (s Step) Refused() bool { return slices.Contains(s.Outcomes, outcomeBusy) }

// waitChange is by how many the step changed the number of waiting statements.
func (s Step) waitChange() int {
	if len(s.Outcomes) == 0 {
		return 0
	}
	change := 1 - len(s.Outcomes)
	if s.Outcomes[0] == outcomeWaits {
		change++
	}
	return change
}
