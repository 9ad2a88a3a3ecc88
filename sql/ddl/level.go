package ddl

import (
	"redoubt/engine/format"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/types"
)

// chooseEncoding gives a column that has no stored values the best form that every node can read.
func (r request) chooseEncoding(c *catalog.Column) {
	c.Packed = (c.Type.Base == types.Date || c.Type.Base == types.Datetime) && r.session.FormatLevel() >= format.Level2
}

// startAfresh readies the columns of a table that is about to get new, empty indexes.
func (d *draft) startAfresh() error {
	d.Slots = nil
	for i := range d.Columns {
		d.Columns[i].Absent = nil
		d.Columns[i].Current = d.Columns[i].Generated != nil && d.session.FormatLevel() >= format.Level2
		d.chooseEncoding(&d.Columns[i])
	}
	return d.checkDefaultsFit()
}

// checkDefaultsFit refuses a date that its column's stored form cannot hold.
func (d *draft) checkDefaultsFit() error {
	for i := range d.Columns {
		c := &d.Columns[i]
		if c.Packed || c.Default == nil || c.Default.Constant == nil || c.Default.Constant.Kind() != types.KindDatetime {
			continue
		}
		if date := *c.Default.Constant; date.Packed() != 0 && !date.Calendar().Exists() {
			return errInvalidDefault(c)
		}
	}
	return nil
}

// A node at format level 1 bounds its stack by the Depth of the programs that it runs.
// A link in a chain of ANDs or ORs weighs 1 there, and one in a chain of UNIONs setWeight.
const (
	maxDepth    = 10000
	setWeight   = 5
	levelWeight = 20
)

// depthOf returns the weight of the heaviest path from a tree's root to a leaf.
func depthOf(root ast.Node) int {
	deepest := 0
	ast.Inspect(root, func(node ast.Node) bool {
		if node != root {
			deepest = max(deepest, depthOf(node))
		}
		return node == root
	})
	switch n := root.(type) {
	case *ast.And:
		return deepest + len(n.Terms)
	case *ast.Or:
		return deepest + len(n.Terms)
	case *ast.SetOperation:
		return deepest + setWeight*len(n.Operands)
	case *ast.Query:
		if n.With != nil {
			return deepest + levelWeight*len(n.With.Tables)
		}
	}
	return deepest + levelWeight
}
