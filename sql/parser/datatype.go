package parser

import (
	"math"
	"strconv"
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/sqlmode"
	"redoubt/sql/token"
)

func newType(name string) *ast.DataType {
	return &ast.DataType{Name: name, Length: ast.NoSize, Scale: ast.NoSize}
}

// typeSynonyms gives the usual name for each other word that names a type by itself.
var typeSynonyms = map[string]string{
	"INT1": "TINYINT", "INT2": "SMALLINT", "INT3": "MEDIUMINT", "MIDDLEINT": "MEDIUMINT", "INT4": "INT", "INTEGER": "INT", "INT8": "BIGINT",
	"DEC": "DECIMAL", "NUMERIC": "DECIMAL", "FIXED": "DECIMAL", "FLOAT4": "FLOAT", "FLOAT8": "DOUBLE",
	"CHARACTER": "CHAR", "VARCHARACTER": "VARCHAR", "GEOMCOLLECTION": "GEOMETRYCOLLECTION", "SQL_TSI_YEAR": "YEAR",
}

// typeWord consumes the first word of a type, and returns it with synonyms folded.
func (p *parser) typeWord() string {
	word := p.key
	p.require(p.token.Kind == token.Word)
	p.advance()
	switch {
	case word == "REAL" && p.Mode.Has(sqlmode.RealAsFloat):
		return "FLOAT"
	case word == "REAL":
		return "DOUBLE"
	case word == "DOUBLE":
		p.skip("PRECISION")
	case typeSynonyms[word] != "":
		return typeSynonyms[word]
	}
	return word
}

func isGeometry(word string) bool {
	switch word {
	case "GEOMETRY", "POINT", "LINESTRING", "POLYGON", "MULTIPOINT", "MULTILINESTRING", "MULTIPOLYGON", "GEOMETRYCOLLECTION":
		return true
	default:
		return false
	}
}

func isText(t *ast.DataType) bool {
	return strings.HasSuffix(t.Name, "char") || strings.HasSuffix(t.Name, "text") || t.Members != nil
}

// dataType reads the type of a column.
func (p *parser) dataType() *ast.DataType {
	first := p.token
	word := p.typeWord()
	t := newType(strings.ToLower(word))
	switch word {
	case "TINYINT", "SMALLINT", "MEDIUMINT", "INT", "BIGINT", "BIT", "YEAR":
		p.length(t)
		p.numberAttributes(t)
	case "BOOL", "BOOLEAN":
		t.Name, t.Length = "tinyint", 1
		p.numberAttributes(t)
	case "SERIAL":
		t.Name, t.Unsigned = "bigint", true
	case "DECIMAL", "FLOAT", "DOUBLE":
		p.lengthAndScale(t, word == "DOUBLE")
		p.numberAttributes(t)
	case "TIME", "DATETIME", "TIMESTAMP", "BINARY", "BLOB", "VECTOR":
		p.length(t)
	case "VARBINARY":
		p.require(p.at("("))
		p.length(t)
	case "CHAR", "VARCHAR", "NATIONAL", "NCHAR", "NVARCHAR":
		p.characterType(t, word)
	case "TEXT":
		p.length(t)
		p.textAttributes(t)
	case "TINYTEXT", "MEDIUMTEXT", "LONGTEXT":
		p.textAttributes(t)
	case "LONG":
		if t.Name = "mediumblob"; !p.accept("VARBINARY") {
			t.Name = "mediumtext"
			p.acceptPhrase("VARCHAR", "VARCHARACTER", "CHAR VARYING", "CHARACTER VARYING")
			p.textAttributes(t)
		}
	case "ENUM", "SET":
		t.Members = enclosedList(p, p.bytes)
		p.textAttributes(t)
	case "DATE", "JSON", "TINYBLOB", "MEDIUMBLOB", "LONGBLOB":
	default:
		if !isGeometry(word) {
			panic(p.unexpected(first))
		}
	}
	return t
}

// variableType reads the type of a parameter, variable or result.
func (p *parser) variableType() *ast.DataType {
	t := p.dataType()
	if p.accept("COLLATE") {
		t.Collation = p.charsetName()
	}
	return t
}

func (p *parser) characterType(t *ast.DataType, word string) {
	if word[0] == 'N' {
		t.Charset = token.National.String()
	}
	varying := word == "VARCHAR" || word == "NVARCHAR"
	if word == "NATIONAL" {
		varying = strings.HasPrefix(p.expectAny("CHAR", "CHARACTER", "VARCHAR", "VARCHARACTER"), "VAR")
	}
	if t.Name = "char"; varying || p.accept("VARYING") || word == "NCHAR" && p.accept("VARCHAR") {
		t.Name = "varchar"
		p.require(p.at("("))
	}
	if t.Name == "varchar" && p.accept("(", "MAX", ")") {
		t.Length = math.MaxUint16 / 4 // The most that utf8mb4 allows.
	} else {
		p.length(t)
	}
	p.textAttributes(t)
}

// size reads a length. One too great for any type is still a number, for the binder to refuse.
func (p *parser) size() int {
	p.require(p.token.Kind == token.Integer || p.token.Kind == token.Decimal)
	whole, _, _ := strings.Cut(p.advance().Text, ".")
	n, err := strconv.ParseUint("0"+whole, 10, 62)
	if err != nil {
		return math.MaxInt64 / 8
	}
	return min(int(n), math.MaxInt64/8)
}

func (p *parser) length(t *ast.DataType) {
	if p.accept("(") {
		t.Length = p.size()
		p.expect(")")
	}
}

func (p *parser) lengthAndScale(t *ast.DataType, bothOrNone bool) {
	if !p.accept("(") {
		return
	}
	t.Length = p.size()
	if bothOrNone || p.at(",") {
		p.expect(",")
		t.Scale = p.size()
	}
	p.expect(")")
}

func (p *parser) numberAttributes(t *ast.DataType) {
	for {
		switch p.acceptAny("SIGNED", "UNSIGNED", "ZEROFILL") {
		case "":
			return
		case "UNSIGNED":
			t.Unsigned = true
		case "ZEROFILL":
			t.Unsigned, t.Zerofill = true, true
		}
	}
}

func (p *parser) textAttributes(t *ast.DataType) {
	for {
		switch {
		case p.accept("BINARY"):
			t.Binary = true
		case p.accept("ASCII"):
			t.Charset = "latin1"
		case p.accept("UNICODE"):
			t.Charset = "ucs2"
		case p.accept("BYTE"):
			t.Charset = "binary"
		case p.acceptCharset():
			t.Charset = p.charsetName()
		default:
			return
		}
	}
}

// castType reads the type of a CAST.
func (p *parser) castType() *ast.DataType {
	first := p.token
	word := p.typeWord()
	t := newType(strings.ToLower(word))
	switch word {
	case "SIGNED", "UNSIGNED":
		p.skip("INTEGER", "INT")
	case "BINARY", "TIME", "DATETIME", "FLOAT":
		p.length(t)
	case "DECIMAL":
		p.lengthAndScale(t, false)
	case "NCHAR":
		t.Name, t.Charset = "char", token.National.String()
		p.length(t)
	case "CHAR":
		p.length(t)
		p.textAttributes(t)
		if t.Charset == "" && p.token.IsName() && !p.atAny("ARRAY") && p.followedBy(")") {
			// The name of a character set may stand alone here.
			t.Charset = p.charsetName()
		}
	case "DATE", "YEAR", "JSON", "DOUBLE":
	default:
		if !isGeometry(word) || word == "GEOMETRY" {
			panic(p.unexpected(first))
		}
	}
	return t
}
