package session

import (
	"strings"
	"time"
	_ "time/tzdata" // so that every node knows the same zones

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/sqlerr"
)

// longestRowLockWait is the most seconds that innodb_lock_wait_timeout may be.
const longestRowLockWait = 1 << 30

// timeoutBounds holds the time-outs that take the nearest value, with a warning, as MySQL's do.
var timeoutBounds = map[string]struct{ low, high int64 }{
	"innodb_lock_wait_timeout": {0, longestRowLockWait},
	"lock_wait_timeout":        {1, 365 * 24 * 60 * 60},
}

// admitted returns what a variable becomes when it is given a value, where that takes more than its type.
func (s *Session) admitted(name string, value any, global bool) (any, error) {
	if name == sql.SqlModeSessionVar {
		return s.admittedMode(value)
	}
	if text, ok := value.(string); ok && name == zoneVariable {
		if _, known := parseZone(text); !known {
			return nil, sqlerr.New(sqlerr.UnknownTimeZone, "Unknown or incorrect time zone: '%s'", text)
		}
	}
	if bounds, ok := timeoutBounds[name]; ok {
		if n, isInteger := integer(value); isInteger && (n < bounds.low || n > bounds.high) {
			s.ctx.Warn(int(sqlerr.WrongValue), "Truncated incorrect %s value: '%d'", name, n)
			return min(max(n, bounds.low), bounds.high), nil
		}
	}
	return value, s.reportNoEffect(name, value, global)
}

// parseZone returns the place that a value of time_zone names, or nil for UTC.
func parseZone(text string) (zone *time.Location, known bool) {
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
