package exec

import (
	"bytes"
	"unsafe"

	"redoubt/sql/expr"
	"redoubt/sql/fulltext"
	"redoubt/sql/plan/access"
	"redoubt/sql/table"
	"redoubt/txn"
)

// A textSearch is one full-text search. It runs once in an execution, for all the MATCH calls that ask the same.
type textSearch struct {
	*fulltext.Search
	number int32
	query  []byte
	read   table.TextRead
	// rows are the keys of the rows that match, once a scan has asked for them.
	rows   []table.Range
	ranked bool
	// key and texts are room for those of one row.
	key   []byte
	texts [][]byte
}

func (x *execution) searchFor(call *expr.Expr) (*textSearch, error) {
	text, err := call.Args[expr.MatchQuery].Eval(&x.Context)
	if err != nil {
		return nil, err
	}
	for _, s := range x.searches {
		if s.number == call.Index && bytes.Equal(s.query, text.Bytes()) {
			return s, nil
		}
	}
	m := x.plan.Matches[call.Index]
	s := &textSearch{
		number: call.Index, query: bytes.Clone(text.Bytes()),
		read: table.TextRead{Table: m.Table.Table, Index: m.Index, Lock: x.lockMode(m.Table.Locking), Wait: m.Table.Wait},
	}
	if s.read.Txn, err = x.runner.session.Txn(); err != nil {
		return nil, err
	}
	query, err := m.Index.Parser.Parse(s.query, m.Mode, x.Budget)
	if err != nil {
		return nil, err
	}
	if err := s.read.With(x.Budget.Context(), func(ix fulltext.Index) (err error) {
		s.Search, err = query.Run(ix)
		return err
	}); err != nil {
		return nil, err
	}
	x.searches = append(x.searches, s)
	return s, nil
}

// Relevance implements expr.Searches.
func (x *execution) Relevance(call *expr.Expr) (float64, error) {
	s, err := x.searchFor(call)
	if err != nil {
		return 0, err
	}
	s.texts = s.texts[:0]
	for _, column := range call.Args[expr.MatchTexts].Args {
		text, err := column.Eval(&x.Context)
		if err != nil {
			return 0, err
		}
		s.texts = append(s.texts, text.Bytes())
	}
	// Only a read view promises that the row is as the postings showed it.
	key := call.Args[expr.MatchKey].Args
	if len(key) == 0 || s.read.Lock != txn.NoLock || s.read.Txn.Isolation() == txn.ReadUncommitted {
		relevance, err := s.RelevanceOfTexts(s.texts)
		return float64(relevance), err
	}
	s.key = s.key[:0]
	for i, column := range key {
		v, err := column.Eval(&x.Context)
		if err != nil || v.IsNull() { // An outer join has found no row.
			return 0, err
		}
		s.key = s.read.Table.Indexes[0].Parts[i].Append(s.key, v)
	}
	relevance, err := s.Relevance(s.key, s.texts)
	return float64(relevance), err
}

// matchingRows turns a read of a FULLTEXT index into one of the rows that match, by their keys, the most relevant first.
func (x *execution) matchingRows(p *access.TextPath) (access.Read, error) {
	s, err := x.searchFor(p.Call)
	if err == nil && !s.ranked {
		err = s.read.With(x.Budget.Context(), func(ix fulltext.Index) error { return s.rank(x, ix) })
	}
	if err != nil {
		return access.Read{}, err
	}
	clustered := s.read.Table.Indexes[0]
	return access.Read{Path: &access.Path{Index: clustered, Key: clustered}, Ranges: s.rows}, nil
}

func (s *textSearch) rank(x *execution, ix fulltext.Index) error {
	keys, err := s.Ranked(ix)
	if err != nil {
		return err
	}
	if err := x.Budget.Hold(len(keys) * int(unsafe.Sizeof(table.Range{}))); err != nil {
		return err
	}
	s.rows, s.ranked = make([]table.Range, len(keys)), true
	for i, key := range keys {
		s.rows[i] = table.KeyRange(key)
	}
	return nil
}
