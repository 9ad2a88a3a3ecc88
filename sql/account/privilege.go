package account

import (
	"slices"
	"strings"

	"redoubt/sql/strictjson"
)

// Privileges is a set of MySQL's static privileges.
type Privileges uint64

// The privileges, in the order in which SHOW GRANTS lists them.
const (
	Select Privileges = 1 << iota
	Insert
	Update
	Delete
	Create
	Drop
	Reload
	Shutdown
	Process
	File
	GrantOption
	References
	Index
	Alter
	ShowDatabases
	Super
	CreateTemporary
	LockTables
	Execute
	ReplicationSlave
	Replication
	CreateView
	ShowView
	CreateRoutine
	AlterRoutine
	CreateUser
	Event
	Trigger
	CreateTablespace
	CreateRole
	DropRole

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

// privilegeNames has the name of each bit of Privileges.
var privilegeNames = []string{
	"SELECT", "INSERT", "UPDATE", "DELETE", "CREATE", "DROP", "RELOAD", "SHUTDOWN", "PROCESS", "FILE", "GRANT OPTION",
	"REFERENCES", "INDEX", "ALTER", "SHOW DATABASES", "SUPER", "CREATE TEMPORARY TABLES", "LOCK TABLES", "EXECUTE",
	"REPLICATION SLAVE", "REPLICATION CLIENT", "CREATE VIEW", "SHOW VIEW", "CREATE ROUTINE", "ALTER ROUTINE",
	"CREATE USER", "EVENT", "TRIGGER", "CREATE TABLESPACE", "CREATE ROLE", "DROP ROLE",
}

// AllAt returns what ALL PRIVILEGES means at a level.
func AllAt(level Level) Privileges { return allAt[level] }

// ParsePrivilege returns the privilege of a name in upper case.
func ParsePrivilege(name string) (_ Privileges, known bool) {
	i := slices.Index(privilegeNames, name)
	if i < 0 {
		return 0, false
	}
	return 1 << i, true
}

// Names lists the set.
func (p Privileges) Names() []string {
	var names []string
	for i, name := range privilegeNames {
		if p&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return names
}

// String returns the set as GRANT lists it.
func (p Privileges) String() string { return strings.Join(p.Names(), ", ") }

// MarshalText stores names, so that the format does not depend on the order of the bits.
func (p Privileges) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText undoes MarshalText.
func (p *Privileges) UnmarshalText(text []byte) error {
	for name := range strings.SplitSeq(string(text), ", ") {
		privilege, known := ParsePrivilege(name)
		if !known {
			return strictjson.Unknown("privilege", name)
		}
		*p |= privilege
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
