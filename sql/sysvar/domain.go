package sysvar

import (
	"math"
	"strconv"

	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// A Kind is a family of domains. It decides how a value is held.
type Kind uint8

// The kinds. Those from Text on are held as text, in their canonical spelling.
const (
	Flag     Kind = iota // the integer 0 or 1
	Signed               // an integer
	Unsigned             // an unsigned integer
	Fraction             // a float
	Text
	Choice  // one of Words
	Choices // any of Words, with commas between
	Charset // the name of one; character_set_results may be NULL
	Collation
	Mode
	Zone
	Locale
)

// A Domain is the values that a variable takes.
type Domain struct {
	Kind Kind
	// A number outside Min and Max is brought within them, with a warning, unless Exact makes that an error.
	Min   int64
	Max   uint64
	Exact bool
	Words []string
	// Nullable is set for a Text that can be NULL, which is stored as an empty one.
	Nullable bool
}

// The bounds that many variables have.
const (
	maxInt32, maxUint32 = math.MaxInt32, math.MaxUint32
	maxInt64, maxUint64 = math.MaxInt64, math.MaxUint64
	year                = 365 * 24 * 3600
)

var (
	flag          = Domain{Kind: Flag, Words: []string{"OFF", "ON"}}
	text          = Domain{Kind: Text}
	tableName     = Domain{Kind: Text, Nullable: true}
	charsetName   = Domain{Kind: Charset}
	collationName = Domain{Kind: Collation}
	modeList      = Domain{Kind: Mode}
	zoneName      = Domain{Kind: Zone}
	localeName    = Domain{Kind: Locale}
	engineName    = oneOf("MEMORY", "MRG_MYISAM", "CSV", "FEDERATED", "PERFORMANCE_SCHEMA", "MyISAM", "InnoDB", "BLACKHOLE", "ARCHIVE", "Aria")
)

func signed(low int64, high uint64) Domain   { return Domain{Kind: Signed, Min: low, Max: high} }
func unsigned(low int64, high uint64) Domain { return Domain{Kind: Unsigned, Min: low, Max: high} }
func oneOfNumbers(high uint64) Domain        { return Domain{Kind: Signed, Max: high, Exact: true} }
func fraction(high uint64) Domain            { return Domain{Kind: Fraction, Max: high} }
func oneOf(words ...string) Domain           { return Domain{Kind: Choice, Words: words} }
func anyOf(words ...string) Domain           { return Domain{Kind: Choices, Words: words} }

func encryptionModes() (modes []string) {
	for _, chaining := range []string{"ecb", "cbc", "cfb1", "cfb8", "cfb128", "ofb"} {
		for _, bits := range []string{"128", "192", "256"} {
			modes = append(modes, "aes-"+bits+"-"+chaining)
		}
	}
	return modes
}

// Type returns the type that the variable has in an expression.
func (v *Variable) Type() types.Type {
	const fractionDigits, longestText = 6, 21845
	switch v.Domain.Kind {
	case Flag:
		return types.Type{Base: types.BigInt, Length: 1}
	case Signed:
		return types.Int64Type
	case Unsigned:
		return types.Uint64Type
	case Fraction:
		return types.Type{Base: types.Double, Length: 21, Scale: fractionDigits}
	default:
		return types.Type{Base: types.Varchar, Length: longestText, Collation: collation.Utf8mb3General, Derivation: types.SystemConstant}
	}
}

// Show returns a value as SHOW VARIABLES prints it.
func (v *Variable) Show(value types.Value) string {
	switch v.Domain.Kind {
	case Flag:
		return flag.Words[value.Int()]
	case Fraction:
		return strconv.FormatFloat(value.Float(), 'f', 6, 64)
	default:
		return Stored(value)
	}
}

// Stored returns a value as the catalog stores it. Variable.Parse undoes it.
func Stored(value types.Value) string {
	switch value.Kind() {
	case types.KindInt:
		return strconv.FormatInt(value.Int(), 10)
	case types.KindUint:
		return strconv.FormatUint(value.Uint(), 10)
	case types.KindFloat:
		return strconv.FormatFloat(value.Float(), 'g', -1, 64)
	default:
		return value.Text()
	}
}
