package schedule

import (
	"context"
	"slices"
	"strings"
	"testing"

	"redoubt/chaos/scenario"
)

// A script is a player on which every DELETE waits until the next COMMIT.
type script struct {
	t       *testing.T
	waiting []string
}

func (s *script) Waiting() []string { return s.waiting }

func (s *script) Play(_ context.Context, step scenario.Step) (scenario.Step, error) {
	if slices.Contains(s.waiting, step.Connection) || len(s.waiting) > 1 {
		s.t.Errorf("%v was played while %v waited", step, s.waiting)
	}
	if strings.HasPrefix(step.SQL, "DELETE") {
		s.waiting = append(s.waiting, step.Connection)
	} else if step.SQL == "COMMIT" {
		s.waiting = nil
	}
	return step, nil
}

func unfold(t *testing.T, seed uint64) string {
	s := New(seed)
	if err := s.Unfold(t.Context(), &script{t: t}); err != nil {
		t.Fatal(err)
	}
	return s.String()
}

func TestASeedAlwaysGivesTheSameSchedule(t *testing.T) {
	for seed := range uint64(50) {
		if first := unfold(t, seed); first != unfold(t, seed) {
			t.Fatalf("seed %d gave another schedule after\n%s", seed, first)
		}
	}
}

func TestAFewHundredSeedsCoverEveryShapeAndKindOfStatement(t *testing.T) {
	var all strings.Builder
	for seed := range uint64(200) {
		all.WriteString(unfold(t, seed))
	}
	wanted := []string{
		" IS NULL", " IN (", " BETWEEN ", " DESC LIMIT ", "SKIP LOCKED", "LOCK IN SHARE MODE", "SET id = ", "SET name = ",
		"ON DUPLICATE KEY UPDATE", "REPLACE INTO", "INSERT IGNORE", "ROLLBACK TO SAVEPOINT", "Z: SELECT",
		string(readUncommitted), string(readCommitted), string(repeatableRead), string(serializable),
	}
	for _, table := range tables() {
		wanted = append(wanted, ", "+table.shape+"\n")
	}
	for _, text := range wanted {
		if !strings.Contains(all.String(), text) {
			t.Errorf("no schedule has %q", text)
		}
	}
}
