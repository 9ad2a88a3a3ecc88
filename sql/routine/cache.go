package routine

import (
	"sync"

	"redoubt/sql/ast"
	"redoubt/sql/budget"
	"redoubt/sql/catalog"
	"redoubt/sql/parser"
	"redoubt/sql/sqlmode"
	"redoubt/sql/types/collation"
)

// A Cache holds the compiled programs of a server. It is safe for concurrent use.
type Cache struct {
	latch    sync.RWMutex
	programs map[cacheKey]*program
	// size is the sum of the programs' weights. Past cacheSize, arbitrary ones
	// are dropped, which is also how those of past definitions leave.
	size int
}

// A cacheKey is all that compiling depends on. A definition keeps its pointer until it changes.
type cacheKey struct {
	source    *catalog.Program
	table     *catalog.Table
	collation collation.ID
}

// cacheSize is in bytes of text. A compiled program takes some tens of times its text.
const cacheSize = 4 << 20

func weight(source *catalog.Program) int { return 256 + len(source.Body) + len(source.Parameters) }

// NewCache returns an empty cache.
func NewCache() *Cache { return &Cache{programs: map[cacheKey]*program{}} }

// compiled returns a program of the database home. table is a trigger's, or nil.
func (c *Cache) compiled(source *catalog.Program, home *catalog.Database, table *catalog.Table, b *budget.Budget) (*program, error) {
	key := cacheKey{source, table, home.Collation}
	c.latch.RLock()
	p := c.programs[key]
	c.latch.RUnlock()
	if p != nil {
		return p, nil
	}
	p, err := compileStored(source, home, table, b)
	if err != nil {
		return nil, err
	}
	c.latch.Lock()
	defer c.latch.Unlock()
	if first := c.programs[key]; first != nil {
		return first, nil
	}
	c.size += weight(source)
	for other := range c.programs {
		if c.size <= cacheSize {
			break
		}
		delete(c.programs, other)
		c.size -= weight(other.source)
	}
	c.programs[key] = p
	return p, nil
}

func compileStored(source *catalog.Program, home *catalog.Database, table *catalog.Table, b *budget.Budget) (*program, error) {
	before := b.Held()
	defer func() { b.Free(b.Held() - before) }() // The tree belongs to the cache, which has its own bound.
	p := &program{source: source, database: home.Name, collation: home.Collation, table: table}
	p.mode, _ = sqlmode.Parse(source.SQLMode)
	options := parser.Options{Mode: p.mode, Budget: b}
	body, err := parser.ParseBody(string(source.Body), options)
	if err != nil {
		return nil, err
	}
	if p.parameters, err = parser.ParseParameters(source.Parameters, options); err != nil {
		return nil, err
	}
	var returns *ast.DataType
	if source.Kind == catalog.Function {
		if returns, err = parser.ParseDataType(source.Returns, options); err != nil {
			return nil, err
		}
	}
	return p, newCompiler(p, false, b).compile(body, returns)
}
