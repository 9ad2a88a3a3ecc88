package scenario

import (
	"context"
	"slices"
	"strings"
)

// A Kind says how a server departed from a case.
type Kind string

// The kinds of difference.
const (
	MissingWait Kind = "missing wait"
	ExtraWait   Kind = "extra wait"
	OtherResult Kind = "other result"
)

// A Difference is the first step at which a server departed from a case.
type Difference struct {
	// Want is the case up to and including that step.
	Want Case
	Got  Step
	// Messages is the text of the errors in Got.
	Messages []string
}

// Kind classifies the difference.
func (d *Difference) Kind() Kind {
	want := d.Want.Steps[len(d.Want.Steps)-1]
	switch {
	case want.Deadlocked() && d.Got.Deadlocked():
		return OtherResult
	case want.Deadlocked() || d.Got.waitChange() < want.waitChange() && !d.Got.Deadlocked():
		return MissingWait
	case d.Got.Deadlocked() || d.Got.waitChange() > want.waitChange():
		return ExtraWait
	default:
		return OtherResult
	}
}

// String returns the case as it stands in a file, with what the server did as a comment.
func (d *Difference) String() string {
	var text strings.Builder
	text.WriteString(d.Want.String() + "# " + string(d.Kind()) + ", got:\n")
	for line := range strings.Lines(indent(append(slices.Clone(d.Got.Outcomes), d.Messages...))) {
		text.WriteString("#" + line)
	}
	return text.String()
}

// Check plays a case, and returns the first difference or nil if there is none.
//
// Where both the case and the server have a deadlock at one step, either victim is right unless
// SameVictim is set. If the victims differ so does all that follows, and the check ends there.
func (s Server) Check(ctx context.Context, want Case) (*Difference, error) {
	player, err := s.Open(ctx, want.Setup)
	if err != nil {
		return nil, err
	}
	defer player.Close()
	var difference *Difference
	for i, step := range want.Steps {
		got, err := player.Play(ctx, step)
		if err != nil {
			return nil, err
		}
		if slices.Equal(got.Outcomes, step.Outcomes) {
			continue
		}
		if s.SameVictim || !got.Deadlocked() || !step.Deadlocked() {
			want.Steps = want.Steps[:i+1]
			difference = &Difference{Want: want, Got: got, Messages: player.messages}
		}
		break
	}
	return difference, nil
}

// Record plays a case, and returns it with the server's outcomes in place of any that it had.
func (s Server) Record(ctx context.Context, c Case) (Case, error) {
	player, err := s.Open(ctx, c.Setup)
	if err != nil {
		return Case{}, err
	}
	defer player.Close()
	c.Steps = slices.Clone(c.Steps)
	for i, step := range c.Steps {
		step.Outcomes = nil
		if c.Steps[i], err = player.Play(ctx, step); err != nil {
			return Case{}, err
		}
	}
	return c, nil
}
