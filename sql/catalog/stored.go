package catalog

import (
	"cmp"
	"encoding/json"

	"redoubt/engine/page"
	"redoubt/sql/codec"
	"redoubt/sql/fulltext"
	"redoubt/sql/strictjson"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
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
	// Slots is set only from format level 2 on.
	Slots *Slots `json:"slots,omitempty"`
}

type storedColumn struct {
	Name          string            `json:"name"`
	Type          storedType        `json:"type"`
	Style         storedStyle       `json:"style,omitzero"`
	Nullable      bool              `json:"nullable,omitempty"`
	AutoIncrement bool              `json:"auto_increment,omitempty"`
	Virtual       bool              `json:"virtual,omitempty"`
	Default       *storedExpression `json:"default,omitempty"`
	OnUpdate      *storedExpression `json:"on_update,omitempty"`
	Generated     *storedExpression `json:"generated,omitempty"`
	Comment       string            `json:"comment,omitempty"`
	Absent        *codec.Stored     `json:"absent,omitempty"`
	// These are set only from format level 2 on.
	Packed    bool `json:"packed,omitempty"`
	Invisible bool `json:"invisible,omitempty"`
	Hidden    bool `json:"hidden,omitempty"`
	Array     bool `json:"array,omitempty"`
	Current   bool `json:"current,omitempty"`
}

type storedExpression struct {
	SQL      string        `json:"sql"`
	Constant *codec.Stored `json:"constant,omitempty"`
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
	// These are set only from format level 2 on.
	Invisible bool               `json:"invisible,omitempty"`
	FullText  *fulltext.Settings `json:"full_text,omitempty"`
}

type storedPart struct {
	Column     int  `json:"column"`
	Prefix     int  `json:"prefix,omitempty"`
	Descending bool `json:"descending,omitempty"`
}

func parseCollation(name string) (collation.ID, error) {
	if name == "" {
		return DefaultCollation, nil
	}
	id, known := collation.Lookup(name)
	if !known {
		return 0, strictjson.Unknown("collation", name)
	}
	return id, nil
}

func collationName(id collation.ID) string { return cmp.Or(id, DefaultCollation).Name() }

func decodeDatabase(body []byte) (*Database, error) {
	var stored storedDatabase
	if err := strictjson.Unmarshal(body, &stored); err != nil {
		return nil, err
	}
	id, err := parseCollation(stored.Collation)
	return &Database{Name: stored.Name, Collation: id}, err
}

func storeTable(t *Table) storedTable {
	stored := storedTable{
		Database: t.Database, Name: t.Name, Collation: collationName(t.Collation), Comment: t.Comment,
		Columns: t.Columns, Checks: t.Checks, ForeignKeys: t.ForeignKeys, Inert: t.Inert, Slots: t.Slots,
	}
	for _, ix := range t.Indexes {
		index := storedIndex{
			Name: ix.Name, Comment: ix.Comment, Unique: ix.Unique, Primary: ix.Primary, Implicit: ix.Implicit,
			ID: ix.Store.ID, Root: ix.Store.Root, Creator: ix.Store.Creator, FullText: ix.FullText, Invisible: ix.Invisible,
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
	for i := range columns {
		if err := stored[i].encode(columns[i]); err != nil {
			return nil, err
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

func (s *storedColumn) encode(c Column) error {
	c.Type = Storable(c.Type)
	field := c.Field()
	var unfit error
	value := func(v *types.Value) *codec.Stored {
		if v == nil {
			return nil
		}
		if !field.Holds(*v) {
			unfit = codec.UnfitDate(c.Name, *v)
		}
		return new(field.Store(*v))
	}
	expression := func(e *Expression) *storedExpression {
		if e == nil {
			return nil
		}
		return &storedExpression{e.SQL, value(e.Constant)}
	}
	*s = storedColumn{
		Name: c.Name, Nullable: c.Nullable, AutoIncrement: c.AutoIncrement, Virtual: c.Virtual, Packed: c.Packed,
		Default: expression(c.Default), OnUpdate: expression(c.OnUpdate), Generated: expression(c.Generated),
		Comment: c.Comment, Absent: value(c.Absent), Invisible: c.Invisible, Hidden: c.Hidden, Array: c.Array, Current: c.Current,
	}
	s.Type, s.Style = storeType(c.Type)
	return unfit
}

func (s *storedColumn) decode() (Column, error) {
	typ, err := s.Type.decode(s.Style)
	if err != nil {
		return Column{}, err
	}
	field := codec.NewField(typ, s.Packed)
	value := func(stored *codec.Stored) *types.Value {
		if stored == nil {
			return nil
		}
		return new(field.Load(*stored))
	}
	expression := func(e *storedExpression) *Expression {
		if e == nil {
			return nil
		}
		return &Expression{e.SQL, value(e.Constant)}
	}
	return Column{
		Name: s.Name, Type: typ, Nullable: s.Nullable, AutoIncrement: s.AutoIncrement, Virtual: s.Virtual, Packed: s.Packed,
		Default: expression(s.Default), OnUpdate: expression(s.OnUpdate), Generated: expression(s.Generated),
		Comment: s.Comment, Absent: value(s.Absent), Invisible: s.Invisible, Hidden: s.Hidden, Array: s.Array, Current: s.Current,
	}, nil
}

func decodeTable(body []byte, temporary bool) (*Table, error) {
	var stored storedTable
	if err := strictjson.Unmarshal(body, &stored); err != nil {
		return nil, err
	}
	id, err := parseCollation(stored.Collation)
	if err := cmp.Or(err, stored.checkKinds()); err != nil {
		return nil, err
	}
	t := &Table{
		Database: stored.Database, Name: stored.Name, Temporary: temporary, Collation: id, Comment: stored.Comment,
		Columns: stored.Columns, Checks: stored.Checks, ForeignKeys: stored.ForeignKeys, Inert: stored.Inert, Slots: stored.Slots,
	}
	for _, ix := range stored.Indexes {
		t.Indexes = append(t.Indexes, ix.decode())
	}
	return t, t.Derive()
}

// checkKinds refuses a foreign key's action or a kind of index that a later release added.
func (t *storedTable) checkKinds() (err error) {
	actions := []Action{Unstated, Restrict, Cascade, NoAction, SetNull, SetDefault}
	for _, fk := range t.ForeignKeys {
		err = cmp.Or(err, strictjson.OneOf("referential action", fk.OnDelete, actions...), strictjson.OneOf("referential action", fk.OnUpdate, actions...))
	}
	for _, ix := range t.Inert {
		err = cmp.Or(err, strictjson.OneOf("kind of index", ix.Kind, FullTextKind, SpatialKind))
	}
	return err
}

func (s *storedIndex) decode() *Index {
	ix := &Index{
		Name: s.Name, Comment: s.Comment, Unique: s.Unique, Primary: s.Primary, Implicit: s.Implicit, FullText: s.FullText, Invisible: s.Invisible,
		Store: txn.Index{ID: s.ID, Root: s.Root, Creator: s.Creator, Unique: s.Unique},
	}
	for _, part := range s.Parts {
		ix.Columns = append(ix.Columns, part.Column)
		ix.Parts = append(ix.Parts, codec.KeyPart{Prefix: part.Prefix, Descending: part.Descending})
	}
	return ix
}
