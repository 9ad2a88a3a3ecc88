package ddl_test

import (
	"testing"

	"redoubt/sql/statement/statementtest"
)

func TestScripts(t *testing.T) { statementtest.RunScripts(t, "testdata") }
