package core

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/datadriven"

	"redoubt/engine/format"
)

// TestScripts plays the files in testdata. Each step is a command with its
// arguments, a line of dashes, and what is decided. A script's node is named a,
// and has an election timeout of 400 ms.
//
// Members are written as name, name:folder or, for one with no vote, ~name.
// Points are written as index/term. An argument that is left out is zero.
func TestScripts(t *testing.T) {
	datadriven.Walk(t, "testdata", func(t *testing.T, path string) {
		s := script{now: Instant(time.Hour), level: format.Level1}
		datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
			step := arguments{t: t, data: d, used: map[string]bool{}}
			output := s.play(step)
			for _, argument := range d.CmdArgs {
				if !step.used[argument.Key] {
					d.Fatalf(t, "%s takes no %s", d.Cmd, argument.Key)
				}
			}
			return output
		})
	})
}

type script struct {
	now    Instant
	level  format.Level
	self   Local
	voter  *Voter
	leader *Leader
	// synced is how far the leader's own log is.
	synced uint64
}

func (s *script) play(a arguments) string {
	switch a.data.Cmd {
	case "wait":
		s.now = s.now.Add(a.duration("for"))
		return "ok"
	case "start":
		s.voter = NewVoter(s.now, a.folder("folder"), a.flag("rejoining"), s.level, 400*time.Millisecond)
		return "ok"
	case "state":
		s.self = Local{Name: "a", Term: a.number("term"), Last: a.point("last"), Members: a.members(), Leading: a.flag("leading"), Unwell: a.flag("unwell")}
		s.self.Recovering = a.flag("recovering")
		return fmt.Sprintf("founder=%v", s.self.IsFounder())
	case "hear":
		follow, promise := s.voter.HearLeader(s.now, LeaderRequest{
			Term: a.number("term"), Folder: a.folder("folder"), Readmitted: a.folder("readmit"), ReadmittedAt: a.number("at"),
		})
		return fmt.Sprintf("follow=%v promise=%v", follow, promise)
	case "vote":
		verdicts := map[Verdict]string{Refuse: "refuse", Withhold: "withhold", GrantPreVote: "grant", AskRaft: "ask Raft", RejoinAndAskRaft: "rejoin, and ask Raft"}
		return verdicts[s.voter.Vote(s.now, s.self, a.voteRequest())]
	case "campaign":
		return yesOrNo(s.voter.Campaign(s.now, s.self, a.voteRequest()))
	case "end-vote":
		s.voter.EndVote(s.now, a.flag("granted"))
		return "ok"
	case "committed":
		if !s.voter.CaughtUp(a.number("index")) {
			return "still rejoining"
		}
		s.voter.Rejoined()
		return "rejoined"
	case "election-wait":
		return ElectionWait(a.duration("current"), a.duration("took")).String()
	}
	return s.playEarly(a)
}

func (s *script) playEarly(a arguments) string {
	switch a.data.Cmd {
	case "suspect":
		return fmt.Sprint("in ", time.Duration(s.voter.SuspectAt()-s.now))
	case "desert":
		return yesOrNo(s.voter.Desert(s.now, s.now.Add(-a.duration("probed"))))
	case "turn":
		if turn := s.voter.Turn(s.self, a.text("after")); turn != 0 {
			return fmt.Sprint("in ", time.Duration(turn-s.now))
		}
		return "none"
	case "canvass":
		return yesOrNo(s.voter.BeginCanvass(s.now, s.self))
	case "end-canvass":
		return yesOrNo(s.voter.EndCanvass(s.now, s.self, a.flag("majority")))
	}
	return s.playLeader(a)
}

func (s *script) playLeader(a arguments) string {
	switch a.data.Cmd {
	case "lead":
		s.leader = NewLeader(s.now, Member{Name: "a", Folder: 1, Voter: true}, 7, a.number("first"), a.members())
		return s.conclude()
	case "append":
		s.leader.Appending(a.number("last"))
		if members := a.members(); members != nil {
			s.leader.SetMembers(a.number("last"), members)
		}
		return s.conclude()
	case "sync":
		s.synced = a.number("index")
		return s.conclude()
	case "answer":
		counts, _ := s.leader.Record(a.text("from"), Answer{
			Report: Report{
				Folder: a.folder("folder"), Rejoining: a.folder("rejoining"), MaxLevel: format.Level(a.number("max-level")),
				DiskFull: a.flag("full"), DiskSlow: a.flag("slow"),
			},
			Sent: s.now.Add(-a.duration("age")), Declined: a.flag("declined"), Promise: a.duration("promise"),
			Matched: max(a.number("matched"), a.number("synced")), Synced: a.number("synced"),
		})
		return fmt.Sprintf("counts=%v %s", counts, s.conclude())
	case "check":
		return s.conclude()
	case "renewal-due":
		return yesOrNo(s.leader.RenewalDue(s.now))
	case "give-up-lease":
		s.leader.GiveUpLease()
		return s.conclude()
	case "level":
		s.level = format.Level(a.number("is"))
		return "ok"
	case "request":
		request, send := s.leader.Request(a.text("to"), a.number("last"), s.level)
		if !send {
			return "hold back"
		}
		return fmt.Sprintf("folder=%d readmit=%d at=%d", request.Folder, request.Readmitted, request.ReadmittedAt)
	case "task":
		return describeTask(s.leader.NextTask(s.now, s.level, format.Level(a.number("max-level"))))
	case "resign":
		reasons := map[Reason]string{NoReason: "stay", DiskHangs: "the disk hangs", NothingCommits: "nothing commits"}
		return reasons[s.leader.Resign(s.now, a.duration("disk"), Patience{Disk: 3 * time.Second, Commit: 10 * time.Second})]
	case "successors":
		names := []string{"successors:"}
		for _, f := range s.leader.Successors(s.now, time.Second) {
			names = append(names, f.Name)
		}
		return strings.Join(names, " ")
	}
	a.data.Fatalf(a.t, "%s is no command", a.data.Cmd)
	return ""
}

func (s *script) conclude() string {
	c := s.leader.Conclude(s.now, s.synced)
	text := fmt.Sprintf("durable=%d leased=%v", c.Durable, s.leader.Leased(s.now))
	if c.Confirmed != 0 {
		text += fmt.Sprintf(" confirmed=%v ago", time.Duration(s.now-c.Confirmed))
	}
	if s.leader.OutOfSpace() {
		text += " out-of-space"
	}
	return text
}

func describeTask(task Task) string {
	switch {
	case task.RaiseLevel != 0:
		return fmt.Sprint("raise the level to ", task.RaiseLevel)
	case task.Seat.Name != "":
		return fmt.Sprintf("seat %s:%d", task.Seat.Name, task.Seat.Folder)
	case task.FreshEntry:
		return "propose a fresh entry"
	}
	return "none"
}

func yesOrNo(yes bool) string {
	if yes {
		return "yes"
	}
	return "no"
}

// arguments are those of one step.
type arguments struct {
	t    *testing.T
	data *datadriven.TestData
	used map[string]bool
}

func (a arguments) values(key string) []string {
	a.used[key] = true
	argument, _ := a.data.Arg(key)
	return argument.Vals
}

func (a arguments) text(key string) string { return strings.Join(a.values(key), "") }

func (a arguments) flag(key string) bool {
	a.used[key] = true
	return a.data.HasArg(key)
}

func (a arguments) parse(text string) uint64 {
	n, err := strconv.ParseUint("0"+text, 10, 64)
	if err != nil {
		a.data.Fatalf(a.t, "%v", err)
	}
	return n
}

func (a arguments) number(key string) uint64   { return a.parse(a.text(key)) }
func (a arguments) folder(key string) FolderID { return FolderID(a.number(key)) }

func (a arguments) duration(key string) time.Duration {
	d, err := time.ParseDuration("0" + a.text(key))
	if err != nil {
		a.data.Fatalf(a.t, "%v", err)
	}
	return d
}

func (a arguments) point(key string) Point {
	index, term, _ := strings.Cut(a.text(key), "/")
	return Point{Index: a.parse(index), Term: a.parse(term)}
}

func (a arguments) members() (members Membership) {
	for _, text := range a.values("members") {
		text, nonVoter := strings.CutPrefix(text, "~")
		name, folder, _ := strings.Cut(text, ":")
		members = append(members, Member{Name: name, Folder: FolderID(a.parse(folder)), Voter: !nonVoter})
	}
	return members
}

func (a arguments) voteRequest() VoteRequest {
	return VoteRequest{
		Name: a.text("for"), Folder: a.folder("folder"), Term: a.number("term"), Last: a.point("last"),
		PreVote: a.flag("pre"), Early: a.flag("early"), HandedOver: a.flag("handed-over"), Founder: a.flag("founder"),
	}
}
