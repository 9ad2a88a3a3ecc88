package load

import (
	"redoubt/sql/ast"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/types/collation"
)

// A format is how a file separates its fields and lines.
type format struct {
	// charset is zero if the statement names none.
	charset collation.Charset
	// fieldEnd and lineEnd are not empty, and differ.
	fieldEnd, lineEnd, linePrefix string
	// quote and escape have at most one byte.
	quote, escape string
	// optionally limits the quotes of a file that is written to the values that are not numbers.
	optionally bool
}

// longestTerminator bounds how far a reader looks ahead.
const longestTerminator = 255

// formatOf fills in MySQL's defaults for the clauses that a statement leaves out.
func formatOf(clauses ast.FileFormat, mode sqlmode.Mode) (format, error) {
	or := func(given *string, otherwise string) string {
		if given == nil {
			return otherwise
		}
		return *given
	}
	escape := `\`
	if mode.Has(sqlmode.NoBackslashEscapes) {
		escape = ""
	}
	f := format{
		fieldEnd: or(clauses.FieldsTerminatedBy, "\t"), lineEnd: or(clauses.LinesTerminatedBy, "\n"), linePrefix: or(clauses.LinesStartingBy, ""),
		quote: or(clauses.EnclosedBy, ""), escape: or(clauses.EscapedBy, escape), optionally: clauses.OptionallyEnclosed,
	}
	if clauses.Charset != "" {
		var known bool
		f.charset, known = collation.LookupCharset(clauses.Charset)
		if !known || !f.charset.Supported() {
			return f, sqlerr.New(sqlerr.UnknownCharset, "Unknown character set: '%.64s'", clauses.Charset)
		}
	}
	switch {
	case len(f.quote) > 1 || len(f.escape) > 1 || max(len(f.fieldEnd), len(f.lineEnd), len(f.linePrefix)) > longestTerminator:
		return f, sqlerr.New(sqlerr.WrongFieldTerminators, "Field separator argument is not what is expected; check the manual")
	case f.fieldEnd == "" || f.lineEnd == "" || f.fieldEnd == f.lineEnd:
		return f, sqlerr.Unsupported("files without distinct terminators for fields and lines")
	}
	return f, nil
}

// The bytes that an escape and a letter stand for.
const escapeLetters, escapedBytes = "0bnrtZ", "\x00\b\n\r\t\x1a"
