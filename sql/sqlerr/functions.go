package sqlerr

// The numbers that only functions give.
const (
	WrongFieldWithGroup Code = 1055
	GroupFunctionUse    Code = 1111
	CutValue            Code = 1260
	WrongValueForType   Code = 1411
	DatetimeOverflow    Code = 1441
	UnknownLocale       Code = 1649
	InvalidJSONArgument Code = 3141
	InvalidJSONPath     Code = 3143
	InvalidJSONType     Code = 3146
	JSONWildcard        Code = 3149
	JSONVacuousPath     Code = 3153
	JSONOneOrAll        Code = 3154
	JSONNullKey         Code = 3158
	JSONPathNotCell     Code = 3165
	WindowRangeOrder    Code = 3587
	WindowFunctionUse   Code = 3593
	GroupingNotGrouped  Code = 3602
	IllegalRegexp       Code = 3685
	RegexpOutOfBounds   Code = 3686
)
