package types

import "redoubt/sql/types/collation"

// A Class is a family of values that can be compared with each other as they are.
type Class uint8

// The classes.
const (
	ClassExact    Class = iota // KindInt, KindUint and KindDecimal, in any mix
	ClassReal                  // KindFloat
	ClassDatetime              // KindDatetime
	ClassTime                  // KindTime
	ClassText                  // KindBytes under a collation, which may be binary
	ClassJSON                  // documents, in MySQL's order of JSON values
)

// An Order is the rule by which values are equal or sorted. Comparisons, IN, CASE,
// joins, groups, sorts and index ranges all take their answers from it.
type Order struct {
	Class     Class
	Collation collation.ID
}
