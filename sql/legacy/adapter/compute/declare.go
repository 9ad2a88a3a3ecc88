package compute

import (
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/sqlerr"
)

// MySQL's limits on types.
const (
	maxVarcharBytes = 65535
	maxCharLength   = 255
	maxDisplayWidth = 255
	maxBits         = 64
)

// Declare returns the field for the declared type of a column or variable.
// Text that names no character set has the given collation.
func Declare(name string, declared ast.ColumnType, collation sql.CollationID) (f codec.Field, err error) {
	declared.Unsigned = declared.Unsigned || declared.Zerofill
	if declared.Charset == "" && declared.Collate == "" && !types.IsBinary(declared.SQLType()) {
		if declared.Collate = collation.Name(); declared.BinaryCollate {
			declared.Collate, declared.BinaryCollate = collation.CharacterSet().BinaryCollation().Name(), false
		}
	}
	declared.EnumValues = slices.Clone(declared.EnumValues)
	if slices.ContainsFunc(declared.EnumValues, func(member string) bool { return !utf8.ValidString(member) }) {
		return f, sqlerr.New(sqlerr.WrongFieldSpec, "A member of column '%s' is not valid UTF-8", name)
	}
	style, err := takeStyle(name, &declared)
	if err != nil {
		return f, err
	}
	typ, err := types.ColumnTypeToType(&declared)
	if err != nil {
		return f, err
	}
	if typ, err = finishType(name, typ, &declared); err != nil {
		return f, err
	}
	f, err = codec.NewField(typ)
	if f.Style = style; style.Zerofill && style.Digits == 0 && f.Kind == codec.KindUint {
		_, largest := f.Bounds()
		f.Style.Digits = int(largest.NumDigits())
	}
	return f, err
}

// argument returns a number in a type's parentheses, or 0.
func argument(v *ast.SQLVal) int {
	if v == nil {
		return 0
	}
	n, _ := strconv.Atoi(string(v.Val)) // one too large comes back as the largest
	return n
}

// takeStyle checks a type's numbers, and takes out those that the library would refuse or drop.
func takeStyle(name string, declared *ast.ColumnType) (style codec.Style, err error) {
	length, scale := argument(declared.Length), argument(declared.Scale)
	digits := func(code sqlerr.Code, what string, most int) error {
		switch {
		case scale > types.DecimalTypeMaxScale:
			return sqlerr.New(sqlerr.TooBigScale, "Too big scale %d specified for column '%s'. Maximum is %d.", scale, name, types.DecimalTypeMaxScale)
		case length > most:
			return sqlerr.New(code, "Too-big %s %d specified for '%s'. Maximum is %d.", what, length, name, most)
		case scale > length:
			return sqlerr.New(sqlerr.ScaleAbovePrecision, "For float(M,D), double(M,D) or decimal(M,D), M must be >= D (column '%s').", name)
		}
		return nil
	}
	signs := codec.Style{Unsigned: bool(declared.Unsigned), Zerofill: bool(declared.Zerofill)}
	switch base := declared.SQLType(); {
	case base == sqltypes.Decimal:
		return signs, digits(sqlerr.TooBigPrecision, "precision", types.DecimalTypeMaxPrecision)
	case sqltypes.IsFloat(base) && declared.Scale != nil:
		signs.Digits, signs.Decimals, declared.Length, declared.Scale = length, scale, nil, nil
		return signs, digits(sqlerr.TooBigDisplayWidth, "width", maxDisplayWidth)
	case sqltypes.IsFloat(base):
		return signs, nil
	case base == sqltypes.Time:
		style.Decimals, declared.Length = length, nil
		fallthrough
	case base == sqltypes.Datetime, base == sqltypes.Timestamp:
		return style, digits(sqlerr.TooBigPrecision, "precision", types.MaxDatetimePrecision)
	case base == sqltypes.Bit:
		return style, digits(sqlerr.TooBigDisplayWidth, "width", maxBits)
	case base == sqltypes.Char, base == sqltypes.Binary:
		return style, digits(sqlerr.TooBigFieldLength, "length", maxCharLength)
	case sqltypes.IsIntegral(base):
		if declared.Zerofill {
			style = codec.Style{Zerofill: true, Digits: length}
		}
		return style, digits(sqlerr.TooBigDisplayWidth, "width", maxDisplayWidth)
	default:
		return style, nil
	}
}

func finishType(name string, typ sql.Type, declared *ast.ColumnType) (sql.Type, error) {
	text, isText := typ.(sql.StringType)
	switch spatial, isSpatial := typ.(sql.SpatialColumnType); {
	case declared.SRID != nil && !isSpatial:
		return nil, sqlerr.New(sqlerr.WrongUsage, "Incorrect usage of SRID and non-geometry column '%s'", name)
	case declared.SRID != nil:
		return spatial.SetSRID(uint32(argument(declared.SRID))), types.ValidateSRID(argument(declared.SRID), "")
	case !isText:
	case text.CharacterSet().Encoder() == nil || text.Collation().Sorter() == nil:
		return nil, syntax.Unsupported("the collation " + text.Collation().Name())
	case types.IsTextBlob(text) && argument(declared.Length) > 0: // TEXT(n) counts characters
		return types.CreateString(text.Type(), min(int64(argument(declared.Length))*text.CharacterSet().MaxLength(), types.LongTextBlobMax), text.Collation())
	case !types.IsTextBlob(text) && text.MaxByteLength() > maxVarcharBytes:
		return nil, sqlerr.New(sqlerr.TooBigFieldLength, "Column length too big for column '%s' (max = %d); use BLOB or TEXT instead",
			name, maxVarcharBytes/text.CharacterSet().MaxLength())
	}
	return typ, nil
}
