package explain

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"
)

// These types have the names of MySQL's FORMAT=JSON.
type (
	jsonPlan struct {
		Block *jsonBlock `json:"query_block"`
	}
	jsonBlock struct {
		SelectID   int        `json:"select_id"`
		Message    string     `json:"message,omitempty"`
		Filesort   bool       `json:"using_filesort,omitempty"`
		Temporary  bool       `json:"using_temporary_table,omitempty"`
		Table      *jsonTable `json:"table,omitempty"`
		NestedLoop []jsonStep `json:"nested_loop,omitempty"`
		Subqueries []jsonPlan `json:"subqueries,omitempty"`
	}
	jsonStep struct {
		Table *jsonTable `json:"table"`
	}
	jsonTable struct {
		Name       string   `json:"table_name"`
		AccessType string   `json:"access_type"`
		Possible   []string `json:"possible_keys,omitempty"`
		Key        string   `json:"key,omitempty"`
		KeyParts   []string `json:"used_key_parts,omitempty"`
		KeyLength  string   `json:"key_length,omitempty"`
		Ref        []string `json:"ref,omitempty"`
		Rows       uint64   `json:"rows_examined_per_scan"`
		Filtered   string   `json:"filtered"`
		UsingIndex bool     `json:"using_index,omitempty"`
		JoinBuffer string   `json:"using_join_buffer,omitempty"`
	}
)

// JSON returns the facts of Table as a document. The blocks after the first are listed under it.
func (p *Printer) JSON() string {
	var blocks []*jsonBlock
	for _, s := range p.steps() {
		if len(blocks) == 0 || blocks[len(blocks)-1].SelectID != s.block.ID {
			blocks = append(blocks, &jsonBlock{SelectID: s.block.ID})
		}
		blocks[len(blocks)-1].add(s)
	}
	for i, b := range blocks {
		if len(b.NestedLoop) == 1 {
			b.Table, b.NestedLoop = b.NestedLoop[0].Table, nil
		}
		if i > 0 {
			blocks[0].Subqueries = append(blocks[0].Subqueries, jsonPlan{b})
		}
	}
	text, _ := json.MarshalIndent(jsonPlan{blocks[0]}, "", "  ") // these types always can be
	return string(text)
}

func (b *jsonBlock) add(s *step) {
	if s.name == "" {
		b.Message = s.extra[0]
		return
	}
	b.Filesort = b.Filesort || slices.Contains(s.extra, "Using filesort")
	b.Temporary = b.Temporary || slices.Contains(s.extra, "Using temporary")
	t := &jsonTable{
		Name: s.name, AccessType: s.kind, Possible: s.possible, Key: strings.Join(s.keyNames(), ","), KeyLength: strings.Join(s.keyLengths(), ","),
		Ref: s.refs, Rows: s.wholeRows(), Filtered: strconv.FormatFloat(s.percent(), 'f', 2, 64), UsingIndex: s.covering,
	}
	for _, k := range s.keys {
		for _, column := range k.key.Columns[:k.parts] {
			t.KeyParts = append(t.KeyParts, s.table.Columns[column].Name)
		}
	}
	if slices.Contains(s.extra, "Using join buffer (hash join)") {
		t.JoinBuffer = "hash join"
	}
	b.NestedLoop = append(b.NestedLoop, jsonStep{t})
}
