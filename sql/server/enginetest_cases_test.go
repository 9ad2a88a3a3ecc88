//go:build enginetest

package server

import (
	"context"
	"database/sql"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	q "github.com/dolthub/go-mysql-server/enginetest/queries"
	"github.com/dolthub/go-mysql-server/enginetest/scriptgen/setup"
	library "github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// libraryTrials gives each suite the tables that the library's own runner does.
func libraryTrials() []trial {
	tables := func(more ...[]setup.SetupScript) [][]setup.SetupScript {
		return append([][]setup.SetupScript{setup.MydbData, setup.MytableData}, more...)
	}
	empty := [][]setup.SetupScript{setup.MydbData}
	joins := tables(setup.Pk_tablesData, setup.OthertableData, setup.NiltableData, setup.XyData, setup.FooData, setup.Comp_index_tablesData)
	inserts := tables(setup.Mytable_del_idxData, setup.KeylessData, setup.Keyless_idxData, setup.NiltableData, setup.TypestableData,
		setup.EmptytableData, setup.AutoincrementData, setup.OthertableData, setup.Othertable_del_idxData)
	updates := tables(setup.Mytable_del_idxData, setup.FloattableData, setup.NiltableData, setup.TypestableData, setup.Pk_tablesData,
		setup.OthertableData, setup.TabletestData)
	described := tables(setup.Fk_tblData, setup.FooData)
	return slices.Concat(
		reads("Queries", setup.SimpleSetup, q.QueryTests, q.FunctionQueryTests, q.KeylessQueries, q.DateParseQueries),
		reads("SpatialQueries", setup.SpatialSetup, q.SpatialQueryTests),
		reads("JoinQueries", joins, q.JoinQueryTests, q.JSONTableQueryTests),
		reads("ComplexIndexes", setup.ComplexIndexSetup, q.ComplexIndexQueries),
		reads("NullRanges", setup.NullsSetup, q.NullRangeTests),
		reads("Ordinals", setup.OrdinalSetup, q.OrdinalDDLQueries),
		reads("Blobs", tables(setup.BlobData), q.BlobQueries),
		reads("InfoSchema", described, q.InfoSchemaQueries),
		changes("Insert", inserts, q.InsertQueries),
		changes("Replace", tables(setup.Mytable_del_idxData, setup.TypestableData), q.ReplaceQueries),
		changes("Update", updates, q.UpdateWriteQueryTests, q.UpdateIgnoreTests),
		changes("Delete", tables(setup.TabletestData), q.DeleteTests, q.DeleteJoinTests),
		changes("SpatialWrites", setup.SpatialSetup, q.SpatialInsertQueries, q.SpatialUpdateTests, q.SpatialDeleteTests),
		changes("BlobWrites", tables(setup.BlobData), q.BlobWriteQueries),
		changes("CreateTable", tables(setup.FooData), q.CreateTableQueries),
		stories("Scripts", empty, q.ScriptTests),
		stories("Joins", empty, q.JoinScriptTests, q.LateralJoinScriptTests, q.SQLLogicJoinTests, q.SQLLogicSubqueryTests),
		stories("Grouping", empty, q.OrderByGroupByScriptTests, q.DerivedTableOuterScopeVisibilityQueries, q.NumericErrorQueries),
		stories("Aliases", tables(), q.ColumnAliasQueries),
		stories("Windows", tables(), q.WindowFunctionsScriptTests, q.WindowRowFramesScriptTests, q.WindowRangeFramesScriptTests, q.NamedWindowsScriptTests),
		stories("InsertScripts", empty, q.InsertScripts, q.InsertDuplicateKeyKeyless, q.InsertIgnoreScripts, q.InsertErrorScripts,
			q.IgnoreWithDuplicateUniqueKeyKeylessScripts),
		stories("UpdateScripts", empty, q.UpdateScriptTests, q.UpdateIgnoreScripts, q.UpdateErrorScripts),
		stories("JSON", tables(setup.BlobData), q.JsonScripts, q.JSONTableScriptTests),
		stories("Spatial", empty, q.SpatialScriptTests, q.SpatialIndexScriptTests, q.LargeGeometryScriptTests),
		stories("Columns", empty, q.GeneratedColumnTests, q.ColumnDefaultTests, q.RowLimitTests),
		stories("Checks", empty, q.ChecksOnInsertScripts, q.ChecksOnUpdateScriptTests, q.DisallowedCheckConstraintsScripts, q.DropCheckConstraintsScripts),
		stories("ForeignKeys", append(empty, setup.Parent_childData), q.ForeignKeyTests),
		stories("ForeignKeyDDL", tables(), q.CreateForeignKeyTests, q.DropForeignKeyTests),
		stories("Indexes", empty, q.IndexQueries, q.IndexPrefixQueries),
		stories("CreateScripts", tables(setup.FooData), q.CreateTableScriptTests, q.CreateTableAutoIncrementTests, q.CreateTableInSubroutineTests),
		stories("Alter", append(empty, setup.Pk_tablesData), q.AlterTableScripts, q.AlterTableAddAutoIncrementScripts, q.AddDropPrimaryKeyScripts),
		stories("AlterColumns", tables(setup.TabletestData), q.AddColumnScripts, q.RenameColumnScripts, q.DropColumnScripts, q.DropColumnKeylessTablesScripts),
		stories("Modify", tables(setup.Mytable_del_idxData), q.ModifyColumnScripts),
		stories("Rename", tables(setup.OthertableData, setup.NiltableData, setup.EmptytableData), q.RenameTableScripts),
		stories("Databases", empty, q.CreateDatabaseScripts, q.DropDatabaseScripts),
		stories("Views", empty, q.ViewScripts),
		stories("Triggers", append(empty, setup.FooData), q.TriggerTests, q.RollbackTriggerTests, q.TriggerErrorTests),
		stories("Procedures", empty, q.ProcedureLogicTests, q.ProcedureCallTests, q.ProcedureDropTests),
		stories("Collations", empty, q.CharsetCollationEngineTests),
		stories("Sessions", empty, q.VariableQueries, q.PreparedScriptTests, q.AnsiQuotesTests, q.TimeQueryTests),
		stories("InfoSchemaScripts", described, q.InfoSchemaScripts),
	)
}

// tuning matches the setup that only speeds the library up, and changes no result.
var tuning = regexp.MustCompile(`(?i)update histogram|create vector index`)

func statements(data [][]setup.SetupScript) (all []string) {
	for _, script := range slices.Concat(data...) {
		all = append(all, script...)
	}
	return append(slices.DeleteFunc(all, tuning.MatchString), "USE mydb")
}

func omission(skip bool, dialect string, bindings int) string {
	switch {
	case skip || dialect != "" && dialect != "mysql":
		return "the library skips it too"
	case bindings > 0:
		return "binds parameters by name, which the protocol cannot"
	default:
		return ""
	}
}

func reads(name string, data [][]setup.SetupScript, suites ...[]q.QueryTest) []trial {
	tr := trial{id: name, setup: statements(data)}
	for _, c := range slices.Concat(suites...) {
		tr.steps = append(tr.steps, step{
			query: c.Query, rows: c.Expected, fails: c.ExpectedErr != nil || c.ExpectedErrStr != "", omitted: omission(c.Skip, c.Dialect, len(c.Bindings)),
		})
	}
	return []trial{tr}
}

func changes(name string, data [][]setup.SetupScript, suites ...[]q.WriteQueryTest) (trials []trial) {
	for i, c := range slices.Concat(suites...) {
		omitted := omission(c.Skip, c.Dialect, len(c.Bindings))
		trials = append(trials, trial{fmt.Sprint(name, "-", i), statements(data), []step{
			{query: c.WriteQuery, rows: c.ExpectedWriteResult, omitted: omitted}, {query: c.SelectQuery, rows: c.ExpectedSelect, omitted: omitted},
		}})
	}
	return trials
}

func stories(name string, data [][]setup.SetupScript, suites ...[]q.ScriptTest) (trials []trial) {
	for i, c := range slices.Concat(suites...) {
		tr := trial{id: fmt.Sprint(name, "-", i), setup: append(statements(data), c.SetUpScript...)}
		if len(c.Assertions) == 0 {
			c.Assertions = []q.ScriptTestAssertion{{Query: c.Query, Expected: c.Expected, ExpectedErr: c.ExpectedErr}}
		}
		for _, a := range c.Assertions {
			tr.steps = append(tr.steps, step{
				query: a.Query, rows: a.Expected, fails: a.ExpectedErr != nil || a.ExpectedErrStr != "",
				unchecked: a.SkipResultsCheck || a.Expected == nil && (a.ExpectedWarning != 0 || a.ExpectedIndexes != nil || a.ExpectedPlan != ""),
				omitted:   omission(c.Skip || a.Skip, c.Dialect+strings.TrimPrefix(a.Dialect, c.Dialect), len(a.Bindings)),
			})
		}
		trials = append(trials, tr)
	}
	return trials
}

// sameValue compares one of the library's values with what came over the wire.
func sameValue(want any, sent sql.NullString) bool {
	if want == nil || !sent.Valid {
		return want == nil && !sent.Valid
	}
	ctx, got := context.Background(), sent.String
	sameAs := func(t library.Type) bool {
		v, _, err := t.Convert(ctx, got)
		order, compareErr := t.Compare(ctx, want, v)
		return err == nil && compareErr == nil && order == 0
	}
	switch want := want.(type) {
	case string:
		return got == want
	case []byte:
		return got == string(want)
	case bool:
		return want && got == "1" || !want && got == "0"
	case time.Time:
		return sameAs(types.DatetimeMaxPrecision)
	case types.Timespan:
		return sameAs(types.Time)
	case types.GeometryValue:
		return got == string(want.Serialize())
	case library.JSONWrapper:
		text, err := types.JsonToMySqlString(ctx, want)
		return err == nil && text == got || sameAs(types.JSON)
	case float32, float64:
		n, err := strconv.ParseFloat(got, 64)
		exact := reflect.ValueOf(want).Float()
		return err == nil && math.Abs(n-exact) <= 1e-6*math.Abs(exact)
	case uint64:
		var bits uint64
		for _, b := range []byte(got) {
			bits = bits<<8 | uint64(b)
		}
		return got == fmt.Sprint(want) || len(got) <= 8 && bits == want
	default:
		whole, fraction, _ := strings.Cut(got, ".")
		return got == fmt.Sprint(want) || whole == fmt.Sprint(want) && strings.Trim(fraction, "0") == ""
	}
}
