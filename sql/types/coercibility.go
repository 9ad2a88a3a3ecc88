package types

import (
	"fmt"

	"redoubt/sql/sqlerr"
	"redoubt/sql/types/collation"
)

// Coercibility returns the number that COERCIBILITY() gives. The lower one decides a collation.
func (d Derivation) Coercibility() int {
	return [...]int{Explicit: 0, Conflicting: 1, Implicit: 2, SystemConstant: 3, Coercible: 4, Numeric: 5, Ignorable: 6}[d]
}

// String returns the derivation as error messages name it.
func (d Derivation) String() string {
	return [...]string{"EXPLICIT", "NONE", "IMPLICIT", "SYSCONST", "COERCIBLE", "NUMERIC", "IGNORABLE"}[d.Coercibility()]
}

// A claim is one operand's collation, and how firmly it holds to it.
type claim struct {
	id         collation.ID
	derivation Derivation
}

func (c claim) String() string { return fmt.Sprintf("(%s,%s)", c.id.Name(), c.derivation) }

func claimOf(t Type) claim {
	switch {
	case t.HasCollation():
		return claim{t.Collation, t.Derivation}
	case t.Base == Untyped:
		return claim{collation.Binary, Ignorable}
	case t.Base == JSON:
		return claim{collation.Utf8mb4Bin, Implicit}
	case t.charset() == collation.BinaryCharset:
		return claim{collation.Binary, Implicit}
	default:
		return claim{collation.Default, Numeric}
	}
}

// MergeCollations returns the collation of a text that is made from operands of these types. Two
// columns with different collations of one character set give its binary one, as Conflicting.
func MergeCollations(operation string, ts ...Type) (collation.ID, Derivation, error) {
	merged, settled := claim{collation.Binary, Ignorable}, true
	for _, t := range ts {
		next := claimOf(t)
		if settled {
			merged, settled = merged.merge(next)
		} else if next.derivation == Explicit && merged.derivation != Explicit {
			merged, settled = next, true
		}
	}
	if !settled {
		return 0, 0, illegalMix(operation, ts)
	}
	return merged.id, merged.derivation, nil
}

// ComparisonCollation is MergeCollations for operands that are compared. MySQL refuses a Conflicting
// result. Here the first of the firmest operands that are not Conflicting themselves decides.
func ComparisonCollation(operation string, ts ...Type) (collation.ID, Derivation, error) {
	id, derivation, err := MergeCollations(operation, ts...)
	if err != nil || derivation != Conflicting {
		return id, derivation, err
	}
	firmest := claim{id, Ignorable}
	for _, t := range ts {
		c := claimOf(t)
		if c.derivation != Conflicting && c.id.Charset() == id.Charset() && c.derivation.Coercibility() < firmest.derivation.Coercibility() {
			firmest = c
		}
	}
	return firmest.id, Implicit, nil
}

func (c claim) merge(d claim) (_ claim, settled bool) {
	if d.derivation.Coercibility() < c.derivation.Coercibility() {
		c, d = d, c
	}
	firmer := c.derivation != d.derivation
	cSet, dSet := c.id.Charset(), d.id.Charset()
	switch {
	case c.id == d.id || c.id == collation.Binary:
		return c, true
	case firmer:
		return c, cSet == dSet || dSet == collation.BinaryCharset || dSet == collation.ASCII || cSet.IsUnicode() ||
			d.derivation.Coercibility() >= SystemConstant.Coercibility()
	case d.id == collation.Binary || includes(dSet, cSet):
		return d, true
	case includes(cSet, dSet):
		return c, true
	case c.derivation == Explicit:
		return c, false
	case cSet != dSet: // MySQL refuses these. The result must hold the characters of both.
		if c.derivation == Conflicting {
			return claim{collation.Utf8mb4Bin, Conflicting}, true
		}
		return claim{collation.Default, c.derivation}, true
	case c.id.IsBin() && !d.id.IsBin():
		return c, true
	case d.id.IsBin() && !c.id.IsBin():
		return d, true
	case c.derivation == Coercible && c.id.IsBin(): // a JSON function's result and a literal, say
		if c.id.PadSpace() {
			return d, true
		}
		return c, true
	default:
		return claim{cSet.Bin(), Conflicting}, true
	}
}

// includes reports whether one character set has all the characters of another, and more.
func includes(wide, narrow collation.Charset) bool {
	return wide != narrow && (narrow == collation.ASCII || wide.IsUnicode() && !narrow.IsUnicode() ||
		wide == collation.Utf8mb4 && narrow == collation.Utf8mb3)
}

func illegalMix(operation string, ts []Type) error {
	switch len(ts) {
	case 2:
		return sqlerr.New(sqlerr.CollationMix, "Illegal mix of collations %s and %s for operation '%s'", claimOf(ts[0]), claimOf(ts[1]), operation)
	case 3:
		return sqlerr.New(sqlerr.CollationMixOfThree, "Illegal mix of collations %s, %s, %s for operation '%s'",
			claimOf(ts[0]), claimOf(ts[1]), claimOf(ts[2]), operation)
	default:
		return sqlerr.New(sqlerr.CollationMixOfMany, "Illegal mix of collations for operation '%s'", operation)
	}
}
