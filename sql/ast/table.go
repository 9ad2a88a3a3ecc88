package ast

// An Option is NAME = value, said of a table, database or index.
//
// Name is in upper case, and DEFAULT is dropped from it. CHARACTER SET is
// CHARSET, and DATA DIRECTORY and INDEX DIRECTORY keep their space. Value is a
// string's bytes, a name, or a number's digits. A character set or collation is
// in lower case, so the word DEFAULT is "default" there and "DEFAULT" elsewhere.
type Option struct{ Name, Value string }

// A CreateDatabase is CREATE DATABASE. Its options are CHARSET, COLLATE, ENCRYPTION and COMMENT.
type CreateDatabase struct {
	OrReplace, IfNotExists bool
	Name                   string
	Options                []Option
}

// An AlterDatabase is ALTER DATABASE. Name is empty for the default one. READ ONLY is an option too.
type AlterDatabase struct {
	Name    string
	Options []Option
}

// A DropDatabase is DROP DATABASE.
type DropDatabase struct {
	IfExists bool
	Name     string
}

// A CreateTable is CREATE TABLE. With Like, nothing that follows that field is set.
type CreateTable struct {
	OrReplace, Temporary, IfNotExists bool
	Name                              ObjectName
	Like                              *ObjectName
	Columns                           []*ColumnDefinition
	// Indexes and Checks are in the order of the text, and include those written as a column's attributes.
	Indexes     []*IndexDefinition
	Checks      []*CheckDefinition
	ForeignKeys []*ForeignKeyDefinition
	Options     []Option
	// Partitioning is the text of a PARTITION BY clause, from those words on.
	Partitioning string
	// Query fills the table. Ignore and Replace say what it does about duplicates.
	Query           *Query
	Ignore, Replace bool
}

// A Nullability is what a column's definition says about NULL.
type Nullability uint8

// The last of NULL and NOT NULL decides.
const (
	NullUnstated Nullability = iota
	Nullable
	NotNull
)

// A ColumnDefinition defines a column. The attributes PRIMARY KEY, UNIQUE and
// CHECK are not here: they go to the CreateTable, or follow the column as
// alterations of their own. SERIAL is spelled out, and COLLATE goes to the Type.
type ColumnDefinition struct {
	Name string
	Type *DataType
	Null Nullability
	// DefaultIsExpression is set if Default stood in parentheses, or is more than a
	// literal with a sign or a Call of now.
	Default             *Sourced
	DefaultIsExpression bool
	// OnUpdate is a Call of now, or nil.
	OnUpdate      *Call
	AutoIncrement bool
	Generated     *Sourced
	Stored        bool
	Comment       string
	Invisible     bool
	SRID          *uint32
	// References is the attribute of that name, which MySQL reads and ignores.
	References *ForeignKeyDefinition
	// Options are COLUMN_FORMAT, STORAGE and the engines' attributes.
	Options []Option
}

// An IndexKind is the class of an index.
type IndexKind uint8

// The kinds of index.
const (
	PlainIndex IndexKind = iota
	PrimaryIndex
	UniqueIndex
	FulltextIndex
	SpatialIndex
)

// An IndexDefinition defines an index. An index with no name takes that of its CONSTRAINT.
type IndexDefinition struct {
	Kind      IndexKind
	Name      string
	Parts     []IndexPart
	Comment   string
	Invisible bool
	// Options are USING, KEY_BLOCK_SIZE, WITH PARSER and the engines' attributes.
	Options []Option
	// OnColumn is set if the index was written as an attribute of its column.
	OnColumn bool
}

// An IndexPart is a column, a prefix of Length characters of one, or an expression.
type IndexPart struct {
	Column     string
	Length     int
	Expr       Expr
	Descending bool
}

// A CheckDefinition is [CONSTRAINT name] CHECK (condition) [NOT ENFORCED].
type CheckDefinition struct {
	Name        string
	Condition   Sourced
	NotEnforced bool
	// Column is the column of which the check was an attribute, or empty.
	Column string
}

// A ReferenceAction is what a foreign key does when the parent row changes.
type ReferenceAction uint8

// The actions of ON DELETE and ON UPDATE.
const (
	ActionUnstated ReferenceAction = iota
	Restrict
	Cascade
	SetNull
	NoAction
	SetDefault
)

// A ForeignKeyDefinition is [CONSTRAINT name] FOREIGN KEY [index] (columns) REFERENCES ....
type ForeignKeyDefinition struct {
	Name, IndexName    string
	Columns            []string
	Parent             ObjectName
	ParentColumns      []string
	OnDelete, OnUpdate ReferenceAction
}

// An AlterTable is ALTER TABLE, and also CREATE INDEX and DROP INDEX.
type AlterTable struct {
	Ignore, IfExists bool
	Name             ObjectName
	Alterations      []Alteration
	// Algorithm and Lock are in upper case, and empty for DEFAULT.
	Algorithm, Lock string
	// IndexStatement is set for CREATE INDEX and DROP INDEX, which need another privilege.
	IndexStatement bool
}

// A Position is FIRST or AFTER column. The zero value is neither.
type Position struct {
	First bool
	After string
}

// An AddColumn is ADD COLUMN. A list in parentheses gives one for each.
type AddColumn struct {
	IfNotExists bool
	Column      *ColumnDefinition
	Position    Position
}

// A ChangeColumn is CHANGE COLUMN, or MODIFY COLUMN, where Name is that of the definition.
type ChangeColumn struct {
	IfExists bool
	Name     string
	Column   *ColumnDefinition
	Position Position
}

// A DropColumn is DROP COLUMN.
type DropColumn struct {
	IfExists bool
	Name     string
}

// A RenameColumn is RENAME COLUMN.
type RenameColumn struct {
	IfExists bool
	From, To string
}

// An AlterColumnDefault is ALTER COLUMN ... SET DEFAULT or, with no Default, DROP DEFAULT.
type AlterColumnDefault struct {
	IfExists            bool
	Name                string
	Default             *Sourced
	DefaultIsExpression bool
}

// An AlterColumnVisibility is ALTER COLUMN ... SET VISIBLE or INVISIBLE.
type AlterColumnVisibility struct {
	Name      string
	Invisible bool
}

// An AddIndex adds an index or a primary key. OrReplace comes from CREATE OR REPLACE INDEX.
type AddIndex struct {
	OrReplace, IfNotExists bool
	Index                  *IndexDefinition
}

// A DropIndex is DROP INDEX, or DROP PRIMARY KEY with the Name PRIMARY.
type DropIndex struct {
	IfExists bool
	Name     string
}

// A RenameIndex is RENAME INDEX.
type RenameIndex struct {
	IfExists bool
	From, To string
}

// An AlterIndexVisibility is ALTER INDEX ... VISIBLE or INVISIBLE.
type AlterIndexVisibility struct {
	Name      string
	Invisible bool
}

// An AddCheck is ADD CHECK.
type AddCheck struct {
	IfNotExists bool
	Check       *CheckDefinition
}

// An AlterCheck is ALTER CHECK or ALTER CONSTRAINT ... [NOT] ENFORCED.
type AlterCheck struct {
	Name        string
	NotEnforced bool
}

// An AddForeignKey is ADD FOREIGN KEY.
type AddForeignKey struct {
	IfNotExists bool
	ForeignKey  *ForeignKeyDefinition
}

// A ConstraintKind says among which constraints a name is looked for.
type ConstraintKind uint8

// The words that can follow DROP.
const (
	AnyConstraint ConstraintKind = iota
	CheckConstraint
	ForeignKeyConstraint
)

// A DropConstraint is DROP CONSTRAINT, DROP CHECK or DROP FOREIGN KEY.
type DropConstraint struct {
	Kind     ConstraintKind
	IfExists bool
	Name     string
}

// A RenameTo gives the table another name.
type RenameTo struct{ Name ObjectName }

// A SetOptions changes options of the table.
type SetOptions struct{ Options []Option }

// A ConvertCharset is CONVERT TO CHARACTER SET. Both are in lower case, and Charset may be "default".
type ConvertCharset struct{ Charset, Collation string }

// A ToggleKeys is ENABLE KEYS or DISABLE KEYS.
type ToggleKeys struct{ Enable bool }

// A Force is FORCE, which rebuilds the table.
type Force struct{}

// An OrderRows is ORDER BY in an AlterTable.
type OrderRows struct{ OrderBy []OrderItem }

// A DropTable is DROP TABLE.
type DropTable struct {
	Temporary, IfExists bool
	Names               []ObjectName
}

// A RenameTable is RENAME TABLE.
type RenameTable struct {
	IfExists bool
	Renames  []Rename
}

// A Rename is from TO to.
type Rename struct{ From, To ObjectName }

// A TruncateTable is TRUNCATE TABLE.
type TruncateTable struct{ Name ObjectName }

// A Maintenance is one of the statements that look after tables, as its first word.
type Maintenance string

// The kinds of maintenance.
const (
	AnalyzeTable  Maintenance = "ANALYZE"
	CheckTable    Maintenance = "CHECK"
	ChecksumTable Maintenance = "CHECKSUM"
	OptimizeTable Maintenance = "OPTIMIZE"
	RepairTable   Maintenance = "REPAIR"
)

// A Maintain is ANALYZE, CHECK, CHECKSUM, OPTIMIZE or REPAIR TABLE.
type Maintain struct {
	Kind   Maintenance
	Tables []ObjectName
	// Options are the words after the tables, in upper case, such as QUICK and FOR UPGRADE.
	Options []string
}
