package core

import (
	"redoubt/engine/fault"
	"redoubt/engine/format"
)

// This file has a leader's decisions about who holds each seat in the
// membership, and about the format level.

// Request returns what to tell a member along with the entries up to last, which
// is zero for a heartbeat. It reports whether the request may be sent at all.
func (l *Leader) Request(name string, last uint64, level format.Level) (request LeaderRequest, send bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	member, f := l.members.Find(name), l.followers[name]
	if l.ended.Load() || member.Name == "" {
		return request, false
	}
	// A node that has stored the loss of its own vote does not campaign. If it
	// alone had that entry it would also refuse every other candidate, who still
	// needs its vote. So only voters get a membership before it is durable.
	if !member.Voter && l.durable < l.membersIndex && last > l.durable {
		return request, false
	}
	request = LeaderRequest{Term: l.term, Folder: member.Folder}
	if f.Rejoining != 0 && l.durable >= f.readmitAt && !needsListing(member, f.Report, level) {
		request.Readmitted, request.ReadmittedAt = f.Rejoining, f.readmitAt
	}
	return request, true
}

// needsListing reports whether the membership should list the folder that answers
// in a member's name. Only a rejoining folder takes the seat of another, so one
// that has been replaced never gets it back.
func needsListing(member Member, report Report, level format.Level) bool {
	if member.Folder == 0 {
		return level >= format.Level2 && report.Folder != 0 && !fault.On(fault.NoFolderIDs)
	}
	return report.Rejoining != 0 && report.Folder != member.Folder
}

// A Task is an entry that the leader should propose. At most one field is set.
type Task struct {
	// RaiseLevel is a format level that every member has agreed to.
	RaiseLevel format.Level
	// Seat is a member with the folder id that the membership should list for it.
	Seat Member
	// FreshEntry asks for any entry, so that a rejoining node can be readmitted.
	FreshEntry bool
}

// NextTask returns what the leader should do next, or the zero Task. The cluster
// is at the given level, and the leader itself agrees to any up to maxLevel.
func (l *Leader) NextTask(now Instant, level, maxLevel format.Level) Task {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.ended.Load() {
		return Task{}
	}
	var task Task
	agreed := maxLevel
	for _, member := range l.members {
		report := Report{Folder: l.self.Folder, MaxLevel: maxLevel}
		if member.Name != l.self.Name {
			report = l.recentReport(now, member.Name)
		}
		agreed = min(agreed, report.MaxLevel)
		switch {
		case !needsListing(member, report, level):
			task.FreshEntry = task.FreshEntry || l.followers[member.Name].readmitAt > l.last
		case report.Folder == 0:
			// A node of the first release has no id to list.
		case report.Rejoining == 0 || l.hasMajorityWithout(now, member.Name):
			member.Folder = report.Folder
			return Task{Seat: member}
		}
	}
	if agreed > level {
		return Task{RaiseLevel: agreed}
	}
	return task
}

// recentReport returns the zero Report for a follower that has fallen silent.
func (l *Leader) recentReport(now Instant, name string) Report {
	if f := l.followers[name]; f.Heard.Add(reportLifetime) >= now {
		return f.Report
	}
	return Report{}
}

// hasMajorityWithout reports whether the other voters could commit an entry now.
// Until they can, a seat stays with its folder, which may only be out of reach.
func (l *Leader) hasMajorityWithout(now Instant, name string) bool {
	return l.members.IsMajority(func(member Member) bool {
		confirmed := l.followers[member.Name].Confirmed
		return member.Name == l.self.Name || member.Name != name && confirmed != 0 && confirmed.Add(reportLifetime) >= now
	})
}
