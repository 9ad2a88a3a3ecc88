package ddl

import (
	"cmp"
	"slices"
	"strings"

	"redoubt/engine/format"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/codec"
	"redoubt/sql/fulltext"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sysvar"
	"redoubt/sql/table"
	"redoubt/txn"
)

const parserOption = "WITH PARSER"

// buildsFullText reports whether an index is FULLTEXT, and every node could keep it up.
func (d *draft) buildsFullText(definition *ast.IndexDefinition) bool {
	return definition.Kind == ast.FulltextIndex && d.session.FormatLevel() >= format.Level2
}

// makeFullText gives a new index the settings that the session's variables ask for.
// MySQL refuses what it warns of, but the first release did not.
func (d *draft) makeFullText(definition *ast.IndexDefinition, ix *catalog.Index) (err error) {
	if err := d.checkWords(ix.Columns); err != nil {
		return err
	}
	ngram := false
	for _, option := range definition.Options {
		switch {
		case option.Name != parserOption:
		case strings.EqualFold(option.Value, "ngram"):
			ngram = true
		default:
			d.session.Warn(sqlerr.FunctionNotDefined, "Function '%s' is not defined; the index uses the built-in parser", option.Value)
		}
	}
	words := d.WordCollation(ix.Columns)
	for _, column := range ix.Columns {
		if c := &d.Columns[column]; c.Type.Collation != words {
			d.session.Warn(sqlerr.BadFullTextColumn, "The FULLTEXT index compares the words of column '%s' by %s, since its columns differ in collation", c.Name, words.Name())
		}
	}
	clear(ix.Parts)
	ix.FullText, err = d.fullTextSettings(ngram)
	return err
}

func holdsWords(c *catalog.Column) bool { return c.Type.IsString() && !c.Type.IsBinary() }

func errNoWords(c *catalog.Column) error {
	return sqlerr.New(sqlerr.BadFullTextColumn, "Column '%s' cannot be part of FULLTEXT index", c.Name)
}

// checkWords refuses an index of words on a column that has none.
func (d *draft) checkWords(columns []int) error {
	for _, column := range columns {
		if c := &d.Columns[column]; !holdsWords(c) {
			return errNoWords(c)
		}
	}
	return nil
}

func (r request) fullTextSettings(ngram bool) (_ *fulltext.Settings, err error) {
	global := func(name string) int { return int(r.session.Variable(sysvar.Named(name), true).Int()) }
	settings := &fulltext.Settings{MinLength: global("innodb_ft_min_token_size"), MaxLength: global("innodb_ft_max_token_size")}
	if ngram {
		settings = &fulltext.Settings{Ngram: global("ngram_token_size")}
	}
	if r.session.Settings().StopWords {
		settings.StopWords, err = r.stopWords()
	}
	return settings, err
}

// maxStopWords bounds what a table's definition has to hold.
const maxStopWords = 20_000

// stopWords returns those of the table that a variable names, or else InnoDB's.
func (r request) stopWords() (words []string, err error) {
	t, err := r.session.StopWordTable()
	if t == nil {
		return fulltext.DefaultStopWords(), err
	}
	sys, err := r.session.System()
	if err != nil {
		return nil, err
	}
	tx := sys.Begin(sys.NewOwner(0), txn.RepeatableRead)
	defer func() { err = cmp.Or(err, tx.Rollback()) }()
	var rows table.Reader
	for rows.Open(tx, t, txn.Scan{Table: t.Store}); ; {
		if found, err := rows.Next(r.ctx); !found {
			return words, err
		}
		if len(words) == maxStopWords {
			return nil, sqlerr.New(sqlerr.WrongValueForVariable, "The stop word table '%s/%s' has more than %d rows", t.Database, t.Name, maxStopWords)
		}
		words = append(words, string(rows.Column(0).Bytes()))
	}
}

func isUnbuilt(ix catalog.InertIndex) bool { return ix.Kind == catalog.FullTextKind }

// HasUnbuiltFullText reports whether a table has a FULLTEXT index that was only recorded, at format level 1.
func HasUnbuiltFullText(t *catalog.Table) bool { return slices.ContainsFunc(t.Inert, isUnbuilt) }

// BuildFullText builds those indexes of a table, as ALTER TABLE would. It checks no privilege.
func BuildFullText(s *session.Session, name catalog.Name) error {
	if err := s.RequireLevel(format.Level2, "Building a FULLTEXT index"); err != nil {
		return err
	}
	_, err := request{session: s, ctx: s.Context()}.commit(func(c *change) error {
		before, err := c.openClaimed(objectName{name.Database, name.Table})
		if err != nil || !HasUnbuiltFullText(before) {
			return err
		}
		a := c.alterationOf(before)
		for _, recorded := range a.Inert {
			if !isUnbuilt(recorded) {
				continue
			}
			ix := &catalog.Index{Name: recorded.Name, Comment: recorded.Comment, Columns: recorded.Columns, Parts: make([]codec.KeyPart, len(recorded.Columns))}
			if ix.FullText, err = a.fullTextSettings(false); err != nil {
				return err
			}
			a.Indexes = append(a.Indexes, ix)
		}
		a.Inert = slices.DeleteFunc(a.Inert, isUnbuilt)
		a.cluster()
		if err := a.Derive(); err != nil {
			return err
		}
		return a.carryOut()
	})
	return err
}
