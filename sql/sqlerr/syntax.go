package sqlerr

// The errors that the parser finds, besides Syntax.
const (
	DerivedWithoutAlias       Code = 1248
	LabelMismatch             Code = 1310
	CursorWithInto            Code = 1323
	ViewClause                Code = 1350
	DupConditionItem          Code = 1641
	UnknownExplainFormat      Code = 1791
	UnknownAlgorithm          Code = 1800
	UnknownLockType           Code = 1801
	TableFunctionWithoutAlias Code = 3667
	MisplacedInto             Code = 3954
	MultipleInto              Code = 3955
)
