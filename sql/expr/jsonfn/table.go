package jsonfn

import (
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/json"
)

// A Table is a bound JSON_TABLE, without its document. It is never changed.
//
// It is a tree of levels: one for its own path, and one for each NESTED PATH. Each match
// of a level's path gives the rows of its first nested level, then those of the second,
// and so on, with NULL in the columns of the others. If those have no rows it gives one.
type Table struct {
	alias   string
	columns []Column
	root    *level
}

// A Column is one of a Table's, nested or not. Any of them may be NULL.
type Column struct {
	Name string
	Type types.Type
}

type level struct {
	path   *json.Path
	fields []*field
	nested []*level
}

// A field computes one column from a match of its level.
type field struct {
	target
	kind     ast.JSONColumnKind
	position int
	path     *json.Path
	missing  error
}

// A Resolver binds the parts of a JSON_TABLE that are ordinary syntax.
type Resolver struct {
	Type func(*ast.DataType) (types.Type, error)
	Expr func(ast.Expr) (*expr.Expr, error)
}

// maxNestedPaths is how deep MySQL lets NESTED PATH go.
const maxNestedPaths = 16

// NewTable binds all of a JSON_TABLE but its document, for which there is Document.
func NewTable(b *expr.Builder, syntax *ast.JSONTable, r Resolver) (*Table, error) {
	binder := tableBinder{Builder: b, resolve: r, table: &Table{alias: syntax.Alias}, names: map[string]bool{}}
	root, err := binder.level(syntax.Path, syntax.Columns, 0)
	binder.table.root = root
	return binder.table, err
}

// Columns returns the columns in the order in which they were written.
func (t *Table) Columns() []Column { return t.columns }

// Width returns the number of columns.
func (t *Table) Width() int { return len(t.columns) }

type tableBinder struct {
	*expr.Builder
	resolve Resolver
	table   *Table
	names   map[string]bool
}

func (b *tableBinder) level(pathText string, columns []*ast.JSONColumn, depth int) (*level, error) {
	if depth > maxNestedPaths {
		return nil, sqlerr.New(sqlerr.JSONTableTooNested, "More than supported %d NESTED PATHs were found in JSON_TABLE '%s'", maxNestedPaths, b.table.alias)
	}
	path, err := json.ParsePath([]byte(pathText))
	if err != nil {
		return nil, err
	}
	l := &level{path: path}
	for _, column := range columns {
		if column.Kind == ast.JSONNested {
			nested, err := b.level(column.Path, column.Nested, depth+1)
			if err != nil {
				return nil, err
			}
			l.nested = append(l.nested, nested)
			continue
		}
		f, err := b.field(column)
		if err != nil {
			return nil, err
		}
		l.fields = append(l.fields, f)
		b.table.columns = append(b.table.columns, Column{f.name, f.typ})
	}
	return l, nil
}

func (b *tableBinder) field(column *ast.JSONColumn) (f *field, err error) {
	name := strings.ToLower(column.Name)
	if b.names[name] {
		return nil, sqlerr.New(sqlerr.DupFieldName, "Duplicate column name '%s'", column.Name)
	}
	b.names[name] = true
	f = &field{kind: column.Kind, position: len(b.table.columns)}
	f.name, f.typ = column.Name, types.Type{Base: types.Int, Unsigned: true}
	if column.Kind == ast.JSONOrdinality {
		return f, nil
	}
	f.missing = sqlerr.New(sqlerr.JSONTableValueMissing, "Missing value for JSON_TABLE column '%s'", f.name)
	if f.typ, err = b.resolve.Type(column.Type); err != nil {
		return nil, err
	}
	if f.path, err = json.ParsePath([]byte(column.Path)); err != nil {
		return nil, err
	}
	onEmpty, err := b.fallback(column.OnEmpty)
	if err != nil {
		return nil, err
	}
	onError, err := b.fallback(column.OnError)
	if err != nil {
		return nil, err
	}
	return f, f.settleBoth(b.Builder, onEmpty, onError, true)
}

func (b *tableBinder) fallback(syntax ast.Fallback) (f Fallback, err error) {
	f.Error = syntax.Error
	if syntax.Default != nil {
		f.Default, err = b.resolve.Expr(syntax.Default)
	}
	return f, err
}

// TableRows are the rows of a Table for one document.
type TableRows struct {
	c     *expr.Context
	table *Table
	// row has the columns of the levels that stand on a match, and NULL in all others.
	row []types.Value
	// scans has the levels that are being read, from the root down.
	scans []scan
}

// A scan goes through the matches of one level.
type scan struct {
	level   *level
	matches json.Matches
	// match is nil before the first. It is number ordinal, and nextNested is the next of its nested levels to read.
	match      []byte
	ordinal    uint64
	nextNested int
	// given says that a row has been given for the match.
	given bool
}

// Open starts the rows for a document, which must stay valid until the last has been read. NULL has none.
func (t *Table) Open(c *expr.Context, document types.Value) (*TableRows, error) {
	rows := &TableRows{c: c, table: t, row: make([]types.Value, t.Width())}
	if !document.IsNull() {
		rows.enter(t.root, document.Bytes())
	}
	return rows, c.Budget.Check()
}

func (r *TableRows) enter(l *level, doc []byte) {
	r.scans = append(r.scans, scan{level: l, matches: l.path.Find(r.c.Budget, doc)})
}

// Next puts the next row into dst, and reports whether there was one.
func (r *TableRows) Next(dst []types.Value) (bool, error) {
	for len(r.scans) > 0 {
		s := &r.scans[len(r.scans)-1]
		switch {
		case s.match != nil && s.nextNested < len(s.level.nested):
			s.nextNested++
			r.enter(s.level.nested[s.nextNested-1], s.match)
		case s.match != nil && !s.given:
			for i := range r.scans {
				r.scans[i].given = true
			}
			copy(dst, r.row)
			return true, nil
		default:
			if err := r.advance(s); err != nil {
				return false, err
			}
		}
	}
	return false, nil
}

// advance moves the innermost scan to its next match, or ends it.
func (r *TableRows) advance(s *scan) (err error) {
	if s.match, err = s.matches.Next(); s.match == nil {
		for _, f := range s.level.fields {
			r.row[f.position] = types.Null
		}
		r.scans = r.scans[:len(r.scans)-1]
		return err
	}
	s.ordinal++
	s.nextNested, s.given = 0, false
	for _, f := range s.level.fields {
		if r.row[f.position], err = r.compute(f, s); err != nil {
			return err
		}
	}
	return r.c.Budget.Check()
}

func (r *TableRows) compute(f *field, s *scan) (types.Value, error) {
	if f.kind == ast.JSONOrdinality {
		return types.NewUint(s.ordinal), nil
	}
	match, more, err := only(r.c, f.path, s.match)
	switch {
	case err != nil:
		return types.Null, err
	case f.kind == ast.JSONExists && match != nil:
		match = []byte("1")
	case f.kind == ast.JSONExists:
		match = []byte("0")
	case match == nil:
		return f.onEmpty.of(f.missing)
	case f.typ.Base == types.JSON && more:
		array := json.NewArray(r.c.Budget)
		defer array.Discard()
		if _, err := appendMatches(r.c, &array, f.path, s.match); err != nil {
			return types.Null, err
		}
		return bytesResult(array.Finish())
	case f.typ.Base != types.JSON && (more || !json.KindOf(match).IsScalar()):
		return f.onError.of(sqlerr.New(sqlerr.JSONTableValueNotScalar,
			"Can't store an array or an object in the scalar column '%s' of JSON_TABLE '%s'.", f.name, r.table.alias))
	}
	v, err := f.fromJSON(r.c.Env, match)
	if sqlerr.Is(err, sqlerr.OutOfRange) {
		err = sqlerr.New(sqlerr.JSONTableValueOutOfRange, "Value is out of range for JSON_TABLE's column '%s'", f.name)
	}
	if err != nil {
		return f.onError.of(err)
	}
	return v, nil
}
