package codec

import (
	"time"

	"github.com/dolthub/vitess/go/vt/proto/query"
)

// A TIMESTAMP is stored as an instant, and expressions see it as the reading of
// a clock in the session's zone, held in a time.Time that says UTC. When clocks
// go back a reading comes twice. The second is one nanosecond more, which no
// column or result can show, so a row that is read and written back keeps its
// instant.

// IsTimestamp reports whether the field's values depend on the time zone.
func (f *Field) IsTimestamp() bool { return f.wire == query.Type_TIMESTAMP }

// ToSQLIn is ToSQL for a session in a zone. nil is UTC.
func (f *Field) ToSQLIn(zone *time.Location, v Value) (any, error) {
	if zone == nil || !f.IsTimestamp() || v.Null || v.Num == ZeroDate.Num {
		return f.ToSQL(v)
	}
	instant := time.UnixMicro(v.Int()).UTC()
	_, offset := instant.In(zone).Zone()
	reading := instant.Add(time.Duration(offset) * time.Second)
	if first, _ := Instant(zone, reading); !first.Equal(instant) {
		reading = reading.Add(time.Nanosecond)
	}
	return reading, nil
}

// Instant returns when a zone's clocks showed a reading. If they skipped it, it
// returns the moment at which they did, and false.
func Instant(zone *time.Location, reading time.Time) (_ time.Time, shown bool) {
	if zone == nil || reading.UnixMicro() == ZeroDate.Int() {
		return reading, true
	}
	second := reading.Nanosecond()%1000 == 1
	reading = reading.Truncate(time.Microsecond)
	offsetAt := func(t time.Time) time.Duration {
		_, seconds := t.In(zone).Zone()
		return time.Duration(seconds) * time.Second
	}
	const day = 24 * time.Hour
	before, after := offsetAt(reading.Add(-day)), offsetAt(reading.Add(day))
	early, late := reading.Add(-before), reading.Add(-after)
	switch {
	case offsetAt(late) == after && (second || offsetAt(early) != before):
		return late, true
	case offsetAt(early) == before:
		return early, true
	}
	change, _ := early.In(zone).ZoneBounds()
	return change.UTC(), false
}
