package ast

import "redoubt/sql/token"

// A LiteralKind is the form in which a constant was written.
type LiteralKind uint8

// The kinds of literal, each with what its Text holds.
const (
	NullLiteral      LiteralKind = iota // nothing
	TrueLiteral                         // nothing
	FalseLiteral                        // nothing
	IntegerLiteral                      // the digits, however many
	DecimalLiteral                      // the number as written: 1.50, .5 or 1.
	FloatLiteral                        // the number as written: 1e3
	StringLiteral                       // the bytes, with escapes undone and adjacent strings joined
	HexLiteral                          // the bytes that the digits spell
	BitsLiteral                         // the bytes that the digits spell, most significant first
	DateLiteral                         // the string after DATE, not yet checked
	TimeLiteral                         // the string after TIME, not yet checked
	TimestampLiteral                    // the string after TIMESTAMP, not yet checked
)

// A Literal is a constant. It has no sign: a minus is a Unary.
type Literal struct {
	Text string
	// Start and End are offsets in the parsed text. They span all of the
	// literal's tokens: an introducer, a word such as DATE, adjacent strings.
	// Both are zero in a literal that the grammar implies.
	Start, End int32
	Kind       LiteralKind
	Introducer token.Introducer
}

// A Parameter is a question mark. Index counts them from zero, in the order of the text.
type Parameter struct{ Index int }

// A Column is a name in an expression. In a stored program it may also stand for
// a variable, or for a column of NEW or OLD.
type Column struct{ Database, Table, Name string }

// A Star is * or table.*. It occurs only as the expression of a SelectItem.
type Star struct {
	Database, Table string
	// Start and End are offsets in the parsed text. In TABLE t they are those of the first word.
	Start, End int32
}

// A UserVariable is @name.
type UserVariable struct{ Name string }

// A Scope says which value of a system variable is meant.
type Scope uint8

// The scopes. LOCAL is SessionScope.
const (
	NoScope Scope = iota
	SessionScope
	GlobalScope
	PersistScope
	PersistOnlyScope
)

// A SystemVariable is @@name, @@scope.name, or SCOPE name in a Set. Name may hold a dot.
type SystemVariable struct {
	Scope Scope
	Name  string
}

// An AssignVariable is @name := value, inside an expression.
type AssignVariable struct {
	Name  string
	Value Expr
}

// A Default is DEFAULT(column) or, with no Column, the bare word where a value is assigned.
type Default struct{ Column *Column }

// An InsertedValue is VALUES(column).
type InsertedValue struct{ Column *Column }

// A UnaryOp is a prefix operator. A plus sign leaves no node.
type UnaryOp uint8

// The prefix operators.
const (
	Negate UnaryOp = iota // -
	BitNot                // ~
	Not                   // NOT and !
)

// A Unary applies a prefix operator.
type Unary struct {
	Op      UnaryOp
	Operand Expr
}

// A BinaryOp is an operator with two operands.
type BinaryOp uint8

// The operators with two operands. The comparisons come first.
const (
	Equal          BinaryOp = iota // =
	NotEqual                       // <> and !=
	Less                           // <
	LessOrEqual                    // <=
	Greater                        // >
	GreaterOrEqual                 // >=
	NullSafeEqual                  // <=>
	Add                            // +
	Subtract                       // -
	Multiply                       // *
	Divide                         // /
	IntegerDivide                  // DIV
	Modulo                         // %, MOD and MOD(a, b)
	BitAnd                         // &
	BitOr                          // |
	BitXor                         // ^
	ShiftLeft                      // <<
	ShiftRight                     // >>
	Xor                            // XOR
)

// IsComparison reports whether op compares its operands.
func (op BinaryOp) IsComparison() bool { return op <= NullSafeEqual }

// A Binary applies an operator to two operands. Neither is an Interval; see Call.
type Binary struct {
	Op          BinaryOp
	Left, Right Expr
}

// An And has two or more terms, none of which is an And.
type And struct{ Terms []Expr }

// An Or has two or more terms, none of which is an Or.
type Or struct{ Terms []Expr }

// A Truth is what IS tests for. UNKNOWN is IsNull.
type Truth uint8

// The words that can follow IS.
const (
	IsNull Truth = iota
	IsTrue
	IsFalse
)

// An Is is operand IS [NOT] NULL, TRUE or FALSE.
type Is struct {
	Operand Expr
	Not     bool
	Truth   Truth
}

// A Between is operand [NOT] BETWEEN low AND high.
type Between struct {
	Operand, Low, High Expr
	Not                bool
}

// An InList is operand [NOT] IN (list).
type InList struct {
	Operand Expr
	Not     bool
	List    []Expr
}

// An InQuery is operand [NOT] IN (query).
type InQuery struct {
	Operand Expr
	Not     bool
	Query   *Query
}

// A Quantified compares with ALL, or else with ANY, of a query's rows.
type Quantified struct {
	Operand Expr
	Op      BinaryOp
	All     bool
	Query   *Query
}

// A Like is operand [NOT] LIKE pattern [ESCAPE escape].
type Like struct {
	Operand, Pattern, Escape Expr
	Not                      bool
}

// An Exists is EXISTS (query).
type Exists struct{ Query *Query }

// A Subquery is a query that stands for one value or one row.
type Subquery struct{ Query *Query }

// A Row is (a, b, ...) or ROW(a, b, ...). It has at least two items.
type Row struct{ Items []Expr }

// A Case is a CASE expression. Operand and Else may be nil.
type Case struct {
	Operand Expr
	Arms    []CaseArm
	Else    Expr
}

// A CaseArm is WHEN ... THEN ....
type CaseArm struct{ When, Then Expr }

// A Cast is CAST(operand AS type), CONVERT(operand, type) or BINARY operand.
// Type.Name is one of signed, unsigned, char, binary, decimal, float, double,
// date, time, datetime, year, json and the geometry types.
type Cast struct {
	Operand Expr
	Type    *DataType
	// TimeZone is the string after AT TIME ZONE, or empty.
	TimeZone string
	// Array is set for AS type ARRAY.
	Array bool
}

// A Collate is operand COLLATE collation.
type Collate struct {
	Operand   Expr
	Collation string
}

// A Match is MATCH (columns) AGAINST (pattern modifier).
type Match struct {
	Columns []*Column
	Against Expr
	// Modifier is empty, or in upper case such as IN BOOLEAN MODE.
	Modifier string
}

// An Interval is INTERVAL value unit. It occurs only as an argument of date_add
// and date_sub, and as an offset of a Frame.
type Interval struct {
	Value Expr
	// Unit is in upper case, such as DAY or HOUR_MINUTE, without any SQL_TSI_.
	Unit string
}

// A Keyword is a word that stands as an argument of a Call or as the value of a
// SetVariable. It is in upper case, but a character set is in lower case.
type Keyword struct{ Word string }

// A Call calls a function: built in, stored, aggregate or window.
//
// Special syntax becomes a Call too. Name is then in lower case, and the
// arguments are in this order, with a Keyword where capitals stand:
//
//	d + INTERVAL n u, DATE_ADD, ADDDATE    date_add(d, Interval); ADDDATE(d, n) counts days
//	d - INTERVAL n u, DATE_SUB, SUBDATE    date_sub(d, Interval)
//	TIMESTAMPADD(u, n, d)                  date_add(d, Interval)
//	TIMESTAMPDIFF(u, a, b)                 timestampdiff(UNIT, a, b)
//	EXTRACT(u FROM d)                      extract(UNIT, d)
//	GET_FORMAT(k, s)                       get_format(DATE|TIME|DATETIME, s)
//	TRIM(s)                                trim(s)
//	TRIM([side] [x] FROM s)                trim(BOTH|LEADING|TRAILING, s [, x])
//	SUBSTRING, SUBSTR, MID(s FROM a FOR n) substring(s, a [, n])
//	POSITION(a IN b)                       locate(a, b)
//	CHAR(n, ... [USING cs])                char(n, ... [, CHARSET])
//	CONVERT(s USING cs)                    convert(s, CHARSET)
//	WEIGHT_STRING(s [AS CHAR|BINARY(n)])   weight_string(s [, CHAR|BINARY, n])
//	a REGEXP b, a RLIKE b                  regexp_like(a, b); NOT REGEXP puts a Not around it
//	a SOUNDS LIKE b                        soundex(a) = soundex(b)
//	a || b, under PIPES_AS_CONCAT          concat(a, b, ...)
//	c -> path                              json_extract(c, path)
//	c ->> path                             json_unquote(json_extract(c, path))
//	v MEMBER OF (j)                        a Call named MemberOf, of (v, j)
//	CURRENT_TIMESTAMP, LOCALTIME[STAMP]    now([digits])
//	CURRENT_DATE, CURRENT_TIME             curdate(), curtime([digits])
//	UTC_DATE, CURRENT_USER and the like    the same name, with or without parentheses
//	COUNT(*)                               count(), with Star
//
// JSON_VALUE has a node of its own, since it holds a type.
type Call struct {
	// Database is set only for a stored function with a qualified name.
	Database, Name string
	Args           []Expr
	Distinct, Star bool
	// Quoted is set if an unqualified name stood in quotes, which rules out special syntax.
	Quoted bool
	// OrderBy, Separator and Limit belong to GROUP_CONCAT. Separator is nil for the default.
	OrderBy   []OrderItem
	Separator *Literal
	Limit     *Limit
	// Over is set for a window function. With OVER name, it has only a Base, and Named is set.
	Over *Window
}

// MemberOf is the Name of the Call that MEMBER OF becomes.
const MemberOf = "member of"

// A JSONValue is JSON_VALUE(document, path [RETURNING type] ...).
type JSONValue struct {
	Document, Path Expr
	// Returning is nil, or a type as in a Cast.
	Returning        *DataType
	OnEmpty, OnError Fallback
}

// A Fallback says what a JSON path yields ON EMPTY or ON ERROR. The zero value is NULL.
type Fallback struct {
	Error   bool
	Default Expr
}

// NoSize is the Length or Scale of a DataType that gives none.
const NoSize = -1

// A DataType is a type as a statement spells it, with no size checked.
//
// Name is in lower case, and synonyms are folded (INTEGER is int, BOOL is
// tinyint(1), NCHAR is char in utf8mb3, REAL is double or float, LONG is
// mediumtext), so outside a Cast it is one of:
//
//	tinyint smallint mediumint int bigint decimal float double bit
//	date time datetime timestamp year
//	char varchar binary varbinary enum set json vector
//	tinytext text mediumtext longtext tinyblob blob mediumblob longblob
//	geometry point linestring polygon multipoint multilinestring multipolygon geometrycollection
type DataType struct {
	Name string
	// Length and Scale are the numbers in parentheses. A time's digits are its Length.
	Length, Scale int
	// Members are those of an ENUM or SET.
	Members []string
	// Zerofill implies Unsigned, which is then set as well.
	Unsigned, Zerofill bool
	// Charset and Collation are in lower case. ASCII, UNICODE and BYTE set Charset.
	Charset, Collation string
	// Binary is the attribute of a text type that picks its character set's binary collation.
	Binary bool
}
