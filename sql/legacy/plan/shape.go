package plan

import (
	"encoding/hex"
	"math"
	"slices"
	"strconv"
	"strings"

	"redoubt/sql/legacy/token"
)

// ArgumentKind says which field of an Argument holds it.
type ArgumentKind uint8

// The kinds of argument.
const (
	NullArgument     ArgumentKind = iota
	IntegerArgument               // Number, an int64
	UnsignedArgument              // Number, above the largest int64
	FloatArgument                 // Number, the bits of a float64
	DecimalArgument               // Text
	StringArgument                // Text
	BinaryArgument                // Text, from a hexadecimal literal
)

// An Argument is a literal, or the value given for a question mark.
type Argument struct {
	Kind   ArgumentKind
	Number uint64
	Text   []byte
}

// Unsigned returns the argument for a number that is not negative.
func Unsigned(n uint64) Argument {
	if n > math.MaxInt64 {
		return Argument{Kind: UnsignedArgument, Number: n}
	}
	return Argument{Kind: IntegerArgument, Number: n}
}

func (a Argument) negated() (Argument, bool) {
	const signBit = 1 << 63
	switch {
	case a.Kind == IntegerArgument && a.Number != signBit, a.Kind == UnsignedArgument && a.Number == signBit:
		return Argument{Kind: IntegerArgument, Number: -a.Number}, true
	case a.Kind == FloatArgument:
		return Argument{Kind: FloatArgument, Number: a.Number ^ signBit}, true
	case a.Kind == DecimalArgument && len(a.Text) > 0 && a.Text[0] != '-':
		return Argument{Kind: DecimalArgument, Text: append([]byte{'-'}, a.Text...)}, true
	default:
		return a, a.Kind == NullArgument
	}
}

// A shape is a statement with a question mark in place of each literal.
type shape struct {
	text []byte
	// arguments has a value for each question mark of text.
	arguments []Argument
	// parameters lists the arguments that the client wrote as question marks.
	parameters []int
	// strings holds the bytes of the arguments.
	strings []byte
}

// read makes the shape of text, whose first token has been scanned. It reports
// false at a token that no statement of ours has. The literals of a select
// list stay in the text, because the result's columns are named by them, and so
// do those of ORDER BY, which are positions.
func (s *shape) read(text string, first token.Token, scanner token.Scanner, mode token.Mode) bool {
	copied, end := first.Start, scanner.Offset()
	if len(text) > maxCachedShape {
		s.strings = slices.Grow(s.strings, len(text)) // a bulk insert is nearly all literals
	}
	inSelectList, inOrder := first.Is("SELECT"), false
	for t := scanner.Next(); t.Kind != token.End; t = scanner.Next() {
		end = scanner.Offset()
		switch t.Kind {
		case token.Word:
			inSelectList = inSelectList && !t.Is("FROM")
			inOrder = t.Is("BY") || inOrder && !t.Is("LIMIT")
		case token.Parameter:
			s.parameters = append(s.parameters, len(s.arguments))
			s.arguments = append(s.arguments, Argument{})
		case token.Integer, token.Decimal, token.Float, token.String, token.Hex:
			if inSelectList || inOrder {
				continue
			}
			argument, ok := s.literal(t, mode)
			if !ok {
				return false
			}
			s.arguments = append(s.arguments, argument)
			s.text, copied = append(append(s.text, text[copied:t.Start]...), '?'), end
		case token.Invalid, token.Variable, token.Bits:
			return false
		case token.Name, token.Symbol, token.End:
		}
	}
	s.text = append(s.text, text[copied:end]...)
	return !inSelectList
}

func (s *shape) literal(t token.Token, mode token.Mode) (Argument, bool) {
	start, kind := len(s.strings), DecimalArgument
	var err error
	switch t.Kind {
	case token.Integer:
		n, err := strconv.ParseUint(t.Text, 10, 64)
		return Unsigned(n), err == nil
	case token.Float:
		f, err := strconv.ParseFloat(t.Text, 64)
		return Argument{Kind: FloatArgument, Number: math.Float64bits(f)}, err == nil
	case token.String:
		kind, s.strings = StringArgument, t.AppendString(s.strings, mode)
	case token.Hex:
		digits := t.Text[2:]
		if t.Text[1] == '\'' {
			digits = strings.TrimSuffix(digits, "'")
		}
		kind = BinaryArgument
		s.strings, err = hex.AppendDecode(s.strings, []byte(digits))
	default:
		s.strings = append(s.strings, t.Text...)
	}
	return Argument{Kind: kind, Text: s.strings[start:len(s.strings):len(s.strings)]}, err == nil
}

func (s *shape) release() {
	clear(s.arguments)
	s.text, s.arguments, s.parameters, s.strings = kept(s.text), kept(s.arguments), kept(s.parameters), kept(s.strings)
}
