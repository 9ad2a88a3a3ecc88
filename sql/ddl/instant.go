package ddl

import (
	"slices"
	"strings"

	"redoubt/engine/format"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/codec"
	"redoubt/sql/sqlmode"
	"redoubt/sql/types"
)

// maxSlots bounds a row's columns together with those that were dropped since it was rebuilt, as in InnoDB.
const maxSlots = 1022

// whyRebuild says why the clustered index cannot stay as it is, or returns "" if it can.
// It leaves out the reasons that whyRecompute gives.
func (a *alteration) whyRebuild() string {
	if a.mustCopy || a.HasRowID != a.before.HasRowID || !a.HasRowID && !a.sameKeys(a.Indexes[0], a.before.Indexes[0]) {
		return "the table must be rebuilt"
	}
	for i, origin := range a.origins {
		c := &a.Columns[i]
		if origin >= 0 && !storedAlike(&a.before.Columns[origin], c) || origin < 0 && !a.sameInEveryRow(c) && !c.Virtual {
			if c.Hidden {
				return "the table must be rebuilt for index " + c.Name
			}
			return "the table must be rebuilt for column " + c.Name
		}
	}
	switch slots := a.slots(); {
	case slots == nil:
	case a.session.FormatLevel() < format.Level2:
		return "the table must be rebuilt until the upgrade of every node is finished"
	case slots.Count > maxSlots:
		return "so many columns have been dropped that the table must be rebuilt"
	}
	return ""
}

// whyRecompute says why the table must be rebuilt for the sake of generated values, or returns "" if it need not be.
func (a *alteration) whyRecompute() string {
	for i, origin := range a.origins {
		switch c := &a.Columns[i]; {
		case origin < 0 && c.Virtual:
			return "the values of virtual column " + c.Name + " are stored"
		case origin >= 0 && a.HasGenerated && a.changesGenerated(&a.before.Columns[origin], c):
			return "what is generated from column " + c.Name + " must be computed again"
		}
	}
	return ""
}

// changesGenerated reports whether an expression could tell two forms of a column apart, though its values stay.
func (a *alteration) changesGenerated(before, after *catalog.Column) bool {
	// Stored texts are in one form. A string that only looks like the call costs a needless rebuild.
	call := strings.ToLower(ast.Format(&ast.Default{Column: &ast.Column{Name: after.Name}}))
	readsDefault := func(c catalog.Column) bool {
		return c.Generated != nil && strings.Contains(strings.ToLower(c.Generated.SQL), call)
	}
	return !paddedAlike(before.Type, after.Type) || !sameExpression(before.Default, after.Default) && slices.ContainsFunc(a.Columns, readsDefault)
}

// slots returns where the columns are in rows that are not rebuilt, or nil if each is in the slot of its own number.
func (a *alteration) slots() *catalog.Slots {
	old := a.before.Slots
	slots := &catalog.Slots{Count: len(a.before.Columns)}
	if old != nil {
		slots.Count = old.Count
	}
	plain := true
	for i, slot := range a.origins {
		if slot < 0 {
			slot = slots.Count
			slots.Count++
		} else if old != nil {
			slot = old.Columns[slot]
		}
		slots.Columns, plain = append(slots.Columns, slot), plain && slot == i
	}
	if plain && slots.Count == len(a.Columns) {
		return nil
	}
	return slots
}

// sameInEveryRow reports whether a new column has one value, which is sure to be allowed, in all the rows that are there.
func (a *alteration) sameInEveryRow(c *catalog.Column) bool {
	switch {
	case c.AutoIncrement || c.Generated != nil:
		return false
	case c.Default != nil:
		return c.Default.Constant != nil || isCurrentTime(c.Default)
	case c.Nullable:
		return true
	case c.Type.Kind() == types.KindDatetime:
		return !a.session.Settings().Mode.Has(sqlmode.NoZeroDate)
	default:
		return !types.Zero(c.Type).IsNull()
	}
}

func isCurrentTime(e *catalog.Expression) bool { return strings.HasPrefix(e.SQL, "CURRENT_TIMESTAMP") }

// keepRows lets the stored rows be read as they are: each column gets its slot, and a new one a value for the rows that lack it.
func (a *alteration) keepRows() (err error) {
	for i, origin := range a.origins {
		switch c := &a.Columns[i]; {
		case origin >= 0 || err != nil:
		case c.Default != nil && isCurrentTime(c.Default):
			c.Absent, err = a.evaluateDefault(i)
		case c.Default != nil:
			c.Absent = c.Default.Constant
		case !c.Nullable:
			c.Absent = new(types.Zero(c.Type))
		}
	}
	if err != nil {
		return err
	}
	a.Slots, a.Indexes[0].Store = a.slots(), a.before.Indexes[0].Store
	return a.checkDefaultsFit()
}

func (a *alteration) evaluateDefault(column int) (*types.Value, error) {
	target, context, err := a.bindTarget()
	if err != nil {
		return nil, err
	}
	c, e := &a.Columns[column], target.Defaults[column]
	v, err := e.Eval(context)
	if err != nil {
		return nil, err
	}
	v, err = types.Assign(context.Env, v, e.Type, c.Type, types.Place{Column: c.Name, Row: 1})
	return &v, err
}

// compareIndexes sorts out the secondary indexes of a table whose rows stay.
func (a *alteration) compareIndexes() (added, dropped []*catalog.Index) {
	dropped = slices.Clone(a.before.Indexes[1:])
	for _, ix := range a.Indexes[1:] {
		i := slices.IndexFunc(dropped, func(old *catalog.Index) bool { return a.sameKeys(ix, old) })
		if i < 0 && a.algorithm == "INSTANT" {
			// MySQL changes the USING of an index so, by dropping it and adding it again.
			i = slices.IndexFunc(dropped, func(old *catalog.Index) bool {
				return strings.EqualFold(ix.Name, old.Name) && ix.FullText == nil && old.FullText == nil && a.sameParts(ix, old)
			})
		}
		if i < 0 {
			added = append(added, ix)
			continue
		}
		ix.Store = dropped[i].Store
		dropped = slices.Delete(dropped, i, i+1)
	}
	return added, dropped
}

// sameKeys reports whether an index is one that the table had, with the same keys.
func (a *alteration) sameKeys(ix, old *catalog.Index) bool {
	return ix.Store == old.Store && a.sameParts(ix, old)
}

func (a *alteration) sameParts(ix, old *catalog.Index) bool {
	sameColumn := func(column, was int) bool { return a.origins[column] == was }
	samePart := func(p, q codec.KeyPart) bool { return p.Prefix == q.Prefix && p.Descending == q.Descending }
	return ix.Unique == old.Unique && slices.EqualFunc(ix.Columns, old.Columns, sameColumn) && slices.EqualFunc(ix.Parts, old.Parts, samePart)
}

// storedAlike reports whether every stored value of a column is good for its new form.
func storedAlike(before, after *catalog.Column) bool {
	return before.Nullable == after.Nullable && (before.AutoIncrement || !after.AutoIncrement) &&
		sameExpression(before.Generated, after.Generated) && holdsAll(before.Type, after.Type)
}

// paddedAlike reports whether ZEROFILL gives a number the same text in two types.
func paddedAlike(from, to types.Type) bool {
	return from.Zerofill == to.Zerofill && (!from.Zerofill || from.Length == to.Length)
}

// holdsAll reports whether each value of one type is, as it stands, a value of another.
func holdsAll(from, to types.Type) bool {
	switch {
	case from.Base != to.Base || from.Unsigned != to.Unsigned || from.Collation != to.Collation:
		return false
	case from.IsInteger():
		return true
	case from.IsString():
		return to.Length == from.Length || to.Length > from.Length && (to.Base != types.Char || !to.IsBinary())
	case from.Base == types.Enum || from.Base == types.Set:
		return len(to.Members()) >= len(from.Members()) && slices.Equal(to.Members()[:len(from.Members())], from.Members())
	default:
		return from.Equal(to)
	}
}
