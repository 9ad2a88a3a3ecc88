package wallets

import (
	"slices"
	"testing"

	"redoubt/chaos/history"
)

func TestEachWrongOutcomeIsFoundAndNamed(t *testing.T) {
	const till, wallet = 0, 1
	pay := func(outcome history.Outcome) Change {
		return Change{Call: history.Call{Outcome: outcome}, Amount: 5, Till: till}
	}
	acknowledged, refused, unknown := pay(history.Acknowledged), pay(history.Refused), pay(history.Unknown)
	readAs := func(c Change, row Row) Change {
		c.Seen = &row
		return c
	}
	after := func(payments int64) map[int]Row {
		return map[int]Row{wallet: {payments, -5 * payments}, till: {0, 5 * payments}}
	}
	for _, c := range []struct {
		name    string
		changes []Change
		final   map[int]Row
		want    history.Kind
	}{
		{"all as told", []Change{refused, readAs(acknowledged, Row{1, -5}), acknowledged}, after(2), ""},
		{"an unknown one that committed", []Change{acknowledged, unknown}, after(2), ""},
		{"an unknown one that did not", []Change{acknowledged, unknown}, after(1), ""},
		{"an unknown one twice", []Change{acknowledged, unknown}, after(3), history.DoubledCommit},
		{"doubled", []Change{acknowledged}, after(2), history.DoubledCommit},
		{"doubled, with no final state", []Change{readAs(acknowledged, Row{2, -10})}, nil, history.DoubledCommit},
		{"lost", []Change{acknowledged, acknowledged}, after(1), history.LostCommit},
		{"lost after it was read", []Change{readAs(acknowledged, Row{1, -5})}, after(0), history.LostCommit},
		{"refused and present", []Change{refused, acknowledged}, after(2), history.RefusedCommit},
		{"counted and not paid", []Change{acknowledged}, map[int]Row{wallet: {1, 0}}, history.TornCommit},
		{"paid and not received", []Change{acknowledged}, map[int]Row{wallet: {1, -5}}, history.WrongBalance},
		{"no wallet", nil, map[int]Row{}, history.LostCommit},
	} {
		var want []history.Kind
		if c.want != "" {
			want = append(want, c.want)
		}
		if got := Check([]Wallet{{wallet, c.changes}}, []int{till}, c.final); !slices.Equal(got.Kinds(), want) {
			t.Errorf("%s: got %v, want %v", c.name, got, want)
		}
	}
}

func TestATicketIsThereAsOftenAsToldAndUnderItsID(t *testing.T) {
	for _, c := range []struct {
		outcome history.Outcome
		ids     []int64
		want    []history.Kind
	}{
		{history.Acknowledged, []int64{7}, nil},
		{history.Acknowledged, []int64{8}, []history.Kind{history.WrongReply}},
		{history.Acknowledged, nil, []history.Kind{history.LostCommit}},
		{history.Refused, nil, nil},
		{history.Refused, []int64{7}, []history.Kind{history.RefusedCommit}},
		{history.Unknown, nil, nil},
		{history.Unknown, []int64{8}, nil},
		{history.Unknown, []int64{7, 8}, []history.Kind{history.DoubledCommit}},
	} {
		ticket := Ticket{Call: history.Call{Outcome: c.outcome}, ID: 7}
		if got := CheckTickets([]Ticket{ticket}, map[TicketName][]int64{{}: c.ids}); !slices.Equal(got.Kinds(), c.want) {
			t.Errorf("%s, with the rows %v: got %v, want %v", c.outcome, c.ids, got, c.want)
		}
	}
}
