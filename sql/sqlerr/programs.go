package sqlerr

// The errors of stored programs.
const (
	NestedCreate         Code = 1303
	LabelRedefined       Code = 1309
	WrongFetchCount      Code = 1328
	DupCondition         Code = 1332
	VariableAfterCursor  Code = 1337
	CursorAfterHandler   Code = 1338
	CaseNotFound         Code = 1339
	NestedDrop           Code = 1357
	DupHandler           Code = 1413
	SignalWithoutState   Code = 1646
	ConditionItemCut     Code = 1647
	ConditionItemTooLong Code = 1648
)
