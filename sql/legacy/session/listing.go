package session

import (
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/dolthub/go-mysql-server/sql"
)

// A Variable is a system variable as SHOW VARIABLES has it.
type Variable struct{ Name, Value string }

// Variables returns the session's or the global ones, in order of name.
func (s *Session) Variables(global bool) (all []Variable) {
	for _, name := range slices.Sorted(maps.Keys(s.GetAllSessionVariables())) {
		variable, value, _ := sql.SystemVariables.GetGlobal(name)
		if defined, ok := variable.(*sql.MysqlSystemVariable); !ok || global && defined.Scope.IsSessionOnly() {
			continue
		}
		if !global {
			value, _ = s.GetSessionVariable(s.ctx, name) // it has just been listed
		}
		all = append(all, Variable{name, shown(value)})
	}
	return all
}

func shown(value any) string {
	switch v := value.(type) {
	case nil:
		return ""
	case int8:
		return map[bool]string{true: "ON", false: "OFF"}[v != 0]
	case float64:
		return strconv.FormatFloat(v, 'f', 6, 64)
	default:
		return fmt.Sprint(v)
	}
}
