package bind

import (
	"cmp"
	"math"
	"strings"
	"unicode/utf8"

	"redoubt/sql/ast"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// MySQL's limits on types.
const (
	maxVarcharBytes   = 65535
	maxCharLength     = 255
	maxDisplayWidth   = 255
	maxBits           = 64
	maxDecimalDigits  = 65
	maxDecimalScale   = 30
	maxFractionDigits = 6
	maxFloatBits      = 24
	maxDoubleBits     = 53
	maxSetMembers     = 64
	maxEnumMembers    = 65535
	maxMemberLength   = 255
	// defaultDecimalDigits is the precision of a DECIMAL that gives none.
	defaultDecimalDigits = 10
)

// integers holds each integer type with the digits of its largest unsigned value.
var integers = map[string]struct {
	base   types.Base
	digits int
}{
	"tinyint": {types.TinyInt, 3}, "smallint": {types.SmallInt, 5}, "mediumint": {types.MediumInt, 8},
	"int": {types.Int, 10}, "bigint": {types.BigInt, 20},
}

var times = map[string]types.Base{"time": types.Time, "datetime": types.Datetime, "timestamp": types.Timestamp}

// textSizes holds the bytes of each TEXT and BLOB type, by the start of its name.
var textSizes = map[string]uint32{"tiny": 1<<8 - 1, "": 1<<16 - 1, "medium": 1<<24 - 1, "long": math.MaxUint32}

var shapes = map[string]bool{
	"geometry": true, "point": true, "linestring": true, "polygon": true,
	"multipoint": true, "multilinestring": true, "multipolygon": true, "geometrycollection": true,
}

// DataType returns the declared type of a column or variable, which errors call by name.
// Text that names no character set or collation has the inherited one.
func DataType(declared *ast.DataType, name string, inherited collation.ID, mode sqlmode.Mode) (types.Type, error) {
	d := declaration{declared, name}
	if _, is := integers[d.Name]; is {
		return d.integer()
	}
	if base, is := times[d.Name]; is {
		return d.time(base)
	}
	if shapes[d.Name] {
		return types.Type{Base: types.Geometry, Details: &types.Details{Shape: d.Name}}, nil
	}
	switch d.Name {
	case "decimal":
		return d.decimal()
	case "float", "double":
		return d.float()
	case "bit":
		return d.bit()
	case "date":
		return types.Type{Base: types.Date}, nil
	case "year":
		if d.Length != ast.NoSize && d.Length != 4 {
			return types.Type{}, sqlerr.New(sqlerr.InvalidYearLength, "Supports only YEAR or YEAR(4) column.")
		}
		return types.Type{Base: types.Year}, nil
	case "json":
		return types.Type{Base: types.JSON}, nil
	case "vector":
		return types.Type{Base: types.Vector, Length: uint32(min(sizeOr(d.Length, 2048), 16383))}, nil
	default:
		return d.text(inherited, mode)
	}
}

// A declaration is a type as it was written, with the name of what has it.
type declaration struct {
	*ast.DataType
	owner string
}

func sizeOr(size, otherwise int) int {
	if size == ast.NoSize {
		return otherwise
	}
	return size
}

func (d declaration) number(base types.Base) types.Type {
	return types.Type{Base: base, Unsigned: d.Unsigned, Zerofill: d.Zerofill}
}

func (d declaration) tooWide(most int) error {
	return sqlerr.New(sqlerr.TooBigDisplayWidth, "Display width out of range for column '%s' (max = %d)", d.owner, most)
}

func (d declaration) tooPrecise(most int) error {
	return sqlerr.New(sqlerr.TooBigPrecision, "Too-big precision %d specified for '%s'. Maximum is %d.", d.Length, d.owner, most)
}

func (d declaration) tooLong(most int) error {
	return sqlerr.New(sqlerr.TooBigFieldLength, "Column length too big for column '%s' (max = %d); use BLOB or TEXT instead", d.owner, most)
}

// integer keeps a display width only where it means something: for ZEROFILL, and in TINYINT(1).
func (d declaration) integer() (types.Type, error) {
	t := d.number(integers[d.Name].base)
	switch {
	case d.Length > maxDisplayWidth:
		return t, d.tooWide(maxDisplayWidth)
	case d.Zerofill:
		t.Length = uint32(cmp.Or(max(d.Length, 0), integers[d.Name].digits))
	case t.Base == types.TinyInt && d.Length == 1:
		t.Length = 1
	}
	return t, nil
}

func (d declaration) time(base types.Base) (types.Type, error) {
	if d.Length > maxFractionDigits {
		return types.Type{}, d.tooPrecise(maxFractionDigits)
	}
	return types.Type{Base: base, Scale: uint8(sizeOr(d.Length, 0))}, nil
}

func (d declaration) bit() (types.Type, error) {
	switch {
	case d.Length > maxBits:
		return types.Type{}, d.tooWide(maxBits)
	case d.Length == 0:
		return types.Type{}, sqlerr.New(sqlerr.InvalidFieldSize, "Invalid size for column '%s'.", d.owner)
	}
	return types.Type{Base: types.Bit, Length: uint32(sizeOr(d.Length, 1))}, nil
}

func (d declaration) checkScale() error {
	switch {
	case d.Scale > maxDecimalScale:
		return sqlerr.New(sqlerr.TooBigScale, "Too big scale %d specified for column '%s'. Maximum is %d.", d.Scale, d.owner, maxDecimalScale)
	case d.Scale > d.Length:
		return sqlerr.New(sqlerr.ScaleAbovePrecision, "For float(M,D), double(M,D) or decimal(M,D), M must be >= D (column '%s').", d.owner)
	}
	return nil
}

func (d declaration) decimal() (types.Type, error) {
	t := d.number(types.Decimal)
	if d.Length > maxDecimalDigits && d.Scale <= maxDecimalScale {
		return t, d.tooPrecise(maxDecimalDigits)
	}
	t.Length, t.Scale = uint32(cmp.Or(max(d.Length, 0), defaultDecimalDigits)), uint8(sizeOr(d.Scale, 0))
	return t, d.checkScale()
}

func (d declaration) float() (types.Type, error) {
	t := d.number(types.Double)
	if d.Name == "float" {
		t.Base = types.Float
	}
	if d.Scale != ast.NoSize {
		if d.Length > maxDisplayWidth || d.Length == 0 {
			return t, cmp.Or(d.checkScale(), d.tooWide(maxDisplayWidth))
		}
		t.Length, t.Scale = uint32(d.Length), uint8(d.Scale)
		return t, d.checkScale()
	}
	// One number alone counts bits of precision.
	t.Scale = types.AnyScale
	if d.Length > maxDoubleBits {
		return t, sqlerr.New(sqlerr.WrongFieldSpec, "Incorrect column specifier for column '%s'", d.owner)
	}
	if d.Length > maxFloatBits {
		t.Base = types.Double
	}
	return t, nil
}

func (d declaration) text(inherited collation.ID, mode sqlmode.Mode) (types.Type, error) {
	id := collation.Binary
	if !strings.HasSuffix(d.Name, "binary") && !strings.HasSuffix(d.Name, "blob") {
		var err error
		if id, err = d.collation(inherited); err != nil {
			return types.Type{}, err
		}
	} else if d.Collation != "" && d.Collation != "binary" {
		_, err := Collation("binary", d.Collation, id)
		return types.Type{}, err
	}
	width := id.Charset().MaxBytes()
	switch d.Name {
	case "enum", "set":
		return d.members(id, mode)
	case "char", "binary":
		if d.Length > maxCharLength {
			return types.Type{}, d.tooLong(maxCharLength)
		}
		return types.Type{Base: types.Char, Length: uint32(sizeOr(d.Length, 1)), Collation: id}, nil
	case "varchar", "varbinary":
		if d.Length <= maxVarcharBytes/width {
			return types.Type{Base: types.Varchar, Length: uint32(sizeOr(d.Length, 1)), Collation: id}, nil
		}
		if mode.Strict() {
			return types.Type{}, d.tooLong(maxVarcharBytes / width)
		}
		return d.sizedText(id)
	}
	size, known := textSizes[strings.TrimSuffix(strings.TrimSuffix(d.Name, "text"), "blob")]
	if !known {
		return types.Type{}, sqlerr.Unsupported("the type " + strings.ToUpper(d.Name))
	}
	if d.Length > 0 {
		return d.sizedText(id)
	}
	return types.Type{Base: types.Text, Length: size, Collation: id}, nil
}

// sizedText returns the smallest TEXT or BLOB type that holds the declared number of characters.
func (d declaration) sizedText(id collation.ID) (types.Type, error) {
	t := types.Type{Base: types.Text, Length: math.MaxUint32, Collation: id}
	if d.Length > math.MaxUint32 {
		return t, d.tooWide(math.MaxUint32)
	}
	for _, size := range textSizes {
		if int(size) >= d.Length*id.Charset().MaxBytes() {
			t.Length = min(t.Length, size)
		}
	}
	return t, nil
}

func (d declaration) collation(inherited collation.ID) (collation.ID, error) {
	id, err := Collation(d.Charset, d.Collation, inherited)
	if err == nil && d.Binary && d.Collation == "" {
		id = id.Charset().Bin()
	}
	return id, err
}

// Collation returns the collation that CHARACTER SET and COLLATE name. Either may be empty, and if both are it is the inherited one.
func Collation(charset, name string, inherited collation.ID) (collation.ID, error) {
	id := inherited
	set, known := collation.LookupCharset(charset)
	if charset != "" {
		if !known {
			return 0, sqlerr.New(sqlerr.UnknownCharset, "Unknown character set: '%s'", charset)
		}
		id = set.Default()
	}
	if name != "" {
		if id, known = collation.Lookup(name); !known {
			return 0, sqlerr.New(sqlerr.UnknownCollation, "Unknown collation: '%s'", name)
		}
		if charset != "" && id.Charset() != set {
			return 0, sqlerr.New(sqlerr.CollationMismatch, "COLLATION '%s' is not valid for CHARACTER SET '%s'", id.Name(), set.Name())
		}
	}
	if !id.Supported() || !id.Charset().Supported() {
		return 0, sqlerr.Unsupported("the collation " + id.Name())
	}
	return id, nil
}

func (d declaration) members(id collation.ID, mode sqlmode.Mode) (types.Type, error) {
	t := types.Type{Base: types.Enum, Collation: id, Details: &types.Details{}}
	if d.Name == "set" {
		t.Base = types.Set
	}
	if t.Base == types.Set && len(d.Members) > maxSetMembers {
		return t, sqlerr.New(sqlerr.TooBigSet, "Too many strings for column %s and SET", d.owner)
	}
	if len(d.Members) > maxEnumMembers {
		return t, sqlerr.New(sqlerr.TooBigEnum, "Too many enumeration values for column %s.", d.owner)
	}
	seen := map[string]bool{}
	for _, member := range d.Members {
		if !id.IsBinary() {
			member = strings.TrimRight(member, " ")
		}
		key := string(id.AppendKey(nil, []byte(member)))
		switch {
		case !utf8.ValidString(member):
			return t, sqlerr.New(sqlerr.WrongFieldSpec, "A member of column '%s' is not valid UTF-8", d.owner)
		case utf8.RuneCountInString(member) > maxMemberLength:
			return t, sqlerr.New(sqlerr.TooLongMember, "Too long enumeration/set value for column %s.", d.owner)
		case t.Base == types.Set && strings.Contains(member, ","):
			return t, sqlerr.New(sqlerr.IllegalValueForType, "Illegal set '%s' value found during parsing", member)
		case seen[key] && mode.Strict():
			return t, sqlerr.New(sqlerr.DuplicateMember, "Column '%s' has duplicated value '%s' in %s", d.owner, member, strings.ToUpper(d.Name))
		}
		seen[key] = true
		t.Details.Members = append(t.Details.Members, member)
	}
	return t, nil
}
