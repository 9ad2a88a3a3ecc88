package sqlerr

// The numbers that JSON documents, geometries and vectors give.
const (
	DifferentSRIDs           Code = 3033
	UnsupportedGeometries    Code = 3034
	IncorrectArgumentType    Code = 3064
	GeoJSONMemberMissing     Code = 3070
	GeoJSONMemberType        Code = 3071
	InvalidGeoJSON           Code = 3072
	DimensionUnsupported     Code = 3073
	UnexpectedGeometryType   Code = 3516
	UnknownSRID              Code = 3548
	InvalidOptionKey         Code = 3559
	InvalidOptionValue       Code = 3560
	InvalidOptionPair        Code = 3561
	LongitudeOutOfRange      Code = 3616
	LatitudeOutOfRange       Code = 3617
	NotForGeographic         Code = 3618
	JSONTableValueMissing    Code = 3665
	JSONTableValueNotScalar  Code = 3666
	JSONTableValueOutOfRange Code = 3669
	JSONTableTooNested       Code = 3670
	NotForCartesian          Code = 3704
	NonpositiveRadius        Code = 3706
	SystemNotGeographic      Code = 3726
	JSONObjectRequired       Code = 3853
	UnknownLengthUnit        Code = 3882
	NoSuchUnit               Code = 3902
	JSONValueMissing         Code = 3966
	JSONValueNotSingle       Code = 3967
)
