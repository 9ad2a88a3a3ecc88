package types

import (
	"bytes"
	"slices"

	"redoubt/sql/budget"
	"redoubt/sql/types/collation"
)

// toMembers returns the number of an ENUM's member, or the bits of a SET's. If the
// value names anything else it returns what it does know, and false.
func toMembers(env *Env, v Value, from, to Type) (n uint64, known bool, err error) {
	if from.Base == to.Base && (v.num == 0 || from.Details == to.Details || slices.Equal(from.Members(), to.Members())) {
		return v.num, true, nil
	}
	if from.IsNumber() || from.Base == Bit || from.Base == Year {
		n, known = to.membersNumbered(v)
		return n, known, nil
	}
	text := ToText(env, v, from)
	if from.charset() == collation.BinaryCharset && to.charset() != collation.BinaryCharset {
		if decoded, ok := decode(text, to.charset()); ok {
			text = decoded
		}
	}
	n, known, err = to.membersNamed(env.Budget, text)
	if digits, rest := cutDigits(trimLeadingSpace(text)); !known && n == 0 && len(digits) > 0 && isBlank(rest) {
		_, greatest := to.IntegerRange()
		if number, fits := valueOfDigits(digits); fits && number <= greatest {
			n, known = number, true
		}
	}
	return n, known, err
}

// membersNumbered reads a number, less its fraction, as the position of an ENUM's member or as the bits of a SET's.
func (t Type) membersNumbered(v Value) (n uint64, known bool) {
	if v.kind == KindFloat {
		v, _ = decimalOfFloat(v.Float())
	}
	n = ToUint(&Env{}, RoundDecimal(v, 0, RoundDown), Type{Base: Decimal}) // the caller doubts what is too great
	_, greatest := t.IntegerRange()
	switch {
	case t.Base == Set:
		return n & greatest, n <= greatest
	case n == 0 || n > greatest:
		return 0, false
	default:
		return n, true
	}
}

// membersNamed reads the name of an ENUM's member, or a list of a SET's.
func (t Type) membersNamed(b *budget.Budget, text []byte) (n uint64, known bool, err error) {
	if t.Collation != collation.Binary {
		text = bytes.TrimRight(text, " ")
	}
	if t.Base == Enum {
		i := t.memberIndex(text)
		return uint64(i + 1), i >= 0, nil
	}
	if len(text) == 0 {
		return 0, true, nil
	}
	known = true
	for name := range bytes.SplitSeq(text, []byte(",")) {
		if err := b.Check(); err != nil {
			return 0, false, err
		}
		if i := t.memberIndex(name); i >= 0 {
			n |= 1 << i
		} else {
			known = false
		}
	}
	return n, known, nil
}

// memberIndex returns the position of a name among the members, or -1.
func (t Type) memberIndex(name []byte) int {
	members := t.Members()
	if i := slices.Index(members, borrowString(name)); i >= 0 {
		return i
	}
	return slices.IndexFunc(members, func(member string) bool {
		return t.Collation.Compare(NewString(member).Bytes(), name) == 0
	})
}
