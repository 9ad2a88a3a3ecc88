package catalog

import (
	"cmp"
	"strings"

	"redoubt/sql/sqlmode"
	"redoubt/sql/strictjson"
	"redoubt/sql/token"
)

// In the stored text of a program a backslash is always an escape, whatever its
// sql_mode. So under NO_BACKSLASH_ESCAPES each one in a string is stored doubled.

func storeProgram(p *Program) *Program {
	stored := *p
	stored.replaceInStrings(`\`, `\\`)
	return &stored
}

func decodeProgram(kind ProgramKind, body []byte) (*Program, error) {
	p := &Program{Kind: kind}
	if err := strictjson.Unmarshal(body, p); err != nil {
		return nil, err
	}
	p.replaceInStrings(`\\`, `\`)
	return p, cmp.Or(
		strictjson.OneOf("trigger timing", p.Timing, Before, After),
		strictjson.OneOf("trigger event", p.Event, OnInsert, OnUpdate, OnDelete),
		strictjson.OneOf("view algorithm", p.Algorithm, "MERGE", TempTable),
		strictjson.OneOf("check option", p.Check, "LOCAL", Cascaded),
	)
}

// replaceInStrings edits the string literals of a program that was made under NO_BACKSLASH_ESCAPES, and leaves any other alone.
func (p *Program) replaceInStrings(old, replacement string) {
	mode, _ := sqlmode.Parse(p.SQLMode)
	if !mode.Has(sqlmode.NoBackslashEscapes) {
		return
	}
	replace := func(text string) string {
		var edited strings.Builder
		done := 0
		scanner := token.NewScanner(text, mode)
		for t := scanner.Next(); t.Kind != token.End; t = scanner.Next() {
			if t.Kind == token.String {
				edited.WriteString(text[done:t.Start])
				edited.WriteString(strings.ReplaceAll(t.Text, old, replacement))
				done = t.Start + len(t.Text)
			}
		}
		return edited.String() + text[done:]
	}
	p.Body, p.Parameters, p.Returns = []byte(replace(string(p.Body))), replace(p.Parameters), replace(p.Returns)
}
