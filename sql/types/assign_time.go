package types

import (
	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
)

// doubtTemporal reports a flaw. MySQL names the value only where it refuses it.
func doubtTemporal(env *Env, f flaw, v Value, from, column Type, at Place) {
	switch {
	case f == flawless:
	case env.Strict && column.Base == Timestamp:
		env.Doubt(at.incorrect(sqlerr.WrongValue, "datetime", ToText(env, v, from)))
	case env.Strict:
		env.Doubt(at.incorrect(sqlerr.WrongValue, column.Name(), ToText(env, v, from)))
	case f == truncated:
		env.Doubt(at.truncated())
	default:
		env.Doubt(at.outOfRange())
	}
}

func assignDatetime(env *Env, v Value, from, column Type, at Place) Value {
	mode := env.Mode
	if column.Base == Timestamp {
		mode = mode&^sqlmode.AllowInvalidDates | sqlmode.NoZeroInDate
	}
	r := readTemporal(mode, v, from, Datetime).dated(env).judged(mode)
	if column.Base != Timestamp {
		r = r.local(env)
	}
	stored := RoundFraction(env, r.value, int(column.Scale))
	switch {
	case r.value.IsNull():
	case column.Base == Date:
		if stored.IsNull() {
			stored = r.value
		}
		stored = stored.Date()
		if r.flaw == flawless && stored.num != r.value.num {
			env.Note(at.truncated())
		}
	case column.Base == Timestamp && stored.num != 0:
		stored = assignedInstant(env, stored, r.base == Timestamp, v, from, at)
	}
	if stored.IsNull() {
		stored = ZeroDate
		if r.flaw == flawless {
			r.flaw = outOfRange
		}
	}
	doubtTemporal(env, r.flaw, v, from, column, at)
	return stored
}

// assignedInstant returns a date as a TIMESTAMP holds it, or NULL if it is out of range.
func assignedInstant(env *Env, date Value, inUTC bool, v Value, from Type, at Place) Value {
	shown := true
	if !inUTC {
		date, shown = InUTC(date, env.Zone)
	}
	switch {
	case date.num < minTimestamp.num || date.num > maxTimestamp.num:
		return Null
	case !shown && env.Strict:
		env.Doubt(at.incorrect(sqlerr.WrongValue, "datetime", ToText(env, v, from)))
	case !shown:
		env.Doubt(sqlerr.New(sqlerr.InvalidTimestamp, "Invalid TIMESTAMP value in column '%s' at row %d", at.Column, at.Row))
	}
	return date
}

func assignTime(env *Env, v Value, from, column Type, at Place) Value {
	r := readTemporal(env.Mode, v, from, Time).local(env)
	doubtTemporal(env, r.flaw, v, from, column, at)
	if r.value.IsNull() {
		return NewTime(0)
	}
	return RoundFraction(env, withoutDate(r.value), int(column.Scale))
}
