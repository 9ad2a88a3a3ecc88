package catalog

import (
	"cmp"
	"encoding/json"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/engine/page"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/strictjson"
	"redoubt/txn"
)

// The types in this file are a stored format: their JSON names never change.
// A field or a name that this release does not know is an error, so that no rewrite erases it.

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

func parseCollation(name string) (sql.CollationID, error) {
	collation, err := sql.ParseCollation("", name, false)
	if err != nil {
		return collation, strictjson.Unknown("collation", name)
	}
	return collation, nil
}

func decodeDatabase(body []byte) (*Database, error) {
	var stored storedDatabase
	if err := strictjson.Unmarshal(body, &stored); err != nil {
		return nil, err
	}
	collation, err := parseCollation(stored.Collation)
	return &Database{Name: stored.Name, Collation: collation, tables: map[string]*Table{}, programs: map[programName]*Program{}}, err
}

func decodeProgram(kind ProgramKind, body []byte) (*Program, error) {
	p := &Program{Kind: kind}
	if err := strictjson.Unmarshal(body, p); err != nil {
		return nil, err
	}
	return p, cmp.Or(
		strictjson.OneOf("trigger timing", p.Timing, Before, After),
		strictjson.OneOf("trigger event", p.Event, OnInsert, OnUpdate, OnDelete),
		strictjson.OneOf("view algorithm", p.Algorithm, "MERGE", TempTable),
		strictjson.OneOf("check option", p.Check, "LOCAL", Cascaded),
	)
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
	err := strictjson.Unmarshal(text, &stored)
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
	if err := strictjson.Unmarshal(body, &stored); err != nil {
		return nil, err
	}
	collation, err := parseCollation(stored.Collation)
	if err := cmp.Or(err, stored.checkKinds()); err != nil {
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

// checkKinds refuses a foreign key's action or a kind of index that a later release added.
func (t *storedTable) checkKinds() (err error) {
	actions := []sql.ForeignKeyReferentialAction{
		sql.ForeignKeyReferentialAction_DefaultAction, sql.ForeignKeyReferentialAction_Restrict, sql.ForeignKeyReferentialAction_Cascade,
		sql.ForeignKeyReferentialAction_NoAction, sql.ForeignKeyReferentialAction_SetNull, sql.ForeignKeyReferentialAction_SetDefault,
	}
	for _, fk := range t.ForeignKeys {
		err = cmp.Or(err, strictjson.OneOf("referential action", fk.OnDelete, actions...), strictjson.OneOf("referential action", fk.OnUpdate, actions...))
	}
	for _, ix := range t.Inert {
		err = cmp.Or(err, strictjson.OneOf("kind of index", ix.Kind, "FULLTEXT", "SPATIAL"))
	}
	return err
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
