package bind

import (
	"slices"
	"strings"
	"unicode/utf8"

	"redoubt/sql/ast"
	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
)

// An item is one column of a select list, with the stars spelled out.
type item struct {
	name string
	// number counts from 1.
	number int
	slot   expr.Slot
	// node is nil for a column of a star. column is set if the item is just a column of the block.
	node   *ast.SelectItem
	column *column
	// value is nil until the item is bound. open is set meanwhile.
	value                   *expr.Expr
	open                    bool
	hasAggregate, hasWindow bool
}

// selectItems is a select list.
type selectItems struct {
	list []*item
	// byName finds items by their folded names, and byColumn by those of the columns that they show. Both are made on first use.
	byName, byColumn map[string][]*item
}

// maxItems is the most columns of a query.
const maxItems = 1<<16 - 1

// listItems gives each item its name and slot. Their expressions are bound later, since GROUP BY changes what they read.
func (s *scope) listItems(named bool) error {
	for i := range s.node.Items {
		node := &s.node.Items[i]
		if star, is := node.Expr.(*ast.Star); is {
			if err := s.expandStar(star); err != nil {
				return err
			}
			continue
		}
		it := s.addItem(itemName(*node))
		it.node = node
		if named {
			s.pinName(node)
		}
		if name, is := node.Expr.(*ast.Column); is && s.local(name) == nil {
			var err error
			if it.column, err = findColumn(s.visible, name, selectList); err != nil {
				return err
			}
			// Programs look for the columns of information_schema under their own capitals.
			if it.column != nil && !node.HasAlias && sameName(it.column.relation.database, informationSchema) {
				it.name = it.column.name
			}
		}
	}
	if len(s.items.list) > maxItems {
		return errTooManyColumns
	}
	return s.charge(len(s.items.list) * (columnSize + expr.NodeSize))
}

var errTooManyColumns = sqlerr.New(sqlerr.TooManyColumns, "Too many columns")

func (s *scope) addItem(name string) *item {
	it := &item{name: name, number: len(s.items.list) + 1, slot: s.build.NewSlots(1)}
	s.items.list = append(s.items.list, it)
	return it
}

func (s *scope) expandStar(star *ast.Star) error {
	columns := s.star
	if star.Table != "" {
		columns = nil
		for _, r := range s.relations {
			if r.isCalled(star.Database, star.Table) {
				columns = append(columns, r.allColumns()...)
			}
		}
		if columns == nil {
			return sqlerr.New(sqlerr.BadTable, "Unknown table '%s'", qualified(star.Database, star.Table))
		}
	}
	columns = visibleOf(columns)
	if len(s.relations) == 0 {
		if !s.inExists {
			return sqlerr.New(sqlerr.NoTablesUsed, "No tables used")
		}
		s.addItem("1").node = &ast.SelectItem{Expr: &ast.Literal{Kind: ast.TrueLiteral}}
	}
	if len(s.items.list)+len(columns) > maxItems {
		return errTooManyColumns
	}
	for _, c := range columns {
		s.addItem(c.name).column = c
	}
	if s.defining != nil && s.text.view == nil && !s.inSubquery {
		s.defining.spellOut(star, columns, s.relations)
	}
	return nil
}

// itemName returns the name of the column that an item gives.
func itemName(node ast.SelectItem) string {
	name := node.Text
	switch e := node.Expr.(type) {
	case *ast.Column:
		name = e.Name
	case *ast.Literal:
		switch e.Kind {
		case ast.StringLiteral:
			name = e.Text
		case ast.NullLiteral:
			name = "NULL"
		default:
		}
	case *ast.Call:
		if sameName(e.Name, "name_const") && len(e.Args) > 0 {
			if given, is := e.Args[0].(*ast.Literal); is {
				name = given.Text
			}
		}
	}
	if node.HasAlias {
		name = node.Alias
	}
	name = strings.TrimLeftFunc(name, func(r rune) bool { return r <= ' ' })
	const maxBytes = 255
	if len(name) > maxBytes {
		end := maxBytes
		for end > 0 && !utf8.RuneStart(name[end]) {
			end--
		}
		name = strings.Clone(name[:end])
	}
	return strings.ToValidUTF8(name, "?")
}

// pinName pins the literals that are part of an item's name.
func (in surroundings) pinName(node *ast.SelectItem) {
	if node == nil || node.HasAlias || in.text.view != nil {
		return
	}
	i, _ := slices.BinarySearch(in.Literals, int(node.Start))
	for ; i < len(in.Literals) && in.Literals[i] < int(node.End); i++ {
		in.build.Pin(expr.NewParameter(i, in.Parameters[i]))
	}
}

// bindItem sets an item's value, unless it has one.
func (s *scope) bindItem(it *item) error {
	if it.value != nil {
		return nil
	}
	if it.open {
		return errWindowAlias(it.name) // only a window can lead back to its own item
	}
	at := place{clause: selectList, number: it.number}
	if s.node.Standalone {
		at.clause = setClause
	}
	it.open = true
	reads, err := s.within(at, func() (err error) {
		it.value, err = s.itemValue(it)
		return err
	})
	it.open = false
	for _, r := range reads {
		it.hasAggregate = it.hasAggregate || r.kind == readAggregate
		it.hasWindow = it.hasWindow || r.kind == readWindow
	}
	return err
}

func (s *scope) itemValue(it *item) (*expr.Expr, error) {
	if it.column != nil {
		return s.readColumn(it.column), nil
	}
	return s.scalar(it.node.Expr)
}

// readItem returns the value of an item that a name in another clause stands for.
func (s *scope) readItem(it *item) (*expr.Expr, error) {
	if s.clause == groupClause {
		return s.groupingItem(it)
	}
	if err := s.bindItem(it); err != nil {
		return nil, err
	}
	if it.hasWindow && (s.clause != orderClause || s.inAggregate || s.inWindow) {
		return nil, errWindowAlias(it.name)
	}
	if it.hasAggregate && s.inAggregate {
		return nil, errReference(it.name, "reference to group function")
	}
	if it.hasAggregate {
		s.noteRead(readAggregate, nil)
	} else {
		s.noteRead(readAlias, nil)
	}
	if s.clause == havingClause && !s.inAggregate && isVolatile(it.value) {
		s.share(it)
	}
	return it.value, nil
}

// share makes HAVING test the very value that an item shows, where computing it again could give another.
func (s *scope) share(it *item) {
	shared := Computed{s.build.NewSlots(1), it.value}
	it.value = expr.NewColumn(shared.Slot, it.name, it.value.Type, it.value.Nullable)
	s.bound.Shared, s.bound.Items[it.number-1].Expr = append(s.bound.Shared, shared), it.value
}

func errWindowAlias(name string) error {
	return sqlerr.New(sqlerr.WindowAliasUse, "You cannot use the alias '%s' of an expression containing a window function in this context.'", name)
}

// findItem returns the item that has a name or, failing that, the one that shows a column of that name. It may be nil.
func (s *scope) findItem(name *ast.Column) (found *item, _ error) {
	s.items.index()
	candidates := s.items.byName[fold(name.Name)]
	if name.Table != "" || candidates == nil {
		candidates = s.items.byColumn[fold(name.Name)]
	}
	for _, it := range candidates {
		switch {
		case name.Table != "" && !it.column.relation.isCalled(name.Database, name.Table):
		case found == nil:
			found = it
		case found.column == nil && s.node != nil:
			// MySQL looks no further than the first expression of that name.
		case it.column == nil && s.node != nil:
			found = it
		case it.column != found.column || s.node == nil:
			return nil, errAmbiguousColumn(spelling(name), s.clause)
		}
	}
	if found != nil {
		s.pinName(found.node)
	}
	return found, nil
}

func (items *selectItems) index() {
	if items.byName != nil {
		return
	}
	items.byName, items.byColumn = map[string][]*item{}, map[string][]*item{}
	for _, it := range items.list {
		items.byName[fold(it.name)] = append(items.byName[fold(it.name)], it)
		if it.column != nil {
			name := fold(it.column.name)
			items.byColumn[name] = append(items.byColumn[name], it)
		}
	}
}
