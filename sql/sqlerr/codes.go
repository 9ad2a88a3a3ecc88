package sqlerr

// Code is a MySQL error number.
type Code uint16

// The numbers that Redoubt gives by name. They are MySQL 8's.
const (
	FileNotFound            Code = 29
	CantCreateFile          Code = 1004
	DBCreateExists          Code = 1007
	DBDropExists            Code = 1008
	RecordChanged           Code = 1020
	TooManyConnections      Code = 1040
	HandshakeError          Code = 1043
	DBAccessDenied          Code = 1044
	AccessDenied            Code = 1045
	NoDatabase              Code = 1046
	UnknownCommand          Code = 1047
	BadNull                 Code = 1048
	BadDatabase             Code = 1049
	TableExists             Code = 1050
	BadTable                Code = 1051
	AmbiguousField          Code = 1052
	ServerShutdown          Code = 1053
	BadField                Code = 1054
	TooLongName             Code = 1059
	DupFieldName            Code = 1060
	DupKeyName              Code = 1061
	DupEntry                Code = 1062
	WrongFieldSpec          Code = 1063
	Syntax                  Code = 1064
	EmptyQuery              Code = 1065
	NonUniqueTable          Code = 1066
	InvalidDefault          Code = 1067
	MultiplePrimaryKeys     Code = 1068
	TooManyKeys             Code = 1069
	TooManyKeyParts         Code = 1070
	TooLongKey              Code = 1071
	KeyColumnMissing        Code = 1072
	TooBigFieldLength       Code = 1074
	WrongAutoKey            Code = 1075
	WrongFieldTerminators   Code = 1083
	FileExists              Code = 1086
	WrongSubKey             Code = 1089
	CantRemoveAllFields     Code = 1090
	CantDropFieldOrKey      Code = 1091
	NoSuchThread            Code = 1094
	KillDenied              Code = 1095
	NoTablesUsed            Code = 1096
	TableNotLockedForWrite  Code = 1099
	TableNotLocked          Code = 1100
	BlobWithDefault         Code = 1101
	WrongDatabaseName       Code = 1102
	WrongTableName          Code = 1103
	Unknown                 Code = 1105
	UnknownTable            Code = 1109
	FieldSpecifiedTwice     Code = 1110
	NoColumns               Code = 1113
	TableFull               Code = 1114
	UnknownCharset          Code = 1115
	TooManyTables           Code = 1116
	TooManyColumns          Code = 1117
	TooBigRowSize           Code = 1118
	NoSuchUser              Code = 1133
	WrongValueCount         Code = 1136
	InvalidNull             Code = 1138
	MixOfGroupAndFields     Code = 1140
	NoSuchGrant             Code = 1141
	TableAccessDenied       Code = 1142
	IllegalGrant            Code = 1144
	NoSuchTable             Code = 1146
	NoSuchTableGrant        Code = 1147
	PacketTooLarge          Code = 1153
	ReadTimeout             Code = 1159
	WrongColumnName         Code = 1166
	BlobKeyWithoutLength    Code = 1170
	NullInPrimaryKey        Code = 1171
	TooManyRows             Code = 1172
	NoSuchKey               Code = 1176
	NoFullTextIndex         Code = 1191
	LockOrActiveTransaction Code = 1192
	UnknownVariable         Code = 1193
	LockWaitTimeout         Code = 1205
	WrongArguments          Code = 1210
	Deadlock                Code = 1213
	CannotAddForeignKey     Code = 1215
	WrongUsage              Code = 1221
	WrongColumnCount        Code = 1222
	SpecificAccessDenied    Code = 1227
	SessionVariable         Code = 1228
	GlobalVariable          Code = 1229
	WrongValueForVariable   Code = 1231
	NotSupported            Code = 1235
	ReadOnlyVariable        Code = 1238
	WrongForeignKey         Code = 1239
	OperandColumns          Code = 1241
	SubqueryRows            Code = 1242
	UnknownStatement        Code = 1243
	SpatialNotNull          Code = 1252
	CollationMismatch       Code = 1253
	TooFewFields            Code = 1261
	TooManyFields           Code = 1262
	NullToNotNull           Code = 1263
	OutOfRange              Code = 1264
	DataTruncated           Code = 1265
	CollationMix            Code = 1267
	UnknownCollation        Code = 1273
	WrongIndexName          Code = 1280
	BadFullTextColumn       Code = 1283
	UnknownEngine           Code = 1286
	Deprecated              Code = 1287
	NotUpdatable            Code = 1288
	OptionPreventsStatement Code = 1290
	DuplicateMember         Code = 1291
	WrongValue              Code = 1292
	InvalidOnUpdate         Code = 1294
	Unavailable             Code = 1297
	UnknownTimeZone         Code = 1298
	InvalidCharacters       Code = 1300
	ResultTooLarge          Code = 1301
	ProcedureExists         Code = 1304
	DoesNotExist            Code = 1305
	NoSuchLabel             Code = 1308
	ReturnOutsideFunction   Code = 1313
	NotInProgram            Code = 1314
	Interrupted             Code = 1317
	ProcedureArguments      Code = 1318
	UndeclaredCondition     Code = 1319
	NoReturn                Code = 1320
	EndedWithoutReturn      Code = 1321
	UndeclaredCursor        Code = 1324
	CursorAlreadyOpen       Code = 1325
	CursorNotOpen           Code = 1326
	UndeclaredVariable      Code = 1327
	NoData                  Code = 1329
	DupParameter            Code = 1330
	DupVariable             Code = 1331
	DupCursor               Code = 1333
	DynamicInTrigger        Code = 1336
	WrongObject             Code = 1347
	ColumnNotUpdatable      Code = 1348
	ViewUsesVariable        Code = 1351
	ViewUsesTemporary       Code = 1352
	ViewColumns             Code = 1353
	ViewInvalid             Code = 1356
	TriggerExists           Code = 1359
	NoSuchTrigger           Code = 1360
	TriggerOnView           Code = 1361
	TriggerRowReadOnly      Code = 1362
	NoSuchTriggerRow        Code = 1363
	NoDefault               Code = 1364
	DivisionByZero          Code = 1365
	WrongValueForField      Code = 1366
	CheckOnFixedView        Code = 1368
	ViewCheckFailed         Code = 1369
	RoutineAccessDenied     Code = 1370
	TooManyParameters       Code = 1390
	KeyPartZero             Code = 1391
	UserOperationFailed     Code = 1396
	NoSuchRoutineGrant      Code = 1403
	DataTooLong             Code = 1406
	BadState                Code = 1407
	GrantToNoUser           Code = 1410
	TableChanged            Code = 1412
	ArgumentNotVariable     Code = 1414
	ResultInTrigger         Code = 1415
	NotGeometry             Code = 1416
	CommitInTrigger         Code = 1422
	FunctionRecursion       Code = 1424
	TooBigScale             Code = 1425
	TooBigPrecision         Code = 1426
	ScaleAbovePrecision     Code = 1427
	TriggerInWrongSchema    Code = 1435
	StackOverrun            Code = 1436
	TooBigDisplayWidth      Code = 1439
	TableInUse              Code = 1442
	NoSuchDefiner           Code = 1449
	RowIsReferenced         Code = 1451
	NoReferencedRow         Code = 1452
	RecursionLimit          Code = 1456
	TooManyStatements       Code = 1461
	ViewRecursion           Code = 1462
	WrongStringLength       Code = 1470
	NotInsertable           Code = 1471
	TooDeepSelect           Code = 1473
	IgnoredOption           Code = 1478
	PluginNotLoaded         Code = 1524
	IndexNeededByForeignKey Code = 1553
	TransactionInProgress   Code = 1568
	FunctionArguments       Code = 1582
	SignalWarning           Code = 1642
	SignalNotFound          Code = 1643
	SignalException         Code = 1644
	ResignalOutsideHandler  Code = 1645
	SpatialKeyColumn        Code = 1687
	ValueOutOfRange         Code = 1690
	TruncateReferenced      Code = 1701
	NoSuchCondition         Code = 1758
	ReadOnlyTransaction     Code = 1792
	Internal                Code = 1815
	ForeignKeyNoIndex       Code = 1822
	ForeignKeyNoParent      Code = 1824
	DupForeignKeyName       Code = 1826
	PasswordFormat          Code = 1827
	ForeignKeyColumnDropped Code = 1828
	ForeignKeyNotNull       Code = 1830
	MalformedPacket         Code = 1835
	AlterNotSupported       Code = 1845
	AlterNotSupportedReason Code = 1846
	StackedOutsideHandler   Code = 3004
	ForeignKeyDepth         Code = 3008
	NoSuchOrderTrigger      Code = 3011
	QueryTimeout            Code = 3024
	InvalidGeometry         Code = 3037
	WrongUserLockName       Code = 3057
	UserLockDeadlock        Code = 3058
	DisallowedFunction      Code = 3102
	GeneratedColumnValue    Code = 3105
	VirtualKey              Code = 3106
	AccountLocked           Code = 3118
	InvalidJSON             Code = 3140
	UnorderedKeyColumn      Code = 3152
	JSONTooDeep             Code = 3157
	InsecureTransport       Code = 3159
	CapacityExceeded        Code = 3170
	UnknownRole             Code = 3523
	RoleNotGranted          Code = 3530
	UnresolvedTableLock     Code = 3568
	LockNoWait              Code = 3572
	DropReferenced          Code = 3730
	PrimaryKeyRequired      Code = 3750
	DefaultUsesLaterColumn  Code = 3767
	ForeignKeyIncompatible  Code = 3780
	CheckViolated           Code = 3819
	DupCheckName            Code = 3822
	LocalFilesDisabled      Code = 3948
	RoleLoop                Code = 4027
)

// states holds each SQLSTATE other than the general HY000.
var states = map[Code]string{
	TooManyConnections:      "08004",
	InvalidGeometry:         "22023",
	HandshakeError:          "08S01",
	DBAccessDenied:          "42000",
	AccessDenied:            "28000",
	NoDatabase:              "3D000",
	UnknownCommand:          "08S01",
	BadNull:                 "23000",
	BadDatabase:             "42000",
	TableExists:             "42S01",
	BadTable:                "42S02",
	AmbiguousField:          "23000",
	ServerShutdown:          "08S01",
	BadField:                "42S22",
	TooLongName:             "42000",
	DupFieldName:            "42S21",
	DupKeyName:              "42000",
	DupEntry:                "23000",
	WrongFieldSpec:          "42000",
	Syntax:                  "42000",
	EmptyQuery:              "42000",
	NonUniqueTable:          "42000",
	InvalidDefault:          "42000",
	MultiplePrimaryKeys:     "42000",
	TooManyKeys:             "42000",
	TooManyKeyParts:         "42000",
	TooLongKey:              "42000",
	KeyColumnMissing:        "42000",
	TooBigFieldLength:       "42000",
	WrongAutoKey:            "42000",
	WrongFieldTerminators:   "42000",
	CantRemoveAllFields:     "42000",
	CantDropFieldOrKey:      "42000",
	BlobWithDefault:         "42000",
	WrongDatabaseName:       "42000",
	WrongTableName:          "42000",
	FieldSpecifiedTwice:     "42000",
	NoColumns:               "42000",
	UnknownCharset:          "42000",
	TooBigRowSize:           "42000",
	NoSuchUser:              "42000",
	WrongValueCount:         "21S01",
	InvalidNull:             "22004",
	MixOfGroupAndFields:     "42000",
	NoSuchGrant:             "42000",
	TableAccessDenied:       "42000",
	IllegalGrant:            "42000",
	NoSuchTable:             "42S02",
	NoSuchTableGrant:        "42000",
	PacketTooLarge:          "08S01",
	ReadTimeout:             "08S01",
	WrongColumnName:         "42000",
	BlobKeyWithoutLength:    "42000",
	NullInPrimaryKey:        "42000",
	TooManyRows:             "42000",
	NoSuchKey:               "42000",
	Deadlock:                "40001",
	WrongColumnCount:        "21000",
	SpecificAccessDenied:    "42000",
	WrongValueForVariable:   "42000",
	NotSupported:            "42000",
	WrongForeignKey:         "42000",
	OperandColumns:          "21000",
	SubqueryRows:            "21000",
	TooFewFields:            "01000",
	TooManyFields:           "01000",
	NullToNotNull:           "22004",
	OutOfRange:              "22003",
	DataTruncated:           "01000",
	WrongIndexName:          "42000",
	UnknownEngine:           "42000",
	WrongValue:              "22007",
	ProcedureExists:         "42000",
	DoesNotExist:            "42000",
	NotInProgram:            "0A000",
	Interrupted:             "70100",
	ProcedureArguments:      "42000",
	CursorAlreadyOpen:       "24000",
	CursorNotOpen:           "24000",
	UndeclaredVariable:      "42000",
	NoData:                  "02000",
	DivisionByZero:          "22012",
	RoutineAccessDenied:     "42000",
	NoSuchRoutineGrant:      "42000",
	DataTooLong:             "22001",
	GrantToNoUser:           "42000",
	ArgumentNotVariable:     "42000",
	ResultInTrigger:         "0A000",
	RowIsReferenced:         "23000",
	NoReferencedRow:         "23000",
	TooManyStatements:       "42000",
	TransactionInProgress:   "25001",
	FunctionArguments:       "42000",
	SignalWarning:           "01000",
	SignalNotFound:          "02000",
	ResignalOutsideHandler:  "0K000",
	ValueOutOfRange:         "22003",
	TruncateReferenced:      "42000",
	ReadOnlyTransaction:     "25006",
	AlterNotSupported:       "0A000",
	WrongUserLockName:       "42000",
	InvalidJSON:             "22032",
	UnorderedKeyColumn:      "42000",
	JSONTooDeep:             "22032",
	NotGeometry:             "22003",
	SpatialNotNull:          "42000",
	SpatialKeyColumn:        "42000",
	TooBigScale:             "42000",
	TooBigPrecision:         "42000",
	ScaleAbovePrecision:     "42000",
	TooBigDisplayWidth:      "42000",
	ReturnOutsideFunction:   "42000",
	NoReturn:                "42000",
	EndedWithoutReturn:      "2F005",
	DynamicInTrigger:        "0A000",
	AlterNotSupportedReason: "0A000",
	DupVariable:             "42000",
	DupParameter:            "42000",
	NoSuchLabel:             "42000",
	NoSuchCondition:         "35000",
	StackedOutsideHandler:   "0Z002",
	UndeclaredCursor:        "42000",
	UndeclaredCondition:     "42000",
	DupCursor:               "42000",
	BadState:                "42000",
	CollationMismatch:       "42000",
	UnknownTable:            "42S02",
	LocalFilesDisabled:      "42000",
}

// State returns the SQLSTATE that goes with c.
func (c Code) State() string {
	if state, ok := states[c]; ok {
		return state
	}
	return generalState
}

const generalState = "HY000"
