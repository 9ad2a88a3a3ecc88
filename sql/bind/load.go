package bind

import (
	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// loadStatement binds the columns and the SET of LOAD DATA. A variable that a field fills is read as text.
func (in surroundings) loadStatement(node *ast.LoadData) error {
	w := writing{"INSERT", account.Insert, true}
	if node.Replace {
		w.privileges |= account.Delete
	}
	var names []*ast.Column
	for _, target := range node.Targets {
		if name, is := target.(*ast.Column); is {
			names = append(names, name)
		}
	}
	ins, err := in.newInsertion(node.Table, names, w, ShareLock)
	if err != nil {
		return err
	}
	ins.Replace, ins.Ignore, ins.Load = node.Replace, node.Ignore, &Load{}
	if len(node.Targets) > 0 && len(names) == 0 {
		ins.Columns = nil
	}
	ins.scanVariables()
	columns := ins.Columns
	for _, target := range node.Targets {
		if variable, is := target.(*ast.UserVariable); is {
			name := fold(variable.Name)
			ins.variables.types[name], ins.variables.assigned[name], ins.variables.noted[name] = types.LongTextType(collation.Default), true, true
			ins.Load.Fields = append(ins.Load.Fields, Field{Column: -1, Variable: name})
		} else {
			ins.Load.Fields, columns = append(ins.Load.Fields, Field{Column: columns[0]}), columns[1:]
		}
	}
	for _, position := range columns {
		ins.Load.Fields = append(ins.Load.Fields, Field{Column: position})
	}
	if ins.Load.Set, err = ins.assignments(node.Set); err != nil {
		return err
	}
	return ins.needOmittedDefaults(ins.Target, nil) // a line may be too short for any column
}
