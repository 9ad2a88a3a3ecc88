package text

import (
	"io"
	"regexp"
	"regexp/syntax"
	"strings"

	"vitess.io/vitess/go/mysql/icuregex"

	"redoubt/sql/budget"
)

// A linearPattern is a pattern of ICU's, translated for package regexp, which takes time linear in the text.
type linearPattern struct {
	// first searches from the start of a text. later is given one character more, so that ^ and \b see what came before.
	first, later *regexp.Regexp
	// anchorsEnd is set if the pattern has a $, which to ICU also matches before a last line break.
	anchorsEnd bool
	// nestsSets is set if the pattern has what ICU takes for an operation on sets, such as [a-z&&[^x]].
	nestsSets bool
}

const wordCharacters = `\pL\pM\p{Nd}_`

// unicodeClasses hold, as they stand within brackets, the classes that package regexp would confine to ASCII.
var unicodeClasses = map[string]string{
	`\w`: wordCharacters, `\d`: `\p{Nd}`, `\s`: `\s\v\p{Z}`, "[:word:]": wordCharacters,
	"[:alpha:]": `\pL`, "[:alnum:]": `\pL\p{Nd}`, "[:upper:]": `\p{Lu}`, "[:lower:]": `\p{Ll}`,
}

var patternPart = regexp.MustCompile(`(?s)\\Q.*?(?:\\E|$)|\\.|\[:\w+:\]|\[\^?\]?|&&|--|.`)

// newLinearPattern returns nil for a pattern that only backtracking can match.
func newLinearPattern(source string, flags icuregex.RegexpFlag) *linearPattern {
	p := new(linearPattern)
	bracketed := false
	translated := patternPart.ReplaceAllStringFunc(source, func(part string) string {
		class, negated := unicodeClasses[part], unicodeClasses[strings.ToLower(part)]
		switch {
		case class != "" && bracketed:
			return class
		case class != "":
			return "[" + class + "]"
		case negated != "" && !bracketed:
			return "[^" + negated + "]"
		case strings.HasPrefix(part, "[:"):
			p.nestsSets = p.nestsSets || !bracketed
		case bracketed:
			p.nestsSets = p.nestsSets || part[0] == '[' || part == "&&" || part == "--"
			bracketed = part[0] == '\\' || !strings.HasSuffix(part, "]")
		case part == "." && flags&(icuregex.DotAll|icuregex.UnixLines) == 0 && !strings.Contains(source, "(?"):
			return `[^\n-\r\x{85}\x{2028}\x{2029}]`
		default:
			bracketed = part[0] == '['
			p.anchorsEnd = p.anchorsEnd || part == "$" && flags&icuregex.Multiline == 0
		}
		return part
	})
	for flag, letter := range map[icuregex.RegexpFlag]string{icuregex.CaseInsensitive: "i", icuregex.Multiline: "m", icuregex.DotAll: "s"} {
		if flags&flag != 0 {
			translated = "(?" + letter + ")" + translated
		}
	}
	_, bad := syntax.Parse(translated, syntax.Perl) // the parentheses that are added below could balance a)(b
	var badFirst, badLater error
	p.first, badFirst = regexp.Compile("(" + translated + ")")
	p.later, badLater = regexp.Compile("(?s:.)(" + translated + ")")
	if bad != nil || badFirst != nil || badLater != nil {
		return nil
	}
	return p
}

// find returns the first match at or after resume, in a text that is taken to begin at start, or nil.
func (p *linearPattern) find(limit *budget.Budget, text []rune, start, resume int) ([]int, error) {
	whole, err := p.findIn(limit, text, start, resume)
	last := len(text) - 1
	if err != nil || !p.anchorsEnd || resume > last || text[last] != '\n' {
		return whole, err
	}
	short, err := p.findIn(limit, text[:last], start, resume)
	if short != nil && (whole == nil || short[0] < whole[0]) {
		return short, nil
	}
	return whole, err
}

func (p *linearPattern) findIn(limit *budget.Budget, text []rune, start, resume int) ([]int, error) {
	compiled := p.first
	if resume > start {
		compiled, resume = p.later, resume-1
	}
	reader := runeReader{limit: limit, rest: text[resume:]}
	groups := compiled.FindReaderSubmatchIndex(&reader)
	if groups == nil || reader.interrupted != nil {
		return nil, reader.interrupted
	}
	for i, at := range groups {
		if at >= 0 {
			groups[i] += resume
		}
	}
	return groups[2:], nil
}

// A runeReader gives each character the size 1, so that offsets count characters. It ends early when the statement is killed.
type runeReader struct {
	limit       *budget.Budget
	rest        []rune
	interrupted error
}

func (r *runeReader) ReadRune() (rune, int, error) {
	if r.interrupted == nil {
		r.interrupted = r.limit.Check()
	}
	if len(r.rest) == 0 || r.interrupted != nil {
		return 0, 0, io.EOF
	}
	next := r.rest[0]
	r.rest = r.rest[1:]
	return next, 1, nil
}
