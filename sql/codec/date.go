package codec

import (
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// unixZeroDate stands for 0000-00-00 among microseconds since 1970. It is the 30th of November before the year 0.
const unixZeroDate = -62169984000 * types.Second

func unixDate(v types.Value) int64 {
	if v.Packed() == 0 {
		return unixZeroDate
	}
	return v.Calendar().UnixMicro()
}

func fromUnixDate(microseconds int64) types.Value {
	if microseconds == unixZeroDate {
		return types.ZeroDate
	}
	return types.FromUnixMicro(microseconds)
}

// HoldsAll reports whether Holds is true of every value.
func (f *Field) HoldsAll() bool { return f.form != formUnixDate }

// Holds reports whether a value of the field's type has a stored form. A date with
// a zero part or an invalid day has one only if it is the zero date or the field is packed.
func (f *Field) Holds(v types.Value) bool {
	if f.HoldsAll() || v.Packed() == 0 {
		return true
	}
	c := v.Calendar()
	// The microseconds run by the Gregorian calendar, which unlike MySQL's has a leap day in the year 0.
	return c.Exists() || c.Year == 0 && c.Month == 2 && c.Day == 29
}

// Above returns the first date after one that the field does not hold. It holds none between the two.
func (f *Field) Above(v types.Value) types.Value {
	c := v.Calendar()
	first := types.Calendar{Year: c.Year, Month: max(c.Month, 1), Day: 1}
	if !c.HasZeroPart() {
		first.Month++ // The day is past the end of a month, which cannot be December.
	}
	return types.NewDatetime(first)
}

// UnfitDate returns the error for a date that a column's field does not hold.
func UnfitDate(column string, v types.Value) error {
	c := v.Calendar()
	return sqlerr.New(sqlerr.WrongValue,
		"Incorrect date value: '%04d-%02d-%02d' for column '%s', whose stored form has no room for a zero part or an invalid day; "+
			"finish the upgrade of the cluster, then rebuild the table with ALTER TABLE ... FORCE", c.Year, c.Month, c.Day, column)
}
