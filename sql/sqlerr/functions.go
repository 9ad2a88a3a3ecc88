package sqlerr

// The numbers that only functions give. They have the general SQLSTATE.
const (
	GroupFunctionUse   Code = 1111
	CutValue           Code = 1260
	WrongValueForType  Code = 1411
	DatetimeOverflow   Code = 1441
	UnknownLocale      Code = 1649
	InvalidJSONPath    Code = 3143
	WindowRangeOrder   Code = 3587
	GroupingNotGrouped Code = 3602
)
