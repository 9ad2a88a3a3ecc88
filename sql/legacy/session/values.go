package session

import (
	"math"
	"strings"
	"time"
	_ "time/tzdata" // so that every node knows the same zones

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/sqltypes"

	"redoubt/sql/legacy/sqlerr"
)

// longestRowLockWait is the most seconds that innodb_lock_wait_timeout may be.
const longestRowLockWait = 1 << 30

// admitted returns what a variable becomes when it is given a value, where that takes more than its type.
func (s *Session) admitted(name string, value any, global bool) (any, error) {
	if name == modeVariable {
		return s.admittedMode(value)
	}
	if text, ok := value.(string); ok && name == zoneVariable {
		if _, known := ParseZone(text); !known {
			return nil, sqlerr.New(sqlerr.UnknownTimeZone, "Unknown or incorrect time zone: '%s'", text)
		}
	}
	if n, isInteger := integer(value); isInteger {
		if name == "sql_select_limit" && n > math.MaxInt32 {
			return int64(math.MaxInt32), nil // the library's way to say that there is none
		}
		if nearest := s.nearestValue(name, n); nearest != n {
			s.ctx.Warn(int(sqlerr.WrongValue), "Truncated incorrect %s value: '%v'", name, value)
			value = nearest
		}
	}
	return value, s.reportNoEffect(name, value, global)
}

// nearestValue brings a number within a variable's bounds, as MySQL does. The library
// keeps those to itself, so they are searched for between the number and the default.
func (s *Session) nearestValue(name string, n int64) int64 {
	variable, _, known := sql.SystemVariables.GetGlobal(name)
	if !known || variable.GetType().Type() != sqltypes.Int64 && variable.GetType().Type() != sqltypes.Uint64 || name == flushVariable {
		return n
	}
	takes := func(n int64) bool {
		_, _, err := variable.GetType().Convert(s.ctx, n)
		return err == nil && (n >= 0 || variable.GetType().Type() == sqltypes.Int64)
	}
	good, _ := integer(variable.GetDefault())
	if takes(n) || !takes(good) || good < 0 {
		return n
	}
	for bad := max(n, -1); good-bad > 1 || bad-good > 1; {
		if middle := good + (bad-good)/2; takes(middle) {
			good = middle
		} else {
			bad = middle
		}
	}
	return good
}

// ParseZone returns the place that a value of time_zone names, or nil for UTC.
func ParseZone(text string) (zone *time.Location, known bool) {
	if strings.EqualFold(text, "SYSTEM") {
		if zone = time.Local; isUTC(zone) {
			zone = nil
		}
		return zone, true
	}
	if offset, err := sql.MySQLOffsetToDuration(text); err == nil {
		if offset != 0 {
			zone = time.FixedZone(text, int(offset/time.Second))
		}
		return zone, offset > -14*time.Hour && offset <= 14*time.Hour
	}
	zone, err := time.LoadLocation(text)
	if err != nil || text == "" || text == "Local" {
		return nil, false
	}
	if isUTC(zone) {
		return nil, true
	}
	return zone, true
}

// isUTC reports whether a zone has never been anything else.
func isUTC(zone *time.Location) bool {
	epoch := time.Unix(0, 0).In(zone)
	_, offset := epoch.Zone()
	_, change := epoch.ZoneBounds()
	return offset == 0 && change.IsZero()
}
