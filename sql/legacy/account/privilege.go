package account

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/strictjson"
)

// Privileges is a set with one bit for each of go-mysql-server's privilege types.
type Privileges uint64

// The privileges that are checked by name.
const (
	Select          Privileges = 1 << sql.PrivilegeType_Select
	Insert          Privileges = 1 << sql.PrivilegeType_Insert
	Update          Privileges = 1 << sql.PrivilegeType_Update
	Delete          Privileges = 1 << sql.PrivilegeType_Delete
	Create          Privileges = 1 << sql.PrivilegeType_Create
	Drop            Privileges = 1 << sql.PrivilegeType_Drop
	Reload          Privileges = 1 << sql.PrivilegeType_Reload
	Process         Privileges = 1 << sql.PrivilegeType_Process
	File            Privileges = 1 << sql.PrivilegeType_File
	GrantOption     Privileges = 1 << sql.PrivilegeType_GrantOption
	References      Privileges = 1 << sql.PrivilegeType_References
	Index           Privileges = 1 << sql.PrivilegeType_Index
	Alter           Privileges = 1 << sql.PrivilegeType_Alter
	Super           Privileges = 1 << sql.PrivilegeType_Super
	CreateTemporary Privileges = 1 << sql.PrivilegeType_CreateTempTable
	LockTables      Privileges = 1 << sql.PrivilegeType_LockTables
	Execute         Privileges = 1 << sql.PrivilegeType_Execute
	Replication     Privileges = 1 << sql.PrivilegeType_ReplicationClient
	CreateView      Privileges = 1 << sql.PrivilegeType_CreateView
	ShowView        Privileges = 1 << sql.PrivilegeType_ShowView
	CreateRoutine   Privileges = 1 << sql.PrivilegeType_CreateRoutine
	AlterRoutine    Privileges = 1 << sql.PrivilegeType_AlterRoutine
	CreateUser      Privileges = 1 << sql.PrivilegeType_CreateUser
	Event           Privileges = 1 << sql.PrivilegeType_Event
	Trigger         Privileges = 1 << sql.PrivilegeType_Trigger
	CreateRole      Privileges = 1 << sql.PrivilegeType_CreateRole
	DropRole        Privileges = 1 << sql.PrivilegeType_DropRole

	onTables   = Select | Insert | Update | Delete | Create | Drop | References | Index | Alter | CreateView | ShowView | Trigger
	onRoutines = Execute | AlterRoutine
)

// allAt holds what ALL means at each level.
var allAt = map[Level]Privileges{
	GlobalLevel:    (DropRole<<1 - 1) &^ GrantOption,
	DatabaseLevel:  onTables | onRoutines | CreateTemporary | LockTables | CreateRoutine | Event,
	TableLevel:     onTables,
	ProcedureLevel: onRoutines,
	FunctionLevel:  onRoutines,
}

// Of returns the set of the given privileges.
func Of(types ...sql.PrivilegeType) Privileges {
	var p Privileges
	for _, t := range types {
		p |= 1 << t
	}
	return p
}

// Types lists the set.
func (p Privileges) Types() []sql.PrivilegeType {
	var types []sql.PrivilegeType
	for t := range sql.PrivilegeType_DropRole + 1 {
		if p&(1<<t) != 0 {
			types = append(types, t)
		}
	}
	return types
}

// String returns the set as GRANT lists it.
func (p Privileges) String() string {
	var names []string
	for _, t := range p.Types() {
		names = append(names, t.String())
	}
	return strings.Join(names, ", ")
}

// MarshalText stores names, so that the format does not depend on the library's numbers.
func (p Privileges) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText undoes MarshalText.
func (p *Privileges) UnmarshalText(text []byte) error {
	for name := range strings.SplitSeq(string(text), ", ") {
		t, known := sql.PrivilegeTypeFromString(name)
		if !known {
			return strictjson.Unknown("privilege", name)
		}
		*p |= Of(t)
	}
	return nil
}

// A Level is the kind of an Object.
type Level string

// The levels.
const (
	GlobalLevel    Level = ""
	DatabaseLevel  Level = "database"
	TableLevel     Level = "table"
	ProcedureLevel Level = "procedure"
	FunctionLevel  Level = "function"
)

// An Object is what privileges are held on. The zero value is the whole server.
type Object struct {
	Level Level `json:"level,omitempty"`
	// Database is a LIKE pattern in a grant at DatabaseLevel.
	Database string `json:"database,omitempty"`
	Name     string `json:"name,omitempty"`
}

// Database returns the Object for a database.
func Database(name string) Object { return Object{Level: DatabaseLevel, Database: name} }

// Table returns the Object for a table or view.
func Table(database, name string) Object { return Object{TableLevel, database, name} }

func (o Object) same(other Object) bool {
	return o.Level == other.Level && strings.EqualFold(o.Database, other.Database) && strings.EqualFold(o.Name, other.Name)
}

// covers reports whether a grant on o applies to target.
func (o Object) covers(target Object) bool {
	switch o.Level {
	case GlobalLevel:
		return true
	case DatabaseLevel:
		return target.Level != GlobalLevel && like(o.Database, target.Database)
	default:
		return o.same(target)
	}
}

// A Grant is the privileges that an account has on one object. It is never empty.
type Grant struct {
	Object
	Privileges Privileges `json:"privileges"`
}
