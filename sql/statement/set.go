package statement

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/expr/builtin"
	"redoubt/sql/expr/system"
	"redoubt/sql/result"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sysvar"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// An assignment is an item of a SET that has been checked, and is ready to be carried out.
type assignment func() error

// set is the SET statement. As in MySQL, every value is computed and checked before any
// is assigned. A stored program assigns its own variables, and hands over each other item alone.
func (d *Dispatcher) set(statement *ast.Set, r *request) (err error) {
	items := statement.Items
	var expressions []ast.Expr
	for _, item := range items {
		if v, isVariable := item.(*ast.SetVariable); isVariable && r.isComputed(v) {
			expressions = append(expressions, v.Value)
		}
	}
	var values []types.Typed
	if len(expressions) > 0 {
		if values, err = d.evaluate(r, statement, expressions...); err != nil {
			return err
		}
	}
	assignments := make([]assignment, len(items))
	for i := 0; i < len(items) && err == nil; i++ {
		switch item := items[i].(type) {
		case *ast.SetNames:
			assignments[i], err = d.setNames(item)
		case *ast.SetCharset:
			assignments[i], err = d.setCharset(item)
		case *ast.SetVariable:
			value := plainValue(item.Value)
			if r.isComputed(item) {
				value, values = &values[0], values[1:]
			}
			assignments[i], err = d.setVariable(item.Target, value)
		}
	}
	for i := 0; i < len(items) && err == nil; i++ {
		if i == len(items)-1 {
			d.session.Conclude(result.Summary{}) // SET GLOBAL commits by itself
		}
		err = assignments[i]()
	}
	return err
}

// local returns the place of the program's variable that an expression names, if it names one.
func (r *request) local(e ast.Expr) (index int, found bool) {
	if name, isName := e.(*ast.Column); isName && r.locals != nil && name.Database == "" {
		index, _, found = r.locals.Local(name.Table, name.Name)
	}
	return index, found
}

// isComputed reports whether an item's value must be evaluated. DEFAULT need not, nor what plainValue reads for a system variable.
func (r *request) isComputed(item *ast.SetVariable) bool {
	_, toUser := item.Target.(*ast.UserVariable)
	switch value := item.Value.(type) {
	case *ast.Default:
		return value.Column != nil
	case *ast.Keyword:
		return false
	default:
		_, fromLocal := r.local(value)
		return toUser || fromLocal || plainValue(value) == nil
	}
}

// plainValue returns the text of a bare word such as OFF, or else nil. It reads a plain string or
// a small integer too, since pools set variables at every use of a connection, and these need no plan.
func plainValue(e ast.Expr) *types.Typed {
	switch e := e.(type) {
	case *ast.Keyword:
		return textOf(e.Word)
	case *ast.Column:
		if e.Table == "" {
			return textOf(e.Name)
		}
	case *ast.Literal:
		if e.Kind == ast.StringLiteral && e.Introducer == 0 {
			return textOf(e.Text)
		}
		if n, err := strconv.ParseInt(e.Text, 10, 64); e.Kind == ast.IntegerLiteral && err == nil {
			return &types.Typed{Value: types.NewInt(n), Type: types.Int64Type}
		}
	}
	return nil
}

func textOf(text string) *types.Typed {
	return &types.Typed{Value: types.NewString(text), Type: types.LongTextType(collation.Default)}
}

// setVariable checks an assignment. The value is nil for DEFAULT, which only a system variable has.
func (d *Dispatcher) setVariable(target ast.Expr, value *types.Typed) (assignment, error) {
	switch name := target.(type) {
	case *ast.SystemVariable:
		return d.setSystemVariable(name.Scope, name.Name, value)
	case *ast.Column:
		return d.setSystemVariable(ast.SessionScope, strings.TrimPrefix(name.Table+"."+name.Name, "."), value)
	case *ast.UserVariable:
		if value != nil {
			return func() error { return d.session.SetUserVariable(name.Name, *value) }, nil
		}
	}
	return nil, syntaxErrorNear("DEFAULT")
}

func (d *Dispatcher) setSystemVariable(scope ast.Scope, name string, value *types.Typed) (assignment, error) {
	if scope == ast.PersistOnlyScope {
		return nil, sqlerr.Unsupported("SET PERSIST_ONLY; SET GLOBAL lasts")
	}
	id, err := session.LookupVariable(name)
	if err != nil {
		return nil, err
	}
	a, err := d.session.CheckAssignment(id, scope >= ast.GlobalScope, value) // PERSIST is GLOBAL, since every global value is stored
	if err != nil {
		return nil, err
	}
	if next, characteristic := characteristicOf(a); characteristic && scope == ast.NoScope {
		return func() error { return d.session.SetNextTransaction(next) }, nil // as SET TRANSACTION with no scope
	}
	return func() error { return d.session.Assign(a) }, nil
}

func (d *Dispatcher) setNames(item *ast.SetNames) (assignment, error) {
	set, err := d.charsetNamed(item.Charset)
	if err != nil {
		return nil, err
	}
	names := session.Names{Client: set, Connection: set.Default()}
	if item.Collation != "" {
		if names.Connection, err = sysvar.ParseCollation(item.Collation); err != nil {
			return nil, err
		}
	}
	if names.Connection.Charset() != set {
		return nil, sqlerr.New(sqlerr.CollationMismatch, "COLLATION '%s' is not valid for CHARACTER SET '%s'", names.Connection.Name(), set.Name())
	}
	return d.chooseNames(names)
}

func (d *Dispatcher) setCharset(item *ast.SetCharset) (assignment, error) {
	set, err := d.charsetNamed(item.Charset)
	if err != nil {
		return nil, err
	}
	if _, err := d.session.Catalog(); err != nil {
		return nil, err
	}
	return d.chooseNames(session.Names{Client: set, Connection: d.session.DatabaseCollation()})
}

func (d *Dispatcher) charsetNamed(name string) (collation.Charset, error) {
	return sysvar.ParseCharset(cmp.Or(name, d.session.DefaultCharset().Name()))
}

func (d *Dispatcher) chooseNames(names session.Names) (assignment, error) {
	return func() error {
		d.session.SetNames(names)
		return nil
	}, names.Check()
}

// freshnessOfSet returns what the targets of a SET need, apart from its expressions.
func freshnessOfSet(statement *ast.Set) session.Freshness {
	needed := session.Local
	for _, item := range statement.Items {
		toDefault := false
		switch item := item.(type) {
		case *ast.SetNames:
			toDefault = item.Charset == ""
		case *ast.SetCharset:
			toDefault = item.Charset == ""
		case *ast.SetVariable:
			if target, system := item.Target.(*ast.SystemVariable); system && target.Scope >= ast.GlobalScope {
				return session.Latest
			}
			_, toDefault = item.Value.(*ast.Default)
		}
		if toDefault {
			needed = session.IfLeaderKnown // the default is the global value
		}
	}
	return needed
}

// setsSessionUp reports whether a SET at most derives session variables from
// global ones. Drivers do that as they connect, so it must work without a majority.
func setsSessionUp(statement *ast.Set) bool {
	return !slices.ContainsFunc(statement.Items, func(item ast.SetItem) bool {
		v, isVariable := item.(*ast.SetVariable)
		return isVariable && (!readsOnlyVariables(v.Target) || !readsOnlyVariables(v.Value))
	})
}

// readsOnlyVariables reports whether an expression uses no table, grant, stored function or user variable.
func readsOnlyVariables(e ast.Expr) bool {
	only := true
	ast.Inspect(e, func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.Table, *ast.UserVariable, *ast.AssignVariable:
			only = false
		case *ast.Call:
			name := strings.ToLower(n.Name)
			_, builtIn := builtin.Lookup(name)
			only = only && builtIn && n.Database == "" && system.FreshnessOf(name) == session.Local
		}
		return only
	})
	return only
}
