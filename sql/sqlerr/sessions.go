package sqlerr

// The errors of statements on accounts, variables and the session.
const (
	SnapshotIgnored          Code = 138
	UnsafeUpdate             Code = 1175
	WrongTypeForVariable     Code = 1232
	HostNameUnused           Code = 1285
	NotPreparable            Code = 1295
	NoBinaryLogging          Code = 1381
	PreparedRecursion        Code = 1444
	AutocommitInTrigger      Code = 1445
	SessionValueReadOnly     Code = 1621
	UserDoesNotExist         Code = 3162
	UserAlreadyExists        Code = 3163
	IncorrectCurrentPassword Code = 3891
)
