package session

import "redoubt/sql/legacy/sqlerr"

// MemoryVariable is the most bytes that one statement may gather.
const MemoryVariable = "redoubt_query_memory"

// The bounds and the default of MemoryVariable.
const (
	MinQueryMemory     int64 = 64 << 10
	MaxQueryMemory     int64 = 1 << 50
	DefaultQueryMemory int64 = 1 << 30
)

// Memory counts what a statement gathers in proportion to its data: rows to
// sort, groups, hash tables and the like. It starts at zero for each statement.
type Memory struct{ limit, held int64 }

// NewMemory returns the account of a statement that may hold limit bytes.
func NewMemory(limit int64) Memory { return Memory{limit: limit} }

// Hold counts bytes that the statement is about to keep. After an error the statement must fail.
func (m *Memory) Hold(bytes int) error {
	if m.held += int64(bytes); m.held <= m.limit {
		return nil
	}
	return sqlerr.New(sqlerr.CapacityExceeded,
		"Memory capacity of %d bytes for '%s' exceeded. Select fewer rows, add an index, or raise the variable.", m.limit, MemoryVariable)
}

// Free gives back bytes that are let go before the statement ends.
func (m *Memory) Free(bytes int) { m.held -= int64(bytes) }
