package ddl

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/sqlerr"
)

var errVectorIndex = syntax.Unsupported("VECTOR indexes")

func (d *draft) addColumnKey(c *ast.ColumnDefinition) error {
	ix := &catalog.Index{Unique: true}
	switch c.Type.KeyOpt {
	case noKey:
		return nil
	case primaryKey, bareKey:
		ix.Primary = true
	case uniqueOption, uniqueKey:
	default:
		return d.addInert(fullText, ix, []*ast.IndexField{{Column: c.Name}}, nil)
	}
	return d.addIndex(ix, []*ast.IndexField{{Column: c.Name}}, nil)
}

// complete fills in an index that has its kind, and perhaps a name.
func (d *draft) complete(ix *catalog.Index, fields []*ast.IndexField, options []*ast.IndexOption) error {
	for _, field := range fields {
		if err := d.addPart(ix, field); err != nil {
			return err
		}
	}
	for _, option := range options {
		switch name := strings.ToLower(option.Name); name {
		case "comment":
			ix.Comment = string(option.Value.Val)
		case "visible":
		case "using":
			d.indexType(option.Using)
		case "key_block_size":
			d.session.WarnOfNoEffect("The index option KEY_BLOCK_SIZE")
		default:
			return syntax.Unsupported("the index option " + strings.ToUpper(name))
		}
	}
	return d.nameIndex(ix, ix.Name)
}

// indexType takes the word after USING.
func (d *draft) indexType(name string) {
	if name != "" && !strings.EqualFold(name, "btree") {
		d.session.WarnOfNoEffect("USING " + strings.ToUpper(name))
	}
}

func (d *draft) addIndex(ix *catalog.Index, fields []*ast.IndexField, options []*ast.IndexOption) error {
	if err := d.complete(ix, fields, options); err != nil {
		return err
	}
	d.Indexes = slices.DeleteFunc(d.Indexes, func(other *catalog.Index) bool { return other.Implicit && ix.Leads(other.Columns) })
	d.Indexes = append(d.Indexes, ix)
	return nil
}

func (d *draft) addPart(ix *catalog.Index, field *ast.IndexField) (err error) {
	if field.Expression != nil {
		return syntax.Unsupported("indexes on expressions; index a generated column")
	}
	name := field.Column.String()
	column := d.Column(name)
	if column < 0 {
		return sqlerr.New(sqlerr.KeyColumnMissing, "Key column '%s' doesn't exist in table", name)
	}
	if slices.Contains(ix.Columns, column) {
		return sqlerr.New(sqlerr.DupFieldName, "Duplicate column name '%s'", name)
	}
	part := codec.KeyPart{Descending: strings.EqualFold(field.Order, ast.DescScr)}
	if field.Length != nil {
		if part.Prefix, err = strconv.Atoi(string(field.Length.Val)); err != nil || part.Prefix == 0 {
			return sqlerr.New(sqlerr.KeyPartZero, "Key part '%s' length cannot be %s", name, field.Length.Val)
		}
		if text, ok := d.Columns[column].Field.Type.(sql.StringType); !ok || int64(part.Prefix) > text.MaxCharacterLength() {
			return sqlerr.New(sqlerr.WrongSubKey, "Incorrect prefix key; the used key part isn't a string, or the used length is longer than the key part")
		}
	}
	ix.Columns, ix.Parts = append(ix.Columns, column), append(ix.Parts, part)
	return nil
}

// nameIndex gives an index a name that is free, and makes one up for "".
func (d *draft) nameIndex(ix *catalog.Index, name string) error {
	taken := func(name string) bool {
		other := d.Index(name)
		return d.inert(name) >= 0 || other != nil && other != ix && (!other.Implicit || !ix.Leads(other.Columns))
	}
	reserved := func(name string) bool {
		return strings.EqualFold(name, catalog.PrimaryIndexName) || strings.EqualFold(name, catalog.RowIDIndexName)
	}
	switch {
	case ix.Primary && taken(catalog.PrimaryIndexName):
		return sqlerr.New(sqlerr.MultiplePrimaryKeys, "Multiple primary key defined")
	case ix.Primary:
		name, ix.Unique = catalog.PrimaryIndexName, true
	case name == "":
		first := d.Columns[ix.Columns[0]].Name
		name = first
		for n := 2; taken(name) || reserved(name); n++ {
			name = fmt.Sprintf("%.60s_%d", first, n)
		}
	case reserved(name):
		return sqlerr.New(sqlerr.WrongIndexName, "Incorrect index name '%s'", name)
	case taken(name):
		return sqlerr.New(sqlerr.DupKeyName, "Duplicate key name '%s'", name)
	}
	ix.Name = name
	return checkName(name, "index", sqlerr.WrongIndexName)
}

func (d *draft) checkIndexes() error {
	if len(d.Indexes) > maxIndexes {
		return sqlerr.New(sqlerr.TooManyKeys, "Too many keys specified; max %d keys allowed", maxIndexes)
	}
	for _, ix := range d.Indexes {
		if len(ix.Parts) > maxKeyParts {
			return sqlerr.New(sqlerr.TooManyKeyParts, "Too many key parts specified; max %d parts allowed", maxKeyParts)
		}
		var size int64
		for i, column := range ix.Columns {
			bytes, err := fitPart(&ix.Parts[i], &d.Columns[column])
			if err == nil && ix.Primary {
				err = d.forbidNull(&d.Columns[column])
			}
			if err != nil {
				return err
			}
			size += bytes
		}
		if size > maxKeyBytes {
			return sqlerr.New(sqlerr.TooLongKey, "Specified key was too long; max key length is %d bytes", maxKeyBytes)
		}
	}
	return nil
}

func (d *draft) forbidNull(c *catalog.Column) error {
	if c.Virtual {
		return sqlerr.New(sqlerr.VirtualKey, "'Defining a virtual generated column as primary key' is not supported for generated columns.")
	}
	if slices.Contains(d.declaredNull, strings.ToLower(c.Name)) {
		return sqlerr.New(sqlerr.NullInPrimaryKey, "All parts of a PRIMARY KEY must be NOT NULL; if you need NULL in a key, use UNIQUE instead")
	}
	if c.Nullable = false; c.Default != nil && c.Default.Constant != nil && c.Default.Constant.Null {
		c.Default = nil
	}
	return nil
}

// fitPart drops a prefix that its column no longer needs, and returns the bytes
// that the part counts for.
func fitPart(part *codec.KeyPart, c *catalog.Column) (int64, error) {
	if !c.Field.Kind.Ordered() {
		return 0, sqlerr.New(sqlerr.UnorderedKeyColumn, "Column '%s' of type %s cannot be used in a key", c.Name, c.Field.Type)
	}
	text, ok := c.Field.Type.(sql.StringType)
	switch {
	case !ok:
		part.Prefix = 0
		return declaredSize(&c.Field), nil
	case types.IsTextBlob(text) && part.Prefix == 0:
		return 0, sqlerr.New(sqlerr.BlobKeyWithoutLength, "BLOB/TEXT column '%s' used in key specification without a key length", c.Name)
	case !types.IsTextBlob(text) && int64(part.Prefix) >= text.MaxCharacterLength():
		part.Prefix = 0
	}
	return cmp.Or(int64(part.Prefix), text.MaxCharacterLength()) * text.CharacterSet().MaxLength(), nil
}

// The ranks by which InnoDB orders a table's indexes.
const (
	rankPrimary = iota
	rankCandidate
	rankUnique
	rankPlain
)

func (d *draft) rank(ix *catalog.Index) int {
	switch {
	case ix.Primary:
		return rankPrimary
	case !ix.Unique:
		return rankPlain
	case ix.Leads(ix.Columns) && !slices.ContainsFunc(ix.Columns, func(c int) bool { return d.Columns[c].Nullable || d.Columns[c].Virtual }):
		return rankCandidate
	default:
		return rankUnique
	}
}

// cluster puts first the primary key, or else a unique key without NULLs, or
// else an index of hidden row ids.
func (d *draft) cluster() {
	slices.SortStableFunc(d.Indexes, func(a, b *catalog.Index) int { return d.rank(a) - d.rank(b) })
	if len(d.Indexes) == 0 || d.rank(d.Indexes[0]) > rankCandidate {
		d.Indexes = slices.Insert(d.Indexes, 0, catalog.RowIDIndex())
	}
}

// createIndexes gives some of a table's indexes new, empty trees.
func createIndexes(w catalog.Writer, t *catalog.Table, indexes []*catalog.Index) (err error) {
	for _, ix := range indexes {
		if ix.Store, err = w.Txn.CreateIndex(ix.Unique); err != nil {
			return err
		}
		if t.Temporary {
			ix.Store.Creator = 0 // its connection may read it through a view that is older
		}
	}
	return t.Derive()
}
