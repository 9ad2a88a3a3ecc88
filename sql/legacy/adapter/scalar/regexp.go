package scalar

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/sqlerr"
)

// patterns take the text and the pattern first. Go's regexp matches in linear time, and
// so has no back references and no look-around.
func patterns() definitions {
	matching := func(result typing) typing {
		return func(ctx *sql.Context, c *Call) sql.Type {
			collation, _ := collationOf(ctx, c.operands[:2])
			c.foldsCase = strings.HasSuffix(collation.Name(), "_ci") && c.operands[0].kind != binaryKind && c.operands[1].kind != binaryKind
			return result(ctx, c)
		}
	}
	return definitions{
		"regexp_like":            {2, 3, matching(asBigint), matches(1), plain},
		syntax.NotRegexpFunction: {2, 2, matching(asBigint), matches(0), plain},
		"regexp_instr":           {2, 6, matching(asBigint), matchPosition, plain},
		"regexp_substr":          {2, 5, matching(textOf(0)), matchedText, plain},
		"regexp_replace":         {3, 6, matching(textOf(0)), replaceMatches, plain},
	}
}

// A pattern is the last that a call has compiled.
type pattern struct {
	text, modes string
	compiled    *regexp.Regexp
}

// pattern compiles the second argument, with the match type that may stand at a position. It returns nil on an error.
func (in *evaluation) pattern(modesAt int) *regexp.Regexp {
	text, modes := in.text(1), ""
	if in.has(modesAt) {
		modes = in.text(modesAt)
	}
	if last := in.last; last != nil && last.text == text && last.modes == modes {
		return last.compiled
	}
	folds, flags := in.foldsCase, ""
	for _, mode := range modes {
		switch mode {
		case 'c', 'i':
			folds = mode == 'i'
		case 'm':
			flags += "(?m)"
		case 'n':
			flags += "(?s)"
		case 'u': // only a line feed ever ends a line
		default:
			in.fail(sqlerr.New(sqlerr.WrongArguments, "Incorrect arguments to %s", in.name))
			return nil
		}
	}
	if folds {
		flags += "(?i)"
	}
	compiled, err := regexp.Compile(flags + withUnicode(text))
	if err != nil {
		in.fail(sqlerr.New(sqlerr.IllegalRegexp, "Illegal argument to a regular expression: %v", err))
		return nil
	}
	in.last = &pattern{strings.Clone(text), strings.Clone(modes), compiled}
	return compiled
}

const wordCharacters = `\pL\pM\p{Nd}_`

// unicodeClasses hold, as they stand within brackets, the classes that Go would confine to ASCII.
var unicodeClasses = map[string]string{
	`\w`: wordCharacters, `\d`: `\p{Nd}`, `\s`: `\s\v\p{Z}`, "[:word:]": wordCharacters,
	"[:alpha:]": `\pL`, "[:alnum:]": `\pL\p{Nd}`, "[:upper:]": `\p{Lu}`, "[:lower:]": `\p{Ll}`,
}

var patternPart = regexp.MustCompile(`(?s)\\Q.*?(?:\\E|$)|\\.|\[:\w+:\]|\[\^?\]?|.`)

func withUnicode(text string) string {
	bracketed := false
	return patternPart.ReplaceAllStringFunc(text, func(part string) string {
		class, negated := unicodeClasses[part], unicodeClasses[strings.ToLower(part)]
		switch {
		case class != "" && bracketed:
			return class
		case class != "":
			return "[" + class + "]"
		case negated != "" && !bracketed:
			return "[^" + negated + "]"
		case strings.HasPrefix(part, "[:"):
		case bracketed:
			bracketed = !strings.HasSuffix(part, "]") || part[0] == '\\'
		default:
			bracketed = part[0] == '['
		}
		return part
	})
}

func matches(found int64) func(*evaluation) any {
	return func(in *evaluation) any {
		if re := in.pattern(2); re != nil && re.MatchString(in.text(0)) {
			return found
		}
		return 1 - found
	}
}

// search returns the offsets of matches and of their groups. The position to begin at is the argument
// at, and which match is wanted the next. If that is absent or 0, all says whether they all are.
func (in *evaluation) search(text string, at, modesAt int, all bool) [][]int {
	skip, nth := 0, 0
	if in.has(at) {
		skip = in.count(at) - 1
	}
	if in.has(at + 1) {
		nth = in.count(at + 1)
	}
	if skip < 0 || skip > utf8.RuneCountInString(text) {
		in.fail(sqlerr.New(sqlerr.RegexpOutOfBounds, "Index out of bounds in regular expression search."))
	}
	re, from := in.pattern(modesAt), in.offset(text, skip)
	if re == nil {
		return nil
	}
	most := max(nth, 1)
	if all && nth < 1 {
		most = -1
	}
	found := re.FindAllStringSubmatchIndex(text[from:], most)
	for _, match := range found {
		for i := range match {
			if match[i] >= 0 {
				match[i] += from
			}
		}
	}
	return found[min(max(most-1, 0), len(found)):]
}

func matchPosition(in *evaluation) any {
	text, end := in.text(0), int64(0)
	if in.has(4) {
		end = in.int(4)
	}
	found := in.search(text, 2, 5, false)
	if end != 0 && end != 1 {
		in.fail(sqlerr.New(sqlerr.WrongArguments, "Incorrect arguments to regexp_instr: return_option must be 1 or 0"))
	} else if len(found) > 0 {
		return int64(in.length(text[:found[0][end]]) + 1)
	}
	return int64(0)
}

func matchedText(in *evaluation) any {
	text := in.text(0)
	if found := in.search(text, 2, 4, false); len(found) > 0 {
		return in.string(text[found[0][0]:found[0][1]])
	}
	return nil
}

// replaceMatches reads $1 in the replacement as a group, and a backslash as quoting the next character.
func replaceMatches(in *evaluation) any {
	text, replacement := in.text(0), in.text(2)
	var out []byte
	done := 0
	for _, match := range in.search(text, 3, 5, true) {
		out, done = append(out, text[done:match[0]]...), match[1]
		for i := 0; i < len(replacement) && in.fits(float64(len(out))); i++ {
			switch c := replacement[i]; {
			case c == '$':
				group, digits := groupNumber(replacement[i+1:], len(match)/2)
				if i += digits; digits == 0 {
					in.fail(sqlerr.New(sqlerr.IllegalRegexp, "Illegal argument to a regular expression: a $ in the replacement names no group"))
					return nil
				}
				out = append(out, text[max(match[2*group], 0):max(match[2*group+1], 0)]...)
			case c != '\\':
				out = append(out, c)
			case i+1 < len(replacement):
				i++
				out = append(out, replacement[i])
			}
		}
		if !in.fits(float64(len(out))) {
			return nil
		}
	}
	return in.string(string(append(out, text[done:]...)))
}

// groupNumber reads as many digits as name one of some groups.
func groupNumber(text string, groups int) (number, digits int) {
	for ; digits < len(text) && '0' <= text[digits] && text[digits] <= '9'; digits++ {
		next := number*10 + int(text[digits]-'0')
		if next >= groups {
			break
		}
		number = next
	}
	return number, digits
}
