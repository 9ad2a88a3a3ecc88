// Package procedure interprets stored procedures. Their SQL statements, and
// their expressions, are run by a Host.
//
// The library has an interpreter too, but it does not see variables in many
// parts of a statement, and forgets a SELECT's INTO after running it once.
package procedure

import (
	"cmp"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/adapter/syntax"
	"redoubt/sql/catalog"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
)

// Rows is a result set. A statement that has none has no Schema.
type Rows struct {
	Schema sql.Schema
	Rows   []sql.Row
}

// A Host runs the statements of one CALL, and of the calls that it makes.
type Host interface {
	// Run runs a statement to its end, with the variables for its parameters.
	Run(ctx *sql.Context, statement ast.Statement, variables map[string]sql.Expression) (Rows, error)
	// Send gives the client a result set.
	Send(Rows) error
	// Authorize checks the privilege to make a call.
	Authorize(*sql.Context, ast.AuthInformation) error
}

// maxDepth ends a procedure that calls itself without end.
const maxDepth = 255

// A frame is one call of a procedure.
type frame struct {
	ctx       *sql.Context
	host      Host
	depth     int
	collation sql.CollationID
}

// Call runs a CALL statement.
func Call(ctx *sql.Context, host Host, call *ast.Call) error {
	return (&block{frame: &frame{ctx: ctx, host: host}}).call(call)
}

// Invoke runs a procedure with arguments that have been evaluated. It returns
// the final value of each OUT or INOUT parameter, and nil for the others.
func Invoke(ctx *sql.Context, host Host, database, name string, arguments []*expression.Literal) ([]*expression.Literal, error) {
	return (&frame{ctx: ctx, host: host}).invoke(database, name, arguments)
}

func (b *block) call(call *ast.Call) error {
	if err := b.host.Authorize(b.ctx, call.Auth); err != nil {
		return err
	}
	arguments, err := b.evaluate(call.Params...)
	if err != nil {
		return err
	}
	results, err := b.invoke(cmp.Or(call.ProcName.Qualifier.String(), b.ctx.GetCurrentDatabase()), call.ProcName.Name.String(), arguments)
	for i := 0; i < len(results) && err == nil; i++ {
		if results[i] == nil {
			continue
		}
		target, ok := call.Params[i].(*ast.ColName)
		if !ok {
			return NotVariable(i, call.ProcName.Name.String())
		}
		err = b.assign(target.Name.String(), results[i])
	}
	return err
}

// NotVariable returns the error for an OUT argument that cannot be assigned.
func NotVariable(position int, procedure string) error {
	return sqlerr.New(sqlerr.ArgumentNotVariable, "OUT or INOUT argument %d for routine %s is not a variable", position+1, procedure)
}

func (caller *frame) invoke(database, name string, arguments []*expression.Literal) ([]*expression.Literal, error) {
	ctx := caller.ctx
	if caller.depth == maxDepth {
		return nil, sqlerr.New(sqlerr.RecursionLimit, "Recursive limit %d was exceeded for routine %s", maxDepth, name)
	}
	home, definition, err := find(ctx, database, name)
	if err != nil {
		return nil, err
	}
	if len(arguments) != len(definition.Params) {
		return nil, sqlerr.New(sqlerr.ProcedureArguments, "Incorrect number of arguments for PROCEDURE %s.%s; expected %d, got %d",
			database, name, len(definition.Params), len(arguments))
	}
	defer ctx.SetCurrentDatabase(ctx.GetCurrentDatabase())
	ctx.SetCurrentDatabase(home.Name)
	outermost := &block{frame: &frame{ctx, caller.host, caller.depth + 1, home.Collation}}
	for i, parameter := range definition.Params {
		value := arguments[i]
		if parameter.Direction == ast.ProcedureParamDirection_Out {
			value = null
		}
		if err := outermost.declare(parameter.Name, parameter.Type, value); err != nil {
			return nil, err
		}
	}
	if err := outermost.run(definition.Body); err != nil {
		return nil, err
	}
	results := make([]*expression.Literal, len(arguments))
	for i, parameter := range definition.Params {
		if parameter.Direction != ast.ProcedureParamDirection_In {
			results[i] = outermost.variables[strings.ToLower(parameter.Name)].value
		}
	}
	return results, nil
}

// find parses a procedure afresh, since running it changes its tree.
func find(ctx *sql.Context, database, name string) (*catalog.Database, *ast.ProcedureSpec, error) {
	if database == "" {
		return nil, nil, sqlerr.New(sqlerr.NoDatabase, "No database selected")
	}
	snapshot, err := session.From(ctx).Catalog()
	if err != nil {
		return nil, nil, err
	}
	home := snapshot.Database(database)
	stored := home.Program(catalog.Procedure, name)
	if stored == nil {
		return nil, nil, sqlerr.New(sqlerr.DoesNotExist, "PROCEDURE %s.%s does not exist", database, name)
	}
	parsed, err := syntax.ParseProgram(ctx, stored)
	if err != nil {
		return nil, nil, err
	}
	return home, parsed.ProcedureSpec, nil
}
