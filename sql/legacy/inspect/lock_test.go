package inspect

import (
	"testing"

	"redoubt/lockmgr"
)

func TestModesHaveInnoDBsNames(t *testing.T) {
	key := []byte{1}
	for _, test := range []struct {
		lock        lockmgr.Lock
		mode, brief string
	}{
		{lockmgr.Lock{Mode: lockmgr.IX, Name: lockmgr.Name{Space: lockmgr.Table, ID: 7}}, "IX", "IX"},
		{lockmgr.Lock{Mode: lockmgr.X, Kind: lockmgr.RecordOnly, Key: key}, "X,REC_NOT_GAP", "X"},
		{lockmgr.Lock{Mode: lockmgr.S, Kind: lockmgr.NextKey, Key: key}, "S", "S"},
		{lockmgr.Lock{Mode: lockmgr.S, Kind: lockmgr.Gap, Key: key}, "S,GAP", "S,GAP"},
		{lockmgr.Lock{Mode: lockmgr.X, Kind: lockmgr.InsertIntention, Key: key}, "X,GAP,INSERT_INTENTION", "X,GAP"},
		{lockmgr.Lock{Mode: lockmgr.X, Kind: lockmgr.Gap}, "X", "X"},
		{lockmgr.Lock{Mode: lockmgr.X, Kind: lockmgr.InsertIntention}, "X,INSERT_INTENTION", "X"},
	} {
		if l := (lock{Lock: test.lock}); l.mode() != test.mode || l.briefMode() != test.brief {
			t.Errorf("%+v is %s and %s, want %s and %s", test.lock, l.mode(), l.briefMode(), test.mode, test.brief)
		}
	}
}

func TestEachSortOfLockIsDescribedInALine(t *testing.T) {
	named := func(space lockmgr.Space, key string, id uint64) lockmgr.Lock {
		return lockmgr.Lock{Mode: lockmgr.X, Name: lockmgr.Name{Space: space, Key: key, ID: id}}
	}
	record := lockmgr.Lock{Mode: lockmgr.S, Kind: lockmgr.Gap, Key: []byte{1}, Index: lockmgr.IndexRef{Table: 7, Index: 8}}
	for want, l := range map[string]lock{
		"S,GAP on `d`.`a``b` index `k` at 3, 20": {Lock: record, database: "d", table: "a`b", index: "k", data: "3, 20"},
		"S,GAP on table #7":                      {Lock: record},
		"X on `d`.`t`":                           {Lock: named(lockmgr.Table, "", 7), database: "d", table: "t"},
		"X on table #9":                          {Lock: named(lockmgr.Table, "", 9)},
		"X on the metadata of d.t":               {Lock: named(lockmgr.Metadata, "d.t", 0)},
		"X on the metadata of d":                 {Lock: named(lockmgr.Metadata, "d.", 0)},
		"X on the user lock `job`":               {Lock: named(lockmgr.User, "job", 0)},
	} {
		if got := l.String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
