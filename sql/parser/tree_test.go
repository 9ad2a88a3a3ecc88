package parser

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"redoubt/sql/ast"
)

// incidental lists the fields that say how or where a thing was written, which Format does not keep.
var incidental = strings.Fields(`Literal.Start Literal.End Star.Start Star.End Table.Start SelectItem.Start SelectItem.End
	SelectItem.Text Sourced.Text CreateView.Text CreateTrigger.BodyText CreateRoutine.BodyText CreateRoutine.ParametersText
	CreateRoutine.ReturnsText IndexDefinition.OnColumn CheckDefinition.Column`)

// dump spells out every field of a tree that is not zero or incidental. It
// shares nothing with Format, so a field that Format forgets shows as a difference.
func dump(n ast.Node) string {
	var b strings.Builder
	dumpValue(&b, reflect.ValueOf(n))
	return b.String()
}

func dumpValue(b *strings.Builder, v reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		dumpValue(b, v.Elem())
	case reflect.Slice:
		b.WriteString("[")
		for i := range v.Len() {
			dumpValue(b, v.Index(i))
			b.WriteString(",")
		}
		b.WriteString("]")
	case reflect.Struct:
		b.WriteString(v.Type().Name() + "{")
		for i := range v.NumField() {
			name, field := v.Type().Field(i).Name, v.Field(i)
			if field.IsZero() || slices.Contains(incidental, v.Type().Name()+"."+name) {
				continue
			}
			if v.Type().Name() == "Call" && name == "Name" {
				field = reflect.ValueOf(strings.ToLower(field.String()))
			}
			b.WriteString(name + ":")
			dumpValue(b, field)
			b.WriteString(" ")
		}
		b.WriteString("}")
	default:
		fmt.Fprintf(b, "%#v", v)
	}
}

// roundTrip reports how a tree differs from what its printed form parses to.
func roundTrip(tree ast.Statement) error {
	printed := ast.Format(tree)
	again, err := Parse(printed, Options{})
	if err != nil {
		return fmt.Errorf("printed as %s\nwhich gives %w", printed, err)
	}
	if before, after := dump(tree), dump(again.Statement); before != after {
		return fmt.Errorf("printed as %s\n was %s\n now %s", printed, before, after)
	}
	return nil
}
