package trial

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"redoubt/chaos/history"
	"redoubt/chaos/workload"
)

const (
	barWidth = 24
	// The summary shows so many findings of each kind, and the whole report so many.
	summaryExamples = 2
	reportExamples  = 20
)

// An Event is a line of the timeline.
type Event struct {
	At   time.Duration
	Text string
}

// A Report is what happened in a run.
type Report struct {
	Config Config
	// Began is the time of day at second 0, by which to find an event in the nodes' logs.
	Began    time.Time
	Seconds  []workload.Second
	Events   []Event
	Activity Activity
	// Checked says what each checker was given.
	Checked  []string
	Findings history.Findings
}

// Path returns the file that holds the report.
func (r *Report) Path() string { return filepath.Join(r.Config.Dir, "report.txt") }

// Summary returns the report without its timeline.
func (r *Report) Summary() string { return r.summary(summaryExamples) }

func (r *Report) String() string {
	return fmt.Sprintf("%s\nSecond 0 was at %s.\n\n%s\n%s", r.command(), r.Began.Format("2006-01-02T15:04:05.000Z07:00"), r.summary(reportExamples), r.timeline())
}

// command returns the command line that repeats the run.
func (r *Report) command() string {
	c := r.Config
	// A script is no option of run, so its run is repeated by the command that made it.
	if c.Script != nil {
		return strings.Join(os.Args, " ")
	}
	command := fmt.Sprintf("redoubt-chaos run --seed %d --duration %v --faults=%s", c.Seed, c.Duration, strings.Join(c.Faults, ","))
	if c.Bug != "" {
		command += " --bug " + c.Bug
	}
	for _, option := range c.Options {
		command += fmt.Sprintf(" --server-option=%q", option)
	}
	return command
}

func (r *Report) summary(examples int) string {
	var text strings.Builder
	total := workload.Sum(r.Seconds)
	fmt.Fprintf(&text, "clients: %d commits, %d refused or rolled back, %d of unknown fate, %d reads\n", total.Commits, total.Refused, total.Unknown, total.Reads)
	a := r.Activity
	fmt.Fprintf(&text, "nodes: at least %d leaders, %d evictions, %d checkpoints, %d page copies\n", a.Leaders, a.Evictions, a.Checkpoints, a.PageCopies)
	for _, line := range r.Checked {
		fmt.Fprintln(&text, line)
	}
	for _, kind := range r.Findings.Kinds() {
		some := r.Findings.Of(kind)
		fmt.Fprintf(&text, "\nVIOLATION: %s (%d)\n", kind, len(some))
		for _, finding := range some[:min(len(some), examples)] {
			fmt.Fprintln(&text, indent(finding.Evidence))
		}
	}
	fmt.Fprintf(&text, "\nSeed %d: %d violations.\n", r.Config.Seed, len(r.Findings))
	return text.String()
}

// timeline has a line for each second, with a bar for its commits.
func (r *Report) timeline() string {
	length, peak := len(r.Seconds), 1
	for _, s := range r.Seconds {
		peak = max(peak, s.Commits)
	}
	events := map[int][]string{}
	for _, e := range r.Events {
		second := int(e.At / time.Second)
		events[second] = append(events[second], fmt.Sprintf("%.2f %s", e.At.Seconds(), e.Text))
		length = max(length, second+1)
	}
	var text strings.Builder
	fmt.Fprintf(&text, "second   reads refused unknown commits %*s events\n", barWidth, "")
	for i := range length {
		var s workload.Second
		if i < len(r.Seconds) {
			s = r.Seconds[i]
		}
		bar := strings.Repeat("#", (s.Commits*barWidth+peak-1)/peak)
		line := fmt.Sprintf("%6d %7d %7d %7d %7d %-*s %s", i, s.Reads, s.Refused, s.Unknown, s.Commits, barWidth, bar, strings.Join(events[i], "; "))
		fmt.Fprintln(&text, strings.TrimRight(line, " "))
	}
	return text.String()
}

func indent(text string) string { return "  " + strings.ReplaceAll(text, "\n", "\n  ") }
