package nemesis

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// A target is what a fault acts on. Two faults with the same one would undo each other.
type target uint8

const (
	processes target = iota
	network
	disks
	// wholeCluster faults need a whole cluster to themselves. Beside another fault they might rightly
	// lose data, or leave no healthy majority to demand anything of.
	wholeCluster
)

// A Fault is one way to harm a cluster.
type Fault struct {
	Name   string
	target target
	// inject does the harm, and mends it before it returns.
	inject func(*injection) error
}

func (f Fault) combinesWith(other Fault) bool {
	return f.target != other.target && f.target != wholeCluster && other.target != wholeCluster
}

// SlowDisk names the one fault that needs a redoubt_faults build.
const SlowDisk = "slow-disk"

// missedBytes is more redo than the small nodes of a scheduled run keep for a follower.
const missedBytes = 8 << 20

var catalog = []Fault{
	{"kill", processes, (*injection).kill},
	{"terminate", processes, (*injection).terminate},
	{"pause", processes, (*injection).pause},
	{"restart-all", processes, (*injection).restartAll},
	{"isolate-leader", network, (*injection).isolateLeader},
	{"isolate-follower", network, (*injection).isolateFollower},
	{"one-way", network, (*injection).oneWay},
	{"partial", network, (*injection).partial},
	{"flap", network, (*injection).flap},
	{"delay", network, (*injection).delay},
	{"cut-connections", network, (*injection).cutConnections},
	{"thin-link", network, (*injection).thinLink},
	{SlowDisk, disks, (*injection).slowDisk},
	{"slow-sync", disks, (*injection).slowSyncs},
	{"hung-sync", disks, (*injection).hungSyncs},
	{"full-disk", disks, (*injection).fullDisk},
	{"failed-sync", wholeCluster, (*injection).failedSync},
	{"failed-checkpoint", wholeCluster, (*injection).failedCheckpoint},
	{"hung-leader", wholeCluster, (*injection).hungLeader},
	{"rot", wholeCluster, (*injection).rot},
	{"damaged-votes", wholeCluster, damagedVotes(garbage, truncation, flippedBit)},
	{"far-behind", wholeCluster, farBehind(missedBytes)},
	{"slow-election", wholeCluster, (*injection).slowElection},
	{"interrupted-election", wholeCluster, (*injection).interruptedElection},
	{"second-failover", wholeCluster, (*injection).secondFailover},
	{"lagging-voter", wholeCluster, laggingVoter(missedBytes)},
	{"transfer", wholeCluster, (*injection).transfer},
	{"wipe", wholeCluster, (*injection).wipe},
	{"wiped-voter", wholeCluster, (*injection).wipedVoter},
	{"replace", wholeCluster, (*injection).replace},
	{"interrupted-change", wholeCluster, (*injection).interruptedChange},
	{"missed-changes", wholeCluster, (*injection).missedChanges},
	{"returning-host", wholeCluster, (*injection).returningHost},
}

// formerNames are still accepted.
var formerNames = map[string]string{"amnesia": "wiped-voter"}

// drills are faults to inject once each, into a cluster with default settings. They leave less to
// chance than those of the catalog, and are as large as those settings call for.
var drills = []Fault{
	{"hung-leader", wholeCluster, (*injection).hungLeader},
	{"slow-election", wholeCluster, (*injection).slowElection},
	{"lagging-voter", wholeCluster, laggingVoter(48 << 20)},
	{"missed-changes", wholeCluster, (*injection).missedChanges},
	{"returning-host", wholeCluster, (*injection).returningHost},
	{"garbage-votes", wholeCluster, damagedVotes(garbage)},
	{"truncated-votes", wholeCluster, damagedVotes(truncation)},
	{"flipped-votes", wholeCluster, damagedVotes(flippedBit)},
	{"failed-checkpoint", wholeCluster, (*injection).failedCheckpoint},
	{"far-behind", wholeCluster, farBehind(72 << 20)},
}

// Names returns the name of every fault that a schedule can have.
func Names() []string { return namesOf(catalog) }

// DrillNames returns the name of every drill.
func DrillNames() []string { return namesOf(drills) }

// Find returns the faults with the given names.
func Find(names []string) ([]Fault, error) { return find(catalog, "fault", names) }

// FindDrills returns the drills with the given names.
func FindDrills(names []string) ([]Fault, error) { return find(drills, "drill", names) }

func namesOf(faults []Fault) []string {
	var names []string
	for _, fault := range faults {
		names = append(names, fault.Name)
	}
	return names
}

func find(among []Fault, noun string, names []string) ([]Fault, error) {
	known := namesOf(among)
	var faults []Fault
	for _, name := range names {
		i := slices.Index(known, cmp.Or(formerNames[name], name))
		if i < 0 {
			return nil, fmt.Errorf("there is no %s %q; choose from %s", noun, name, strings.Join(known, ", "))
		}
		faults = append(faults, among[i])
	}
	return faults, nil
}
