package text

import (
	"bytes"
	"errors"
	"slices"
	"unicode/utf8"

	"vitess.io/vitess/go/mysql/icuregex"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
)

// A matcher finds the matches of a pattern in a text, one after another. It keeps its last pattern compiled.
//
// Patterns have ICU's syntax, and are matched by backtracking. The library gives up after
// a fixed number of steps, which bounds its time and its stack, but which an ordinary pattern
// can reach on a few hundred characters. The search then goes on with a linearPattern, unless
// the pattern needs backtracking, and only then is it error 3699. A pattern that ICU refuses but
// package regexp takes, such as (?P<name>a) or the empty one, is a linearPattern from the start.
type matcher struct {
	// binary takes each byte as a character.
	binary bool
	source []byte
	flags  icuregex.RegexpFlag
	// Either of these may be nil. Both are until a pattern has been compiled.
	icu    *icuregex.Matcher
	linear *linearPattern

	text []rune
	// start is where the search began, and resume where the next match may begin.
	start, resume int
	gaveUp        bool
	// groups has the start and the end of the last match and of each of its groups, or -1.
	groups []int
}

const (
	// longestPattern bounds the time of compiling, which is quadratic in some patterns.
	longestPattern = 1 << 16
	// backtrackingSteps is the library's limit, and so the most frames that its stack has.
	backtrackingSteps = 30_000
	// mostComparisons bounds the text times the pattern. The library does not count comparing as steps, and cannot be killed.
	mostComparisons = 100_000_000
)

var (
	errTimeOut   = sqlerr.New(sqlerr.RegexpTimeOut, "Timeout exceeded in regular expression match.")
	errTooBig    = sqlerr.New(sqlerr.RegexpPatternTooBig, "The regular expression pattern exceeds limits on size or complexity.")
	errGroupName = sqlerr.New(sqlerr.RegexpBadGroupName, "A capture group has an invalid name.")
	errIllegal   = sqlerr.New(sqlerr.IllegalRegexp, "Illegal argument to a regular expression.")
	errFeature   = sqlerr.New(sqlerr.RegexpUnimplemented, "The regular expression contains a feature that is not implemented in this library version.")
)

var compileErrors = map[icuregex.CompileErrorCode]error{
	icuregex.BadEscapeSequence:       sqlerr.New(sqlerr.RegexpBadEscape, "Unrecognized escape sequence in regular expression."),
	icuregex.Unimplemented:           errFeature,
	icuregex.MismatchedParen:         sqlerr.New(sqlerr.RegexpMismatchedParen, "Mismatched parenthesis in regular expression."),
	icuregex.NumberTooBig:            sqlerr.New(sqlerr.RegexpNumberTooBig, "Decimal number in regular expression is too large."),
	icuregex.BadInterval:             sqlerr.New(sqlerr.RegexpBadInterval, "Incorrect description of a {min,max} interval."),
	icuregex.MaxLtMin:                sqlerr.New(sqlerr.RegexpMaxBelowMin, "The maximum is less than the minumum in a {min,max} interval."),
	icuregex.InvalidBackRef:          sqlerr.New(sqlerr.RegexpBadBackReference, "Invalid back-reference in regular expression."),
	icuregex.InvalidFlag:             sqlerr.New(sqlerr.RegexpInvalidFlag, "Invalid match mode flag in regular expression."),
	icuregex.LookBehindLimit:         sqlerr.New(sqlerr.RegexpLookBehindLimit, "The look-behind assertion exceeds the limit in regular expression."),
	icuregex.MissingCloseBracket:     sqlerr.New(sqlerr.RegexpMissingBracket, "The regular expression contains an unclosed bracket expression."),
	icuregex.InvalidRange:            sqlerr.New(sqlerr.RegexpInvalidRange, "The regular expression contains an [x-y] character range where x comes after y."),
	icuregex.PatternTooBig:           errTooBig,
	icuregex.InvalidCaptureGroupName: errGroupName,
}

// refusePanic turns a panic of the library, which asserts on patterns that it does not expect, into an error.
func refusePanic(err *error) {
	if recover() != nil {
		*err = errFeature
	}
}

// load readies the matcher for a search from the start of a text.
func (m *matcher) load(c *expr.Context, pattern []byte, flags icuregex.RegexpFlag, text []byte) error {
	if m.icu == nil && m.linear == nil || flags != m.flags || !bytes.Equal(pattern, m.source) {
		if err := m.compile(c, pattern, flags); err != nil {
			return err
		}
	}
	if err := c.Budget.Admit(utf8.UTFMax * len(text)); err != nil {
		return err
	}
	m.text = m.appendRunes(m.text[:0], text)
	m.startAt(0)
	return nil
}

func (m *matcher) appendRunes(dst []rune, text []byte) []rune {
	dst = slices.Grow(dst, len(text))
	for len(text) > 0 {
		r, size := rune(text[0]), 1
		if r >= utf8.RuneSelf && !m.binary {
			r, size = utf8.DecodeRune(text)
		}
		dst, text = append(dst, r), text[size:]
	}
	return dst
}

func (m *matcher) compile(c *expr.Context, pattern []byte, flags icuregex.RegexpFlag) (err error) {
	m.icu, m.linear = nil, nil
	if len(pattern) > longestPattern {
		return errTooBig
	}
	// A frame has two words, up to three for each group, and up to two for each loop.
	frame := 2
	for _, each := range pattern {
		if bytes.IndexByte([]byte("(*+{"), each) >= 0 {
			frame += 3
		}
	}
	if err := c.Budget.Admit(8 * frame * backtrackingSteps); err != nil {
		return err
	}
	m.source, m.flags = append(m.source[:0], pattern...), flags
	characters := m.appendRunes(nil, pattern)
	if m.icu, err = compileICU(characters, flags); err != nil {
		if m.linear = newLinearPattern(string(characters), flags); m.linear == nil {
			return err
		}
	}
	return c.Budget.Err()
}

func compileICU(pattern []rune, flags icuregex.RegexpFlag) (_ *icuregex.Matcher, err error) {
	defer refusePanic(&err)
	if len(pattern) == 0 {
		return nil, errIllegal
	}
	compiled, err := icuregex.Compile(pattern, flags)
	refusal, refused := errors.AsType[*icuregex.CompileError](err)
	switch {
	case err == nil:
		return icuregex.NewMatcher(compiled), nil
	case refused && refusal.Code == icuregex.RuleSyntax:
		return nil, sqlerr.New(sqlerr.RegexpSyntax, "Syntax error in regular expression on line %d, character %d.", refusal.Line, refusal.Offset)
	case refused && compileErrors[refusal.Code] != nil:
		return nil, compileErrors[refusal.Code]
	default:
		return nil, errIllegal
	}
}

// startAt begins the search again, as if the text began after some characters.
func (m *matcher) startAt(skipped int) {
	m.start, m.resume = skipped, skipped
	m.gaveUp = m.icu == nil || len(m.text)*len(m.source) > mostComparisons
	if m.icu != nil {
		m.icu.Reset(m.text[skipped:])
	}
}

// next finds the next match.
func (m *matcher) next(c *expr.Context) (found bool, err error) {
	if err := c.Budget.Check(); err != nil || m.resume > len(m.text) {
		return false, err
	}
	if !m.gaveUp {
		found, err = m.backtrack()
		m.gaveUp = errors.Is(err, errTimeOut)
	}
	if m.gaveUp {
		found, err = m.scan(c)
	}
	if found {
		m.resume = max(m.groups[1], m.groups[0]+1)
	}
	return found, err
}

func (m *matcher) backtrack() (found bool, err error) {
	defer refusePanic(&err)
	if found, err = m.icu.Find(); err != nil {
		return false, errTimeOut
	}
	m.groups = m.groups[:0]
	for group := 0; found && group <= m.icu.GroupCount(); group++ {
		if start := m.icu.StartForGroup(group); start < 0 {
			m.groups = append(m.groups, -1, -1)
		} else {
			m.groups = append(m.groups, m.start+start, m.start+m.icu.EndForGroup(group))
		}
	}
	return found, nil
}

func (m *matcher) scan(c *expr.Context) (bool, error) {
	if m.linear == nil {
		m.linear = newLinearPattern(string(m.appendRunes(nil, m.source)), m.flags)
	}
	if m.linear == nil || m.icu != nil && m.linear.nestsSets {
		return false, errTimeOut
	}
	groups, err := m.linear.find(c.Budget, m.text, m.start, m.resume)
	m.groups = append(m.groups[:0], groups...)
	return groups != nil, err
}
