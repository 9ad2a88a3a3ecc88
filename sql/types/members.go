package types

import (
	"bytes"
	"slices"

	"redoubt/sql/types/collation"
)

// toMembers returns the number of an ENUM's member, or the bits of a SET's. If the
// value names anything else it returns what it does know, and false.
func toMembers(env *Env, v Value, from, to Type) (uint64, bool) {
	if from.Base == to.Base && (v.num == 0 || from.Details == to.Details || slices.Equal(from.Members(), to.Members())) {
		return v.num, true
	}
	_, greatest := to.IntegerRange()
	if from.IsNumber() || from.Base == Bit || from.Base == Year {
		if v.kind == KindFloat {
			v, _ = decimalOfFloat(v.Float())
		}
		n := ToUint(&Env{}, RoundDecimal(v, 0, RoundDown), Type{Base: Decimal}) // the caller doubts what is too great
		if to.Base == Set {
			return n & greatest, n <= greatest
		}
		return validMember(n, n >= 1 && n <= greatest)
	}
	text := ToText(env, v, from)
	if from.charset() == collation.BinaryCharset && to.charset() != collation.BinaryCharset {
		if decoded, ok := decode(text, to.charset()); ok {
			text = decoded
		}
	}
	n, known := to.membersNamed(text)
	if digits, rest := cutDigits(trimLeadingSpace(text)); !known && n == 0 && len(digits) > 0 && isBlank(rest) {
		n, known = valueOfDigits(digits)
		return validMember(n, known && n <= greatest)
	}
	return n, known
}

func validMember(n uint64, valid bool) (uint64, bool) {
	if !valid {
		return 0, false
	}
	return n, true
}

// membersNamed reads the name of an ENUM's member, or a list of a SET's.
func (t Type) membersNamed(text []byte) (n uint64, known bool) {
	if t.Collation != collation.Binary {
		text = bytes.TrimRight(text, " ")
	}
	if t.Base == Enum {
		i := t.memberIndex(text)
		return uint64(i + 1), i >= 0
	}
	if len(text) == 0 {
		return 0, true
	}
	known = true
	for name := range bytes.SplitSeq(text, []byte(",")) {
		if i := t.memberIndex(name); i >= 0 {
			n |= 1 << i
		} else {
			known = false
		}
	}
	return n, known
}

// memberIndex returns the position of a name among the members, or -1.
func (t Type) memberIndex(name []byte) int {
	members := t.Members()
	if i := slices.Index(members, string(name)); i >= 0 {
		return i
	}
	return slices.IndexFunc(members, func(member string) bool {
		return t.Collation.Compare(NewString(member).Bytes(), name) == 0
	})
}
