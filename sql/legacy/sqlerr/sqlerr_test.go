package sqlerr

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/mysql"

	"redoubt/lockmgr"
	"redoubt/txn"
)

func TestErrorsKeepTheirNumberThroughEveryWrapper(t *testing.T) {
	for _, c := range []struct {
		err   error
		code  int
		state string
	}{
		{lockmgr.ErrDeadlock, 1213, "40001"},
		{sql.NewWrappedInsertError(nil, fmt.Errorf("row 2: %w", lockmgr.ErrTimeout)), 1205, "HY000"},
		{sql.ErrUnableSort.Wrap(txn.ErrLocked), 3572, "HY000"},
		{fmt.Errorf("insert: %w", &txn.DuplicateError{}), 1062, "23000"},
		{sql.ErrTableNotFound.New("t"), 1146, "42S02"},
		{sql.NewWrappedTypeConversionError(300, 0, sql.ErrValueOutOfRange.New(300, "tinyint")), 1264, "22003"},
		{mysql.NewSQLError(1644, "45000", "signalled"), 1644, "45000"},
		{context.Canceled, 1317, "70100"},
		{errors.New("anything else"), 1105, "HY000"},
	} {
		if got := From(c.err); got.Num != c.code || got.State != c.state {
			t.Errorf("%v: got %d (%s), want %d (%s)", c.err, got.Num, got.State, c.code, c.state)
		}
	}
}

func TestAMessageIsNeverReadAsAFormat(t *testing.T) {
	if got := From(errors.New("100%s")).Message; got != "100%s" {
		t.Errorf("got %q", got)
	}
}
