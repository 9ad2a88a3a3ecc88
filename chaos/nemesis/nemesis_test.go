package nemesis

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"redoubt/chaos/testbed"
)

// deal returns the episodes of one pass through the catalog, and their faults' names.
func deal(seed uint64) (episodes []Episode, dealt []string) {
	for e := range Schedule(seed, catalog) {
		episodes = append(episodes, e)
		for _, fault := range e.Faults {
			dealt = append(dealt, fault.Name)
		}
		if len(dealt) >= len(catalog) {
			break
		}
	}
	return episodes, dealt
}

func TestASeedFixesTheSchedule(t *testing.T) {
	text := func(seed uint64) string { return fmt.Sprint(deal(seed)) }
	if first, again, other := text(1), text(1), text(2); first != again || first == other {
		t.Errorf("seed 1: %s\nagain: %s\nseed 2: %s", first, again, other)
	}
}

func TestEveryFaultComesOnceAndOnlyInSafeCompany(t *testing.T) {
	pairs, majorities := 0, 0
	for seed := range uint64(200) {
		episodes, dealt := deal(seed)
		if !slices.Equal(slices.Sorted(slices.Values(dealt)), slices.Sorted(slices.Values(Names()))) {
			t.Fatalf("seed %d dealt %v", seed, dealt)
		}
		for _, e := range episodes {
			first, last, paired := e.Faults[0], e.Faults[len(e.Faults)-1], len(e.Faults) > 1
			if paired {
				pairs++
			}
			if paired && first.target == last.target || (first.target == wholeCluster || last.target == wholeCluster) && (paired || !e.Settle) {
				t.Fatalf("seed %d has %+v", seed, e)
			}
			if e.MajorityFirst {
				majorities++
			}
			if e.MajorityFirst && (!e.Settle || first.target == wholeCluster) {
				t.Fatalf("seed %d heals only a majority, though a node may be rejoining: %+v", seed, e)
			}
		}
	}
	if pairs == 0 || majorities == 0 {
		t.Errorf("%d episodes had two faults, and %d healed only a majority", pairs, majorities)
	}
}

func TestAnUnknownFaultIsRefused(t *testing.T) {
	if faults, err := Find([]string{"kill", "flood"}); err == nil {
		t.Errorf("got %v", faults)
	}
}

func TestAReleasedNameStillFindsItsFault(t *testing.T) {
	if faults, err := Find([]string{"amnesia"}); err != nil || faults[0].Name != "wiped-voter" {
		t.Errorf("got %v, %v", faults, err)
	}
}

func TestAFaultExcusesOneExitAndNoPanic(t *testing.T) {
	var nemesis Nemesis
	member := new(testbed.Node)
	member.SetMember(true)
	exits, _ := nemesis.exits.expect(member)
	if !nemesis.Explains(testbed.Exit{Node: member}) || len(exits) != 1 {
		t.Error("the expected exit was not excused and passed on")
	}
	if nemesis.Explains(testbed.Exit{Node: member}) {
		t.Error("a second exit was excused")
	}
	nemesis.exits.expect(member)
	if nemesis.Explains(testbed.Exit{Node: member, LogTail: "panic: nil map"}) {
		t.Error("a panic was excused")
	}
}

func TestOnlyRemovalOrAStartOnAFullDiskExplainsAnExit(t *testing.T) {
	const noSpace = "write log: no space left on device"
	var nemesis Nemesis
	member, removed, filled := new(testbed.Node), new(testbed.Node), time.Now()
	member.SetMember(true)
	nemesis.exits.setFull(member, period{from: filled, to: filled.Add(2)})
	for _, c := range []struct {
		name string
		exit testbed.Exit
		want bool
	}{
		{"removed", testbed.Exit{Node: removed}, true},
		{"removed, with a panic", testbed.Exit{Node: removed, LogTail: "panic: nil map"}, false},
		{"started on a full disk", testbed.Exit{Node: member, Since: filled.Add(1), LogTail: noSpace}, true},
		{"started on a full disk, with another reason", testbed.Exit{Node: member, Since: filled.Add(1), LogTail: "bad checksum"}, false},
		{"running when the disk filled", testbed.Exit{Node: member, Since: filled.Add(-1), LogTail: noSpace}, false},
		{"started once there was room", testbed.Exit{Node: member, Since: filled.Add(3), LogTail: noSpace}, false},
	} {
		if got := nemesis.Explains(c.exit); got != c.want {
			t.Errorf("%s: got %v", c.name, got)
		}
	}
}
