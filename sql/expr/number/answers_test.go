package number_test

import (
	"testing"

	"redoubt/sql/expr/exprtest"
)

func TestRecordedAnswers(t *testing.T) { exprtest.Run(t) }
