package jsonfn

import (
	"fmt"

	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/json"
)

// violation checks the second argument against the schema that the first is.
func (c call) violation() (*json.Violation, error) {
	if json.KindOf(c.bytes(0)) != json.KindObject {
		return nil, sqlerr.New(sqlerr.JSONObjectRequired, "Invalid JSON type in argument 1 to function %s; an object is required.", c.name)
	}
	return json.Validate(c.Budget, c.bytes(0), c.bytes(1))
}

func schemaValid(c call) (types.Value, error) {
	v, err := c.violation()
	return types.NewBool(v == nil), err
}

func schemaReport(c call) (types.Value, error) {
	v, err := c.violation()
	if v == nil {
		return types.NewString(`{"valid": true}`), err
	}
	reason := fmt.Sprintf("The JSON document location '%s' failed requirement '%s' at JSON Schema location '%s'", v.Document, v.Keyword, v.Schema)
	literal := func(text string) []byte { return json.AppendString(nil, []byte(text)) }
	return types.NewBytes(fmt.Appendf(nil,
		`{"valid": false, "reason": %s, "schema-location": %s, "document-location": %s, "schema-failed-keyword": %s}`,
		literal(reason), literal(v.Schema), literal(v.Document), literal(v.Keyword))), nil
}
