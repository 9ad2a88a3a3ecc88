package types

import (
	"bytes"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // so that every node knows the same zones
)

// namedZones holds the zones that have been loaded. It grows no larger than the zone database.
var namedZones = struct {
	sync.Mutex
	byName map[string]*time.Location
}{byName: map[string]*time.Location{}}

// ParseZone reads a value of time_zone: SYSTEM, an offset such as +05:30, or a name. It returns nil for UTC.
func ParseZone(text string) (zone *time.Location, known bool) {
	offset, isOffset := parseOffset([]byte(text))
	switch {
	case isOffset:
		zone = time.FixedZone(text, int(offset/Second))
	case strings.EqualFold(text, "SYSTEM"):
		zone = time.Local
	case strings.EqualFold(text, "UTC"):
		return nil, true
	default:
		zone = loadZone(text)
	}
	if zone == nil {
		return nil, false
	}
	epoch := time.Unix(0, 0).In(zone)
	if _, change := epoch.ZoneBounds(); change.IsZero() && offsetAt(zone, 0) == 0 {
		return nil, true
	}
	return zone, true
}

func loadZone(name string) *time.Location {
	// A name with a dot or a doubled slash could spell one file in endless ways.
	if name == "" || name == "Local" || strings.Contains(name, ".") || strings.Contains(name, "//") {
		return nil
	}
	namedZones.Lock()
	defer namedZones.Unlock()
	if zone, loaded := namedZones.byName[name]; loaded {
		return zone
	}
	zone, err := time.LoadLocation(name)
	if err != nil {
		return nil
	}
	namedZones.byName[name] = zone
	return zone
}

// parseOffset reads a signed hh:mm from -13:59 to +14:00, and returns it in microseconds.
func parseOffset(text []byte) (int64, bool) {
	negative, rest := cutSign(text)
	hourDigits, afterHours := cutDigits(rest)
	afterColon, hasColon := bytes.CutPrefix(afterHours, []byte(":"))
	minuteDigits, end := cutDigits(afterColon)
	hours, _ := valueOfDigits(hourDigits)
	minutes, _ := valueOfDigits(minuteDigits)
	if len(rest) == len(text) || !hasColon || len(minuteDigits) == 0 || len(end) > 0 || hours > 14 || minutes > 59 {
		return 0, false
	}
	offset := int64(hours)*Hour + int64(minutes)*Minute
	if negative {
		return -offset, offset < 14*Hour
	}
	return offset, offset <= 14*Hour
}

// offsetAt returns how far a zone's clocks are ahead of UTC at an instant. Both are in microseconds.
func offsetAt(zone *time.Location, instant int64) int64 {
	if zone == nil {
		return 0
	}
	_, seconds := time.UnixMicro(instant).In(zone).Zone()
	return int64(seconds) * Second
}

// InZone returns what a zone's clocks show when those of UTC show v. The zero date stays as it is.
func InZone(v Value, zone *time.Location) Value {
	if zone == nil || v.num == 0 {
		return v
	}
	c := v.Calendar()
	if local, ok := c.Add(offsetAt(zone, c.UnixMicro())); ok {
		return NewDatetime(local)
	}
	return v
}

// InUTC undoes InZone. Of a reading that the clocks showed twice it returns the
// first time. For one that they skipped it returns when they did, and false.
func InUTC(v Value, zone *time.Location) (_ Value, shown bool) {
	c := v.Calendar()
	if zone == nil || !c.Exists() {
		return v, true
	}
	reading := c.UnixMicro()
	offset, after := offsetAt(zone, reading-Day), offsetAt(zone, reading+Day)
	switch {
	case offsetAt(zone, reading-offset) == offset:
		shown = true
	case offsetAt(zone, reading-after) == after:
		offset, shown = after, true
	default:
		change, _ := time.UnixMicro(reading - offset).In(zone).ZoneBounds()
		offset = reading - change.UnixMicro()
	}
	if instant, ok := c.Add(-offset); ok {
		return NewDatetime(instant), shown
	}
	return v, shown
}

// LocalNow returns when the statement began, as a DATETIME(6) in the session's zone.
func (e *Env) LocalNow() Value { return InZone(FromUnixMicro(e.Now.UnixMicro()), e.Zone) }

// The instants that a TIMESTAMP holds, besides the zero date.
var (
	minTimestamp = FromUnixMicro(Second)
	maxTimestamp = FromUnixMicro(1<<31*Second - 1)
)
