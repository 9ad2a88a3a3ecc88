package text

import (
	"strings"
	"unicode/utf8"

	"vitess.io/vitess/go/mysql/icuregex"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// matching has the functions on regular expressions. Each takes the text and the pattern, then
// its own arguments, of which the last few may be left out, and then the match type.
var matching = []expr.Function{
	define("regexp_like", 2, 3, matchFunction{result: types.BooleanType, f: matches}.bind),
	define("regexp_instr", 2, 6, matchFunction{others: []parameter{integer, integer, integer}, result: countType, f: matchPosition}.bind),
	define("regexp_substr", 2, 5, matchFunction{others: []parameter{integer, integer}, f: matchedText}.bind),
	define("regexp_replace", 3, 6, matchFunction{others: []parameter{sameText, integer, integer}, f: replaceMatches}.bind),
}

// A matchFunction is one of the functions on regular expressions.
type matchFunction struct {
	others []parameter
	// result is the zero Type for a string like the text.
	result types.Type
	// f is given a matcher that has the pattern and the text, and the function's own arguments.
	f func(c *expr.Context, m *matcher, others []types.Value) (types.Value, error)
}

func (function matchFunction) bind(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	subject := b.TextType(args[0].Type)
	order, err := inOneOrder(b, name, args)
	if err != nil {
		return nil, err
	}
	end := min(len(args), 2+len(function.others))
	for i := 2; i < len(args); i++ {
		switch {
		case i == end:
			args[i] = b.AsText(args[i])
		case function.others[i-2] == integer:
			args[i] = b.AsInt(args[i])
		default:
			args[i] = b.InCollation(args[i], order.Collation)
		}
	}
	t := function.result
	if t.Base == types.Untyped {
		t = expr.StringOf(subject.DisplayLength(), order.Collation, subject.Derivation)
		if function.others[0] == sameText {
			t = expr.Resized(t, unknownLength)
		}
	}
	var usual icuregex.RegexpFlag
	if strings.HasSuffix(order.Collation.Name(), "_ci") {
		usual = icuregex.CaseInsensitive
	}
	memo := expr.NewMemo[matcher](b)
	return b.Variadic(name, t, args, func(c *expr.Context, args []types.Value) (types.Value, error) {
		flags, known := usual, true
		if len(args) > end {
			flags, known = withMatchType(usual, args[end].Bytes())
		}
		if !known {
			return types.Null, expr.WrongArguments(name)
		}
		m := memo.In(c)
		m.binary = order.Collation.IsBinary()
		if err := m.load(c, args[1].Bytes(), flags, args[0].Bytes()); err != nil {
			return types.Null, err
		}
		return function.f(c, m, args[2:end])
	}), nil
}

func withMatchType(flags icuregex.RegexpFlag, letters []byte) (icuregex.RegexpFlag, bool) {
	for _, letter := range letters {
		switch letter {
		case 'c':
			flags &^= icuregex.CaseInsensitive
		case 'i':
			flags |= icuregex.CaseInsensitive
		case 'm':
			flags |= icuregex.Multiline
		case 'n':
			flags |= icuregex.DotAll
		case 'u':
			flags |= icuregex.UnixLines
		default:
			return flags, false
		}
	}
	return flags, true
}

func matches(c *expr.Context, m *matcher, _ []types.Value) (types.Value, error) {
	found, err := m.next(c)
	return types.NewBool(found), err
}

var errOutOfBounds = sqlerr.New(sqlerr.RegexpOutOfBounds, "Index out of bounds in regular expression search.")

// seek finds the match that the optional arguments position and occurrence ask for.
func seek(c *expr.Context, m *matcher, args []types.Value) (found bool, err error) {
	occurrence := 1
	if len(args) > 0 {
		skipped := count(args[0]) - 1
		if skipped < 0 || skipped > len(m.text) {
			return false, errOutOfBounds
		}
		m.startAt(skipped)
	}
	if len(args) > 1 {
		occurrence = max(count(args[1]), 1)
	}
	for found = true; found && occurrence > 0; occurrence-- {
		found, err = m.next(c)
	}
	return found, err
}

func matchPosition(c *expr.Context, m *matcher, args []types.Value) (types.Value, error) {
	end := 0
	if len(args) > 2 {
		end = count(args[2])
	}
	if end != 0 && end != 1 {
		return types.Null, expr.WrongArguments("regexp_instr: return_option must be 1 or 0")
	}
	found, err := seek(c, m, args)
	if !found {
		return types.NewInt(0), err
	}
	return number(m.groups[end] + 1)
}

func matchedText(c *expr.Context, m *matcher, args []types.Value) (types.Value, error) {
	found, err := seek(c, m, args)
	if !found {
		return types.Null, err
	}
	return result(m.appendText(nil, m.groups[0], m.groups[1]))
}

// replaceMatches replaces one occurrence, or all of them if that is 0 or is not given.
func replaceMatches(c *expr.Context, m *matcher, args []types.Value) (types.Value, error) {
	all := len(args) < 3 || args[2].Int() < 1
	var replaced []byte
	done := 0
	found, err := seek(c, m, args[1:])
	for found {
		replaced, done = m.appendText(replaced, done, m.groups[0]), m.groups[1]
		var fits bool
		if replaced, fits, err = appendReplacement(c, replaced, m, args[0].Bytes()); !fits {
			return types.Null, err
		}
		if !all {
			break
		}
		found, err = m.next(c)
	}
	if err != nil {
		return types.Null, err
	}
	return result(m.appendText(replaced, done, len(m.text)))
}

// appendReplacement reads $1 as a group, and a backslash as quoting the next character.
func appendReplacement(c *expr.Context, dst []byte, m *matcher, replacement []byte) (_ []byte, fits bool, err error) {
	for i := 0; i < len(replacement); i++ {
		switch each := replacement[i]; {
		case each == '$':
			group, digits := groupNumber(replacement[i+1:], len(m.groups)/2)
			if digits == 0 && i+1 < len(replacement) && replacement[i+1]-'0' <= 9 {
				return nil, false, errOutOfBounds
			} else if digits == 0 {
				return nil, false, errGroupName
			}
			start, end := max(m.groups[2*group], 0), max(m.groups[2*group+1], 0)
			if fits, err = c.AdmitResult("regexp_replace", len(dst)+end-start); !fits {
				return nil, false, err
			}
			dst, i = m.appendText(dst, start, end), i+digits
		case each != '\\':
			dst = append(dst, each)
		case i+1 < len(replacement):
			i++
			dst = append(dst, replacement[i])
		}
	}
	fits, err = c.AdmitResult("regexp_replace", len(dst))
	return dst, fits, err
}

// groupNumber reads as many digits as name one of some groups.
func groupNumber(text []byte, groups int) (n, digits int) {
	for ; digits < len(text) && text[digits]-'0' <= 9; digits++ {
		next := n*10 + int(text[digits]-'0')
		if next >= groups {
			break
		}
		n = next
	}
	return n, digits
}

func (m *matcher) appendText(dst []byte, start, end int) []byte {
	for _, r := range m.text[start:max(start, end)] {
		if m.binary {
			dst = append(dst, byte(r))
		} else {
			dst = utf8.AppendRune(dst, r)
		}
	}
	return dst
}
