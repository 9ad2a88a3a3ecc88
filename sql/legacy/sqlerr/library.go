package sqlerr

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// A kind is one of go-mysql-server's classes of error.
type kind interface{ Is(error) bool }

// libraryErrors lists the kinds that go-mysql-server leaves without a number.
var libraryErrors = []struct {
	code  Code
	kinds []kind
}{
	{Syntax, []kind{sql.ErrSyntaxError, sql.ErrInvalidSyntax}},
	{NotSupported, []kind{sql.ErrUnsupportedFeature, sql.ErrUnsupportedSyntax, sql.ErrCollationNotYetImplementedTemp, sql.ErrCharSetNotYetImplementedTemp}},
	{NoDatabase, []kind{sql.ErrNoDatabaseSelected}},
	{NoTablesUsed, []kind{sql.ErrNoTablesUsed}},
	{TableExists, []kind{sql.ErrTableAlreadyExists, sql.ErrExistingView}},
	{BadTable, []kind{sql.ErrUnknownTable, sql.ErrViewDoesNotExist}},
	{NonUniqueTable, []kind{sql.ErrDuplicateAliasOrTable}},
	{BadField, []kind{sql.ErrColumnNotFound, sql.ErrTableColumnNotFound, sql.ErrMisusedAlias}},
	{AmbiguousField, []kind{sql.ErrAmbiguousColumnName, sql.ErrAmbiguousColumnOrAliasName, sql.ErrAmbiguousColumnInOrderBy}},
	{DupFieldName, []kind{sql.ErrColumnExists, sql.ErrDuplicateColumn}},
	{DupKeyName, []kind{sql.ErrDuplicateKey}},
	{TooLongName, []kind{sql.ErrIdentifierIsTooLong}},
	{InvalidDefault, []kind{sql.ErrInvalidColumnDefaultValue, sql.ErrIncompatibleDefaultType}},
	{WrongFieldSpec, []kind{sql.ErrInvalidColumnSpecifier}},
	{WrongAutoKey, []kind{sql.ErrInvalidAutoIncCols}},
	{TooManyKeyParts, []kind{sql.ErrTooManyKeyParts}},
	{TooBigFieldLength, []kind{types.ErrLengthTooLarge}},
	{KeyColumnMissing, []kind{sql.ErrUnknownIndexColumn}},
	{WrongValueCount, []kind{sql.ErrColValCountMismatch, sql.ErrInsertIntoMismatchValueCount}},
	{WrongColumnCount, []kind{sql.ErrColumnNumberDoesNotMatch}},
	{TooManyRows, []kind{sql.ErrMoreThanOneRow}},
	{NoDefault, []kind{sql.ErrInsertIntoNonNullableDefaultNullColumn}},
	{BadNull, []kind{sql.ErrColumnDefaultReturnedNull}},
	{DataTooLong, []kind{types.ErrLengthBeyondLimit}},
	{OutOfRange, []kind{sql.ErrValueOutOfRange, types.ErrConvertToDecimalLimit}},
	{DataTruncated, []kind{types.ErrDataTruncatedForColumn, types.ErrDataTruncatedForColumnAtRow, types.ErrConvertingToEnum, sql.ErrInvalidSetValue}},
	{WrongValue, []kind{types.ErrConvertingToTime, types.ErrConvertingToTimeOutOfRange, types.ErrConvertingToTimeType, sql.ErrTruncatedIncorrect}},
	{WrongValueForField, []kind{types.ErrBadCharsetString, types.ErrConvertingToDecimal, sql.ErrCharSetInvalidString}},
	{InvalidGeometry, []kind{sql.ErrInvalidGISData}},
	{InvalidJSON, []kind{sql.ErrInvalidJson}},
	{GeneratedColumnValue, []kind{sql.ErrGeneratedColumnValue}},
	{CheckViolated, []kind{sql.ErrCheckConstraintViolated}},
	{TruncateReferenced, []kind{sql.ErrTruncateReferencedFromForeignKey}},
	{DropReferenced, []kind{sql.ErrForeignKeyDropTable}},
	{UnknownVariable, []kind{sql.ErrUnknownSystemVariable}},
	{ReadOnlyVariable, []kind{sql.ErrSystemVariableReadOnly}},
	{SessionVariable, []kind{sql.ErrSystemVariableSessionOnly}},
	{GlobalVariable, []kind{sql.ErrSystemVariableGlobalOnly}},
	{WrongValueForVariable, []kind{sql.ErrInvalidSystemVariableValue}},
	{UnknownTimeZone, []kind{sql.ErrInvalidTimeZone}},
	{UnknownCharset, []kind{sql.ErrCharSetUnknown}},
	{UnknownCollation, []kind{sql.ErrCollationUnknown}},
	{CollationMix, []kind{sql.ErrCollationIllegalMix}},
	{UnknownStatement, []kind{sql.ErrUnknownPreparedStatement}},
	{DoesNotExist, []kind{sql.ErrFunctionNotFound, sql.ErrStoredProcedureDoesNotExist, sql.ErrSavepointDoesNotExist}},
	{ProcedureExists, []kind{sql.ErrStoredProcedureAlreadyExists}},
	{ProcedureArguments, []kind{sql.ErrCallIncorrectParameterCount}},
	{FunctionArguments, []kind{sql.ErrInvalidArgumentNumber}},
	{ViewInvalid, []kind{sql.ErrInvalidRefInView}},
	{NoSuchTrigger, []kind{sql.ErrTriggerDoesNotExist}},
	{DBAccessDenied, []kind{sql.ErrDatabaseAccessDeniedForUser}},
	{TableAccessDenied, []kind{sql.ErrTableAccessDeniedForUser, sql.ErrPrivilegeCheckFailed}},
	{UserOperationFailed, []kind{sql.ErrUserCreationFailure, sql.ErrUserAlterFailure, sql.ErrUserDeletionFailure, sql.ErrRoleCreationFailure, sql.ErrRoleDeletionFailure}},
	{OptionPreventsStatement, []kind{sql.ErrSecureFilePriv}},
}

func fromLibrary(err error) (Code, bool) {
	for _, known := range libraryErrors {
		for _, k := range known.kinds {
			if k.Is(err) {
				return known.code, true
			}
		}
	}
	return 0, false
}
