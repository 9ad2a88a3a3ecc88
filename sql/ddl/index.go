package ddl

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/codec"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

var (
	errTooManyKeys = sqlerr.New(sqlerr.TooManyKeys, "Too many keys specified; max %d keys allowed", maxIndexes)
	errKeyTooLong  = sqlerr.New(sqlerr.TooLongKey, "Specified key was too long; max key length is %d bytes", maxKeyBytes)
)

// addIndex adds an index of any kind. It takes the place of those made for foreign keys that it can serve.
// As in MySQL 8, a plain index on a geometry is a spatial one.
func (d *draft) addIndex(definition *ast.IndexDefinition) error {
	if first := d.Column(definition.Parts[0].Column); definition.Kind == ast.PlainIndex && first >= 0 && d.Columns[first].Type.Base == types.Geometry {
		implied := *definition
		implied.Kind = ast.SpatialIndex
		definition = &implied
	}
	ix, err := d.newIndex(definition)
	if err != nil {
		return err
	}
	if d.buildsFullText(definition) {
		if err := d.makeFullText(definition, ix); err != nil {
			return err
		}
	} else if definition.Kind == ast.FulltextIndex || definition.Kind == ast.SpatialIndex {
		return d.addInert(definition, ix)
	}
	d.Indexes = slices.DeleteFunc(d.Indexes, func(other *catalog.Index) bool { return other.Implicit && ix.Leads(other.Columns) })
	if ix.Name, err = d.indexName(ix, definition.Name); err != nil {
		return err
	}
	d.Indexes = append(d.Indexes, ix)
	return nil
}

// newIndex returns an index that has no name yet.
func (d *draft) newIndex(definition *ast.IndexDefinition) (_ *catalog.Index, err error) {
	switch {
	case len(d.Indexes)+len(d.Inert) > maxIndexes:
		return nil, errTooManyKeys
	case len(definition.Parts) > maxKeyParts:
		return nil, sqlerr.New(sqlerr.TooManyKeyParts, "Too many key parts specified; max %d parts allowed", maxKeyParts)
	}
	primary := definition.Kind == ast.PrimaryIndex
	ix := &catalog.Index{Primary: primary, Unique: primary || definition.Kind == ast.UniqueIndex, Invisible: definition.Invisible}
	for _, part := range definition.Parts {
		// A dump gives the column of such an index a prefix, which means nothing.
		if definition.Kind == ast.FulltextIndex || definition.Kind == ast.SpatialIndex {
			part.Length = 0
		}
		if err := d.addPart(ix, definition.Kind, part); err != nil {
			return nil, err
		}
	}
	for _, option := range definition.Options {
		if option.Name == parserOption && d.buildsFullText(definition) {
			continue
		}
		if option.Name != "USING" {
			d.session.WarnOfNoEffect("The index option " + option.Name)
		} else if !strings.EqualFold(option.Value, "BTREE") {
			d.session.WarnOfNoEffect("USING " + strings.ToUpper(option.Value))
		}
	}
	ix.Comment, err = d.fitComment(definition.Comment, maxOtherComment, sqlerr.TooLongIndexComment, "index", definition.Name)
	return ix, err
}

func (d *draft) addPart(ix *catalog.Index, kind ast.IndexKind, part ast.IndexPart) error {
	if part.Expr != nil {
		return d.addExpressionPart(ix, kind, part)
	}
	column := d.Column(part.Column)
	if column < 0 {
		return sqlerr.New(sqlerr.KeyColumnMissing, "Key column '%s' doesn't exist in table", part.Column)
	}
	if slices.Contains(ix.Columns, column) {
		return errDuplicateColumn(part.Column)
	}
	if t := d.Columns[column].Type; part.Length > 0 && (!t.IsString() || t.Base != types.Text && part.Length > int(t.Length)) {
		return sqlerr.New(sqlerr.WrongSubKey,
			"Incorrect prefix key; the used key part isn't a string, the used length is longer than the key part, "+
				"or the storage engine doesn't support unique prefix keys")
	}
	ix.Columns = append(ix.Columns, column)
	ix.Parts = append(ix.Parts, codec.KeyPart{Prefix: max(part.Length, 0), Descending: part.Descending})
	return nil
}

func (d *draft) hasIndex(name string) bool { return d.Index(name) != nil || d.inert(name) >= 0 }

func reservedIndexName(name string) bool {
	return strings.EqualFold(name, catalog.PrimaryIndexName) || strings.EqualFold(name, catalog.RowIDIndexName)
}

// indexName returns the name for a new index: the one that was asked for, or else one made from its first column.
func (d *draft) indexName(ix *catalog.Index, asked string) (string, error) {
	switch {
	case ix.Primary && d.hasIndex(catalog.PrimaryIndexName):
		return "", sqlerr.New(sqlerr.MultiplePrimaryKeys, "Multiple primary key defined")
	case ix.Primary:
		return catalog.PrimaryIndexName, nil
	case asked != "":
		return asked, d.checkIndexName(asked)
	}
	first := d.Columns[ix.Columns[0]].Name
	if d.Columns[ix.Columns[0]].Hidden {
		first = "functional_index"
	}
	name := first
	for n := 2; d.hasIndex(name) || reservedIndexName(name); n++ {
		name = fmt.Sprintf("%.60s_%d", first, n)
	}
	return name, nil
}

func (d *draft) checkIndexName(name string) error {
	switch {
	case reservedIndexName(name):
		return sqlerr.New(sqlerr.WrongIndexName, "Incorrect index name '%s'", name)
	case d.hasIndex(name):
		return errDuplicateIndex(name)
	default:
		return checkName(name, "index", sqlerr.WrongIndexName)
	}
}

func errDuplicateIndex(name string) error {
	return sqlerr.New(sqlerr.DupKeyName, "Duplicate key name '%s'", name)
}

func (d *draft) checkIndexes() error {
	if len(d.Indexes)+len(d.Inert) > maxIndexes {
		return errTooManyKeys
	}
	for _, ix := range d.Indexes {
		if ix.FullText != nil {
			if err := d.checkWords(ix.Columns); err != nil {
				return err
			}
			continue
		}
		size := 0
		for i, column := range ix.Columns {
			bytes, err := d.fitPart(ix, &ix.Parts[i], &d.Columns[column])
			if err == nil && ix.Primary {
				err = d.forbidNull(&d.Columns[column])
			}
			if err != nil {
				return err
			}
			size += bytes
		}
		if size > maxKeyBytes {
			return errKeyTooLong
		}
	}
	return nil
}

// forbidNull makes a column of the primary key NOT NULL.
func (d *draft) forbidNull(c *catalog.Column) error {
	if c.Virtual {
		return sqlerr.New(sqlerr.VirtualKey, "'Defining a virtual generated column as primary key' is not supported for generated columns.")
	}
	if slices.Contains(d.declaredNull, strings.ToLower(c.Name)) {
		return sqlerr.New(sqlerr.NullInPrimaryKey, "All parts of a PRIMARY KEY must be NOT NULL; if you need NULL in a key, use UNIQUE instead")
	}
	c.Nullable = false
	if c.Default != nil && c.Default.Constant != nil && c.Default.Constant.IsNull() {
		c.Default = nil
	}
	return nil
}

// fitPart drops a prefix that its column no longer needs, and returns the bytes that the part counts for.
func (d *draft) fitPart(ix *catalog.Index, part *codec.KeyPart, c *catalog.Column) (int, error) {
	t := c.Type
	switch {
	case !ordered(t):
		return 0, sqlerr.New(sqlerr.UnorderedKeyColumn, "Column '%s' of type %s cannot be used in a key", c.Name, t)
	case !t.IsString():
		part.Prefix = 0
		return declaredSize(t), nil
	case t.Length == 0:
		return 0, sqlerr.New(sqlerr.WrongKeyColumn, "The used storage engine can't index column '%s'", c.Name)
	case t.Base == types.Text && part.Prefix == 0:
		return 0, sqlerr.New(sqlerr.BlobKeyWithoutLength, "BLOB/TEXT column '%s' used in key specification without a key length", c.Name)
	case t.Base != types.Text && part.Prefix >= int(t.Length):
		part.Prefix = 0
	}
	characters := cmp.Or(part.Prefix, int(t.Length))
	if most := maxKeyBytes / characterBytes(t); characters > most {
		if ix.Unique || d.session.Settings().Mode.Strict() {
			return 0, errKeyTooLong
		}
		d.session.Env().Warn(errKeyTooLong)
		part.Prefix, characters = most, most
	}
	return characters * characterBytes(t), nil
}

// ordered reports whether the values of a type can be keys.
func ordered(t types.Type) bool {
	return t.Base != types.JSON && t.Base != types.Geometry && t.Base != types.Vector
}

// The ranks by which InnoDB orders a table's indexes.
const (
	rankPrimary = iota
	rankCandidate
	rankUnique
	rankPlain
	rankMultiValued
	rankFullText
)

func (d *draft) rank(ix *catalog.Index) int {
	unfit := func(column int) bool { return d.Columns[column].Nullable || d.Columns[column].Virtual }
	switch {
	case ix.Primary:
		return rankPrimary
	case ix.FullText != nil:
		return rankFullText
	case ix.MultiValued:
		return rankMultiValued
	case !ix.Unique:
		return rankPlain
	case ix.Leads(ix.Columns) && !slices.ContainsFunc(ix.Columns, unfit):
		return rankCandidate
	default:
		return rankUnique
	}
}

// cluster puts first the primary key, or else a unique key without NULLs, or else an index of hidden row ids.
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
			ix.Store.Creator = 0 // Its connection may read it through a view that is older.
		}
	}
	return t.Derive()
}

func dropIndexes(w catalog.Writer, indexes []*catalog.Index) error {
	for _, ix := range indexes {
		if err := w.Txn.DropIndex(ix.Store); err != nil {
			return err
		}
	}
	return nil
}
