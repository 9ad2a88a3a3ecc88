package account

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/token"
)

// inspect returns an account that is the actor's own, or any if the actor may read the grant tables.
func (d *Directory) inspect(written ast.Account, actor *Rights) (*Account, error) {
	name := actor.NameOf(written)
	if err := actor.Require(Database("mysql"), Select); err != nil && name != actor.Account && !slices.Contains(actor.Roles, name) {
		return nil, err
	}
	if a := d.Find(name); a != nil {
		return a, nil
	}
	return nil, noSuchGrant(name)
}

// ShowGrants returns the heading and the rows of SHOW GRANTS.
func (d *Directory) ShowGrants(statement *ast.ShowGrants, actor *Rights) (heading string, rows []string, err error) {
	a, err := d.inspect(statement.For, actor)
	if err != nil {
		return "", nil, err
	}
	using := RoleChoice{Listed: true, Names: actor.namesOf(statement.Using)}
	rights := actor
	if !statement.For.Current || len(using.Names) > 0 {
		rights = d.Rights(a.Name, using)
	}
	return "Grants for " + a.User + "@" + a.Host, a.grantStatements(rights.Grants), using.Check(d, a.Name)
}

func (a *Account) grantStatements(grants []Grant) []string {
	merged := Account{Grants: []Grant{{}}} // the global line stands even if it is only USAGE
	for _, g := range grants {
		merged.give(g)
	}
	order := []Level{GlobalLevel, DatabaseLevel, TableLevel, ProcedureLevel, FunctionLevel}
	slices.SortFunc(merged.Grants, func(x, y Grant) int {
		return cmp.Or(slices.Index(order, x.Level)-slices.Index(order, y.Level), strings.Compare(x.Database, y.Database), strings.Compare(x.Name, y.Name))
	})
	var lines []string
	for _, g := range merged.Grants {
		lines = append(lines, g.statement(a.Name))
	}
	for _, m := range a.Roles {
		lines = append(lines, "GRANT "+m.Role.Quoted()+" TO "+a.Quoted()+when(m.Admin, " WITH ADMIN OPTION"))
	}
	return lines
}

func (g Grant) statement(to Name) string {
	privileges := cmp.Or((g.Privileges &^ GrantOption).String(), "USAGE")
	if g.Privileges&^GrantOption == allAt[g.Level] {
		privileges = "ALL PRIVILEGES"
	}
	object := token.QuoteName(g.Database) + "." + token.QuoteName(g.Name)
	switch g.Level {
	case GlobalLevel:
		object = "*.*"
	case DatabaseLevel:
		object = token.QuoteName(g.Database) + ".*"
	case ProcedureLevel, FunctionLevel:
		object = strings.ToUpper(string(g.Level)) + " " + object
	case TableLevel:
	}
	return "GRANT " + privileges + " ON " + object + " TO " + to.Quoted() + when(g.Privileges&GrantOption != 0, " WITH GRANT OPTION")
}

// ShowCreateUser returns the heading and the row of SHOW CREATE USER.
func (d *Directory) ShowCreateUser(statement *ast.ShowCreateUser, actor *Rights) (heading string, rows []string, err error) {
	a, err := d.inspect(statement.Account, actor)
	if err != nil {
		return "", nil, err
	}
	line := fmt.Sprintf("CREATE USER %s IDENTIFIED WITH '%s'", a.Quoted(), a.Credential.Plugin)
	switch hash := a.Credential.Hash; {
	case len(hash) == 0:
	case !actor.Has(Database("mysql"), Select):
		line += " AS '<secret>'"
	case a.Credential.Plugin == Native:
		line += fmt.Sprintf(" AS '%s'", hash)
	default:
		line += fmt.Sprintf(" AS 0x%X", hash)
	}
	line += when(len(a.DefaultRoles) > 0, " DEFAULT ROLE "+List(a.DefaultRoles))
	line += " REQUIRE " + cmp.Or(when(a.RequireTLS, "SSL"), "NONE") + " ACCOUNT " + cmp.Or(when(a.Locked, "LOCK"), "UNLOCK")
	return "CREATE USER for " + a.User + "@" + a.Host, []string{line}, nil
}

// List returns names as a statement lists them.
func List(names []Name) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = name.Quoted()
	}
	return strings.Join(quoted, ",")
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}
