package syntax

import (
	"cmp"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/sqlerr"
)

// CheckTargets makes sure that an UPDATE or DELETE can tell the tables that it writes by their
// aliases, as the library does. current is the current database.
func CheckTargets(statement ast.Statement, current string) (err error) {
	var from ast.TableExprs
	var targets ast.TableNames
	switch s := statement.(type) {
	case *ast.Update:
		from = s.TableExprs
	case *ast.Delete:
		from, targets = s.TableExprs, s.Targets
	}
	// databases holds that of each table that has no alias, and "" for the others.
	databases := map[string]string{}
	EachSource(from, func(source ast.TableExpr) {
		t, ok := source.(*ast.AliasedTableExpr)
		if !ok {
			return
		}
		alias, database := strings.ToLower(AliasOf(t)), ""
		if name, named := t.Expr.(ast.TableName); named && t.As.IsEmpty() {
			database = cmp.Or(name.DbQualifier.String(), current)
		}
		if other, taken := databases[alias]; taken && !strings.EqualFold(other, database) {
			err = Unsupported("two tables named '" + alias + "' in one UPDATE or DELETE; give each an alias")
		}
		databases[alias] = database
	})
	for _, target := range targets {
		database, known := databases[strings.ToLower(target.Name.String())]
		if asked := target.DbQualifier.String(); !known || asked != "" && database != "" && !strings.EqualFold(asked, database) {
			err = cmp.Or(err, sqlerr.New(sqlerr.UnknownTable, "Unknown table '%s' in MULTI DELETE", target.Name.String()))
		}
	}
	return err
}
