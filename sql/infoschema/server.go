package infoschema

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"redoubt/sql/account"
	"redoubt/sql/expr/spatial"
	"redoubt/sql/session"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
	"redoubt/sql/types/geometry"
)

func serverTables() []*systemTable {
	const processColumns = "ID:uint USER HOST DB COMMAND TIME:int STATE INFO:text"
	tables := []*systemTable{
		view("PROCESSLIST", processColumns, listProcesses),
		define(performanceSchema, "processlist", processColumns, listProcesses),
		view("REDOUBT_PROCESSLIST", strings.ToLower(processColumns)+" node port", listClusterProcesses),
		view("ENGINES", "ENGINE SUPPORT COMMENT TRANSACTIONS XA SAVEPOINTS", func(l *listing) {
			l.add(text("InnoDB"), text("DEFAULT"), text("Supports transactions, row-level locking, and foreign keys"), yesNo(true), yesNo(true), yesNo(true))
		}),
		view("CHARACTER_SETS", "CHARACTER_SET_NAME DEFAULT_COLLATE_NAME DESCRIPTION MAXLEN:uint", listCharsets),
		view("COLLATIONS", "COLLATION_NAME CHARACTER_SET_NAME ID:uint IS_DEFAULT IS_COMPILED SORTLEN:uint PAD_ATTRIBUTE", func(l *listing) {
			for _, id := range allCollations() {
				l.add(text(id.Name()), text(id.Charset().Name()), unsigned(id), text(when(id.IsDefault(), "Yes")), text("Yes"),
					unsigned(id.SortLength()), text(either(id.PadSpace(), "PAD SPACE", "NO PAD")))
			}
		}),
		view("COLLATION_CHARACTER_SET_APPLICABILITY", "COLLATION_NAME CHARACTER_SET_NAME", func(l *listing) {
			for _, id := range allCollations() {
				l.add(text(id.Name()), text(id.Charset().Name()))
			}
		}),
		view("KEYWORDS", "WORD RESERVED:int", listKeywords),
		view("ST_SPATIAL_REFERENCE_SYSTEMS", "SRS_NAME SRS_ID:uint ORGANIZATION ORGANIZATION_COORDSYS_ID:uint DEFINITION:text DESCRIPTION", func(l *listing) {
			for _, id := range geometry.SRIDs() {
				l.add(text(referenceSystemName(id)), unsigned(id), onlyIf(id != 0, text("EPSG")), onlyIf(id != 0, unsigned(id)), blank, null)
			}
		}),
		view("ST_UNITS_OF_MEASURE", "UNIT_NAME UNIT_TYPE CONVERSION_FACTOR:double DESCRIPTION", func(l *listing) {
			for name, metres := range spatial.Units() {
				l.add(text(name), text("LINEAR"), types.NewFloat(metres), blank)
			}
		}),
		view("REDOUBT_NODES", "node address role voter:int term:uint applied_lsn:uint checkpoint_lsn:uint lag_seconds:double version", monitored(listNodes)),
	}
	// MySQL 8 has these in the one database, and MariaDB in the other.
	for name, list := range map[string]func(*listing){
		"global_status": listStatus, "session_status": listStatus,
		"global_variables":  func(l *listing) { l.addVariables(l.session.Variables(true)) },
		"session_variables": func(l *listing) { l.addVariables(l.session.Variables(false)) },
	} {
		const columns = "VARIABLE_NAME VARIABLE_VALUE:text"
		tables = append(tables, view(strings.ToUpper(name), columns, list), define(performanceSchema, name, columns, list))
	}
	return tables
}

// referenceSystemName returns the code of a spatial reference system for its name, but for the one in common use.
func referenceSystemName(srid uint32) string {
	switch srid {
	case 0:
		return ""
	case geometry.WGS84:
		return "WGS 84"
	default:
		return fmt.Sprint("EPSG:", srid)
	}
}

func (l *listing) addVariables(variables []Variable) {
	for _, v := range variables {
		l.add(text(v.Name), text(v.Value))
	}
}

// listStatus gives the node's counts, in either scope.
func listStatus(l *listing) {
	counters, err := l.all.server.Status(l.session)
	l.ok(err)
	l.addVariables(counters)
}

func listProcesses(l *listing) {
	for _, p := range l.visible(l.all.server.Processes()) {
		l.add(processRow(p)...)
	}
}

func listClusterProcesses(l *listing) {
	for _, p := range l.visible(l.all.server.ClusterProcesses(l.session)) {
		l.add(append(processRow(p), text(p.Node), text(either(p.Access == session.ReadOnly, "read-only", "read-write")))...)
	}
}

// visible keeps every connection, or without the PROCESS privilege those of the reader's user.
func (l *listing) visible(processes []Process) []Process {
	all := l.rights.Has(account.Object{}, account.Process)
	return slices.DeleteFunc(processes, func(p Process) bool { return !all && p.User != l.rights.Account.User })
}

func processRow(p Process) []types.Value {
	return []types.Value{
		unsigned(p.ID), text(p.User), text(p.Client), textOrNull(p.Database), text(either(p.Running, "Query", "Sleep")),
		number(int(time.Since(p.Since) / time.Second)), text(p.State), textOrNull(p.Statement),
	}
}

func listCharsets(l *listing) {
	byName := func(a, b collation.Charset) int { return strings.Compare(a.Name(), b.Name()) }
	for _, c := range slices.SortedFunc(slices.Values(collation.Charsets()), byName) {
		if c.Supported() {
			l.add(text(c.Name()), text(c.Default().Name()), text(c.Description()), unsigned(c.MaxBytes()))
		}
	}
}

// allCollations includes those that no column can have, because drivers learn their numbers from the list.
func allCollations() []collation.ID {
	return slices.SortedFunc(slices.Values(collation.All()), func(a, b collation.ID) int { return strings.Compare(a.Name(), b.Name()) })
}

// listNodes has a row for each member of the cluster.
func listNodes(m monitor) {
	cluster, ok := m.session.Backend().(session.Cluster)
	if !ok {
		return
	}
	for _, n := range cluster.ClusterNodes(m.session.Context()) {
		figure := func(v uint64) types.Value { return onlyIf(n.Reachable, unsigned(v)) }
		m.add(textOrNull(n.Name), textOrNull(n.Address), textOrNull(either(n.Reachable, n.Role, "unreachable")), types.NewBool(n.Voter),
			figure(n.Term), figure(n.AppliedLSN), figure(n.CheckpointLSN), onlyIf(n.Reachable && n.LagKnown, types.NewFloat(n.Lag.Seconds())), textOrNull(n.Version))
	}
}
