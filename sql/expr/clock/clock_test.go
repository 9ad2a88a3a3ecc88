package clock_test

import (
	"testing"

	"redoubt/sql/expr/exprtest"
)

func TestFunctionsGiveTheRecordedAnswers(t *testing.T) { exprtest.Run(t) }
