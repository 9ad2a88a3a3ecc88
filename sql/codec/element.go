package codec

import (
	"encoding/binary"
	"math"
	"strconv"

	"redoubt/sql/types"
	"redoubt/sql/types/json"
)

// ElementPrefix is how many bytes of an Element a key holds.
const ElementPrefix = 160

// Element returns the binary string under which a multi-valued index files a JSON scalar.
// Scalars that are equal as JSON have the same one. So may some that differ, such as long integers.
//
//	| scalar            | bytes                                          |
//	|-------------------|------------------------------------------------|
//	| string            | 's', then its text in UTF-8                    |
//	| number            | 'n', then the nearest double, big-endian       |
//	| true, false, null | 'w', then the word                             |
func Element(scalar []byte) types.Value {
	switch json.KindOf(scalar) {
	case json.KindString:
		return types.NewBytes(append([]byte{'s'}, json.Unquote(scalar)...))
	case json.KindNumber:
		f, _ := strconv.ParseFloat(string(scalar), 64) // A number that is out of range gives an infinity.
		if f == 0 {
			f = 0 // Minus zero equals zero.
		}
		return types.NewBytes(binary.BigEndian.AppendUint64([]byte{'n'}, math.Float64bits(f)))
	default:
		return types.NewBytes(append([]byte{'w'}, scalar...))
	}
}
