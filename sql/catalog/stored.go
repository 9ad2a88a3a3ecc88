package catalog

import (
	"encoding/json"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/engine/page"
	"redoubt/sql/codec"
	"redoubt/txn"
)

// The types in this file are a stored format: their JSON names never change.

type storedDatabase struct {
	Name      string `json:"name"`
	Collation string `json:"collation"`
}

type storedTable struct {
	Database    string        `json:"database"`
	Name        string        `json:"name"`
	Collation   string        `json:"collation"`
	Comment     string        `json:"comment,omitempty"`
	Columns     Columns       `json:"columns"`
	Indexes     []storedIndex `json:"indexes"`
	Checks      []Check       `json:"checks,omitempty"`
	ForeignKeys []ForeignKey  `json:"foreign_keys,omitempty"`
	Inert       []InertIndex  `json:"inert,omitempty"`
}

type storedColumn struct {
	Name          string            `json:"name"`
	Type          storedType        `json:"type"`
	Style         codec.Style       `json:"style,omitzero"`
	Nullable      bool              `json:"nullable,omitempty"`
	AutoIncrement bool              `json:"auto_increment,omitempty"`
	Virtual       bool              `json:"virtual,omitempty"`
	Default       *storedExpression `json:"default,omitempty"`
	OnUpdate      *storedExpression `json:"on_update,omitempty"`
	Generated     *storedExpression `json:"generated,omitempty"`
	Comment       string            `json:"comment,omitempty"`
	Absent        *storedValue      `json:"absent,omitempty"`
}

type storedExpression struct {
	SQL      string       `json:"sql"`
	Constant *storedValue `json:"constant,omitempty"`
}

type storedValue struct {
	Null  bool   `json:"null,omitempty"`
	Num   uint64 `json:"number,omitempty"`
	Bytes []byte `json:"bytes,omitempty"`
}

type storedIndex struct {
	Name     string       `json:"name"`
	Comment  string       `json:"comment,omitempty"`
	Unique   bool         `json:"unique,omitempty"`
	Primary  bool         `json:"primary,omitempty"`
	Implicit bool         `json:"implicit,omitempty"`
	Parts    []storedPart `json:"parts"`
	ID       txn.IndexID  `json:"id"`
	Root     page.ID      `json:"root"`
	Creator  txn.ID       `json:"creator"`
}

type storedPart struct {
	Column     int  `json:"column"`
	Prefix     int  `json:"prefix,omitempty"`
	Descending bool `json:"descending,omitempty"`
}

func parseCollation(name string) (sql.CollationID, error) { return sql.ParseCollation("", name, false) }

func decodeDatabase(body []byte) (*Database, error) {
	var stored storedDatabase
	if err := json.Unmarshal(body, &stored); err != nil {
		return nil, err
	}
	collation, err := parseCollation(stored.Collation)
	return &Database{Name: stored.Name, Collation: collation, tables: map[string]*Table{}, programs: map[programName]*Program{}}, err
}

func decodeProgram(kind ProgramKind, body []byte) (*Program, error) {
	p := &Program{Kind: kind}
	return p, json.Unmarshal(body, p)
}

func storeTable(t *Table) storedTable {
	stored := storedTable{
		Database: t.Database, Name: t.Name, Collation: t.Collation.Name(), Comment: t.Comment,
		Columns: t.Columns, Checks: t.Checks, ForeignKeys: t.ForeignKeys, Inert: t.Inert,
	}
	for _, ix := range t.Indexes {
		index := storedIndex{
			Name: ix.Name, Comment: ix.Comment, Unique: ix.Unique, Primary: ix.Primary, Implicit: ix.Implicit,
			ID: ix.Store.ID, Root: ix.Store.Root, Creator: ix.Store.Creator,
		}
		for i, column := range ix.Columns {
			index.Parts = append(index.Parts, storedPart{column, ix.Parts[i].Prefix, ix.Parts[i].Descending})
		}
		stored.Indexes = append(stored.Indexes, index)
	}
	return stored
}

// Columns are those of a table or view, in the form in which they are stored.
type Columns []Column

// MarshalJSON implements json.Marshaler.
func (columns Columns) MarshalJSON() ([]byte, error) {
	stored := make([]storedColumn, len(columns))
	for i, c := range columns {
		stored[i] = storedColumn{
			Name: c.Name, Type: storeType(c.Field.Type), Style: c.Field.Style, Nullable: c.Nullable, AutoIncrement: c.AutoIncrement, Virtual: c.Virtual,
			Default: storeExpression(c.Default), OnUpdate: storeExpression(c.OnUpdate), Generated: storeExpression(c.Generated),
			Comment: c.Comment, Absent: (*storedValue)(c.Absent),
		}
	}
	return json.Marshal(stored)
}

// UnmarshalJSON implements json.Unmarshaler.
func (columns *Columns) UnmarshalJSON(text []byte) error {
	var stored []storedColumn
	err := json.Unmarshal(text, &stored)
	*columns = make(Columns, len(stored))
	for i := 0; i < len(stored) && err == nil; i++ {
		(*columns)[i], err = stored[i].decode()
	}
	return err
}

func storeExpression(e *Expression) *storedExpression {
	if e == nil {
		return nil
	}
	return &storedExpression{e.SQL, (*storedValue)(e.Constant)}
}

func (e *storedExpression) decode() *Expression {
	if e == nil {
		return nil
	}
	return &Expression{e.SQL, (*codec.Value)(e.Constant)}
}

func decodeTable(body []byte, temporary bool) (*Table, error) {
	var stored storedTable
	if err := json.Unmarshal(body, &stored); err != nil {
		return nil, err
	}
	collation, err := parseCollation(stored.Collation)
	if err != nil {
		return nil, err
	}
	t := &Table{
		Database: stored.Database, Name: stored.Name, Temporary: temporary, Collation: collation, Comment: stored.Comment,
		Columns: stored.Columns, Checks: stored.Checks, ForeignKeys: stored.ForeignKeys, Inert: stored.Inert,
	}
	for _, ix := range stored.Indexes {
		t.Indexes = append(t.Indexes, ix.decode())
	}
	return t, t.Derive()
}

func (c *storedColumn) decode() (Column, error) {
	typ, err := c.Type.decode()
	if err != nil {
		return Column{}, err
	}
	field, err := codec.NewField(typ)
	field.Style = c.Style
	return Column{
		Name: c.Name, Field: field, Nullable: c.Nullable, AutoIncrement: c.AutoIncrement, Virtual: c.Virtual,
		Default: c.Default.decode(), OnUpdate: c.OnUpdate.decode(), Generated: c.Generated.decode(),
		Comment: c.Comment, Absent: (*codec.Value)(c.Absent),
	}, err
}

func (s *storedIndex) decode() *Index {
	ix := &Index{
		Name: s.Name, Comment: s.Comment, Unique: s.Unique, Primary: s.Primary, Implicit: s.Implicit,
		Store: txn.Index{ID: s.ID, Root: s.Root, Creator: s.Creator, Unique: s.Unique},
	}
	for _, part := range s.Parts {
		ix.Columns = append(ix.Columns, part.Column)
		ix.Parts = append(ix.Parts, codec.KeyPart{Prefix: part.Prefix, Descending: part.Descending})
	}
	return ix
}
