package ddl

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"redoubt/sql/ast"
	"redoubt/sql/bind"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types/collation"
)

func isCollationOption(o ast.Option) bool { return o.Name == "CHARSET" || o.Name == "COLLATE" }

// chooseCollation returns what the options CHARSET and COLLATE name, or current if
// there are none. The word DEFAULT stands for the inherited collation.
func chooseCollation(options []ast.Option, current, inherited collation.ID) (collation.ID, error) {
	var charset, name string
	for _, option := range options {
		switch {
		case !isCollationOption(option) || option.Value == "":
		case option.Value == "default" && option.Name == "CHARSET":
			current = inherited
		case option.Value == "default":
			current = current.Charset().Default()
		case option.Name == "COLLATE":
			name = option.Value
		case charset != "" && charset != option.Value:
			return 0, sqlerr.New(sqlerr.ConflictingDeclarations, "Conflicting declarations: 'CHARACTER SET %s' and 'CHARACTER SET %s'", charset, option.Value)
		default:
			charset = option.Value
		}
	}
	return bind.Collation(charset, name, current)
}

// The most characters that MySQL keeps of a comment.
const (
	maxTableComment = 2048
	maxOtherComment = 1024
)

// fitComment cuts a comment that is too long, or in strict mode refuses it with the given code.
func (r request) fitComment(comment string, most int, code sqlerr.Code, what, name string) (string, error) {
	if !utf8.ValidString(comment) {
		return "", sqlerr.New(sqlerr.InvalidCharacters, "Invalid utf8mb4 character string: '%.32X'", comment)
	}
	if utf8.RuneCountInString(comment) <= most {
		return comment, nil
	}
	problem := sqlerr.New(code, "Comment for %s '%s' is too long (max = %d)", what, name, most)
	if r.session.Settings().Mode.Strict() {
		return "", problem
	}
	r.session.Env().Warn(problem)
	return string([]rune(comment)[:most]), nil
}

// setOptions applies a table's options. It must precede the columns, which inherit the collation.
func (d *draft) setOptions(options []ast.Option) (err error) {
	for _, option := range options {
		switch {
		case isCollationOption(option):
		case option.Name == "COMMENT":
			d.Comment, err = d.fitComment(option.Value, maxTableComment, sqlerr.TooLongTableComment, "table", d.Name)
		case option.Name == "AUTO_INCREMENT":
			err = d.setNextValue(option.Value)
		default:
			err = d.storageOption(option.Name, strings.ToLower(option.Value))
		}
		if err != nil {
			return err
		}
	}
	d.Collation, err = chooseCollation(options, d.Collation, d.databaseCollation())
	return err
}

// databaseCollation allows for a temporary table, which can outlive its database.
func (d *draft) databaseCollation() collation.ID {
	if database := d.snapshot.Database(d.Database); database != nil {
		return database.Collation
	}
	return d.Collation
}

func (d *draft) setNextValue(text string) error {
	next, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return sqlerr.New(sqlerr.Syntax, "AUTO_INCREMENT must be a whole number, not %s", text)
	}
	d.nextValue = max(next, 1)
	return nil
}

// tuningOptions are the table options that cannot change what a statement returns.
var tuningOptions = strings.Fields(`
	AUTOEXTEND_SIZE AVG_ROW_LENGTH CHECKSUM TABLE_CHECKSUM COMPRESSION DELAY_KEY_WRITE ENGINE_ATTRIBUTE KEY_BLOCK_SIZE
	MAX_ROWS MIN_ROWS PACK_KEYS PAGE_CHECKSUM PAGE_COMPRESSED PAGE_COMPRESSION_LEVEL ROW_FORMAT SECONDARY_ENGINE_ATTRIBUTE
	STATS_AUTO_RECALC STATS_PERSISTENT STATS_SAMPLE_PAGES STORAGE TABLESPACE TRANSACTIONAL`)

// substitutedEngines hold ordinary tables, so that Redoubt's engine can stand in for them.
var substitutedEngines = []string{"myisam", "aria", "memory", "heap"}

func (d *draft) storageOption(name, value string) error {
	switch {
	case name == "ENGINE" && value == "innodb":
	case name == "ROW_FORMAT" && (value == "dynamic" || value == "default"):
	case name == "ENCRYPTION" && value == "n":
	case name == "ENGINE" && slices.Contains(substitutedEngines, value):
		d.session.WarnOfNoEffect("ENGINE=" + value)
	case name == "ENGINE":
		return sqlerr.New(sqlerr.UnknownEngine, "Unknown storage engine '%s'", value)
	case slices.Contains(tuningOptions, name):
		d.session.WarnOfNoEffect("The table option " + name)
	default:
		return sqlerr.Unsupported("the table option " + name)
	}
	return nil
}
