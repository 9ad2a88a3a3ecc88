package sqlerr

// The numbers of statements whose names, types, groups or windows make no sense.
const (
	WrongGroupField            Code = 1056
	TooBigSet                  Code = 1097
	ColumnAccessDenied         Code = 1143
	IllegalReference           Code = 1247
	TableInGlobalOrder         Code = 1250
	ViewExplainDenied          Code = 1345
	IllegalValueForType        Code = 1367
	ViewMultiUpdate            Code = 1393
	ViewNoInsertColumns        Code = 1394
	ViewDeleteJoin             Code = 1395
	VariableNotInteger         Code = 1691
	InvalidYearLength          Code = 1818
	InvalidFieldSize           Code = 3013
	AggregateOrderForUnion     Code = 3028
	OrderNotInDistinct         Code = 3065
	AggregateNotInDistinct     Code = 3066
	GeneratedNotPrior          Code = 3107
	GeneratedUsesAutoIncrement Code = 3109
	TooBigEnum                 Code = 3504
	TooLongMember              Code = 3505
	RecursiveNeedsUnion        Code = 3573
	RecursiveNeedsAnchor       Code = 3574
	RecursiveReference         Code = 3577
	NoSuchWindow               Code = 3579
	WindowCircularity          Code = 3580
	WindowRepartitioned        Code = 3581
	WindowInheritsFrame        Code = 3582
	WindowReordered            Code = 3583
	FrameStartIllegal          Code = 3584
	FrameEndIllegal            Code = 3585
	FrameIllegal               Code = 3586
	FrameTemporalType          Code = 3588
	FrameNumericType           Code = 3589
	FrameBoundNotConstant      Code = 3590
	DuplicateWindow            Code = 3591
	WindowAliasUse             Code = 3594
	WindowInWindowSpec         Code = 3595
	RowsWithInterval           Code = 3596
	GeneratedNamedFunction     Code = 3763
	DefaultUsesAutoIncrement   Code = 3768
	DefaultFunction            Code = 3769
	DefaultNamedFunction       Code = 3770
	DefaultOfExpression        Code = 3773
	CheckNamedFunction         Code = 3814
	CheckFunction              Code = 3815
	CheckUsesVariable          Code = 3816
	CheckUsesAutoIncrement     Code = 3818
	CheckUnknownColumn         Code = 3820
	EmptyValuesRow             Code = 3942
	DefaultInValues            Code = 3943
	InvalidCast                Code = 3998
	TooManyWindows             Code = 4117
)
