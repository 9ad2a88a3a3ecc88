package sqlerr

// The numbers of operators, and of the functions on numbers and text.
const (
	TooBigForUncompress       Code = 1256
	CompressedBufferTooSmall  Code = 1258
	CompressedDataCorrupt     Code = 1259
	NativeFunctionArguments   Code = 1583
	OptionIgnored             Code = 1618
	MalformedGTIDSet          Code = 1772
	InitializationVectorShort Code = 1882
	InvalidLogarithm          Code = 3020
	BitwiseOperandSizes       Code = 3513
	RegexpInternal            Code = 3687
	RegexpSyntax              Code = 3688
	RegexpBadEscape           Code = 3689
	RegexpUnimplemented       Code = 3690
	RegexpMismatchedParen     Code = 3691
	RegexpBadInterval         Code = 3692
	RegexpMaxBelowMin         Code = 3693
	RegexpBadBackReference    Code = 3694
	RegexpLookBehindLimit     Code = 3695
	RegexpMissingBracket      Code = 3696
	RegexpInvalidRange        Code = 3697
	RegexpTimeOut             Code = 3699
	RegexpPatternTooBig       Code = 3700
	RegexpBadGroupName        Code = 3887
	RegexpInvalidFlag         Code = 3900
	CharsetsMismatch          Code = 3995
	RegexpNumberTooBig        Code = 4007
	InvalidVector             Code = 6138
)
