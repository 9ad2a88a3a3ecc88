package sqlerr

// The numbers that conversions give.
const (
	CollationMixOfThree Code = 1270
	CollationMixOfMany  Code = 1271
	InvalidTimestamp    Code = 1299
	IncorrectValue      Code = 1525
	JSONFromBinary      Code = 3144
	InvalidJSONForCast  Code = 3156
	WrongSRIDForColumn  Code = 3643
)
