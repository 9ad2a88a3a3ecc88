package clock

import "redoubt/sql/types"

// A field is one part of a date or a time.
type field uint8

const (
	yearField field = iota
	monthField
	dayField
	hourField
	minuteField
	secondField
	microsecondField
	fieldCount
)

// fieldSizes says how long each field is: in months up to monthField, and from there in microseconds.
var fieldSizes = [fieldCount]int64{12, 1, types.Day, types.Hour, types.Minute, types.Second, 1}

// A unit is the word of an interval, of EXTRACT or of TIMESTAMPDIFF. It spans one field or several.
type unit struct {
	first, last field
	// times is 3 for QUARTER and 7 for WEEK, which count months and days. It is 1 for the rest.
	times int64
}

var units = map[string]unit{
	"YEAR":               {yearField, yearField, 1},
	"QUARTER":            {monthField, monthField, 3},
	"MONTH":              {monthField, monthField, 1},
	"WEEK":               {dayField, dayField, 7},
	"DAY":                {dayField, dayField, 1},
	"HOUR":               {hourField, hourField, 1},
	"MINUTE":             {minuteField, minuteField, 1},
	"SECOND":             {secondField, secondField, 1},
	"MICROSECOND":        {microsecondField, microsecondField, 1},
	"YEAR_MONTH":         {yearField, monthField, 1},
	"DAY_HOUR":           {dayField, hourField, 1},
	"DAY_MINUTE":         {dayField, minuteField, 1},
	"DAY_SECOND":         {dayField, secondField, 1},
	"DAY_MICROSECOND":    {dayField, microsecondField, 1},
	"HOUR_MINUTE":        {hourField, minuteField, 1},
	"HOUR_SECOND":        {hourField, secondField, 1},
	"HOUR_MICROSECOND":   {hourField, microsecondField, 1},
	"MINUTE_SECOND":      {minuteField, secondField, 1},
	"MINUTE_MICROSECOND": {minuteField, microsecondField, 1},
	"SECOND_MICROSECOND": {secondField, microsecondField, 1},
}

func (u unit) inMonths() bool { return u.last <= monthField }

func (u unit) hasDate() bool { return u.first <= dayField }

func (u unit) hasTime() bool { return u.last >= hourField }

// size returns the length of the unit's last field.
func (u unit) size() int64 { return fieldSizes[u.last] * u.times }

// partsOf returns a date's parts, or a time's with no date and no sign. A time may have more than 23 hours.
func partsOf(v types.Value) (parts types.Calendar) {
	if v.Kind() == types.KindTime {
		return parts.At(v.Int())
	}
	return v.Calendar()
}
