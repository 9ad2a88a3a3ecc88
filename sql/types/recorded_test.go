package types_test

import (
	"testing"

	"redoubt/sql/expr/exprtest"
)

func TestConversionsGiveTheRecordedAnswers(t *testing.T) { exprtest.Run(t) }
