package codec

import (
	"context"
	"math"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/encodings"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// A Collated type is a text type whose values compare as its keys do. The
// library's own heed neither spellings nor PAD SPACE.
type Collated struct {
	sql.StringType
	order *textOrder
}

// NewCollated returns t with that comparison. Its collation must have weights.
func NewCollated(t sql.StringType) Collated { return Collated{t, orderOf(t.Collation())} }

// CollatedText returns the longest text type of a collation.
func CollatedText(collation sql.CollationID) Collated {
	return NewCollated(types.CreateLongText(collation))
}

// Equals implements sql.Type.
func (c Collated) Equals(other sql.Type) bool {
	same, ok := other.(Collated)
	return ok && c.StringType.Equals(same.StringType)
}

// Promote implements sql.Type.
func (c Collated) Promote() sql.Type { return CollatedText(c.Collation()) }

// Compare implements sql.Type.
func (c Collated) Compare(ctx context.Context, a, b any) (int, error) {
	if anyNull, order := types.CompareNulls(a, b); anyNull {
		return order, nil
	}
	x, err := textBytes(ctx, a)
	if err != nil {
		return 0, err
	}
	y, err := textBytes(ctx, b)
	return c.order.compare(x, y), err
}

func textBytes(ctx context.Context, v any) ([]byte, error) {
	if text, ok := v.(string); ok {
		return encodings.StringToBytes(text), nil
	}
	return types.ConvertToBytes(ctx, v, types.LongBlob, nil)
}

// Around returns texts that sort below and above every text with a prefix, and
// near them. Either is "" if none is found.
func (c Collated) Around(prefix string) (below, above string) {
	letters := c.order.letters()
	spelled := letters.spell(encodings.StringToBytes(prefix), math.MaxInt)
	last, size := utf8.DecodeLastRune(spelled)
	if size == 0 {
		return "", ""
	}
	stem := string(spelled[:len(spelled)-size])
	if r, ok := letters.neighbour(last, -1); ok {
		below = stem + string(r)
	}
	if r, ok := letters.neighbour(last, +1); ok {
		above = stem + string(r)
	}
	return below, above
}

// neighbour returns a character of one weight that sorts just below or just above another.
func (o *textOrder) neighbour(of rune, direction int) (nearest rune, found bool) {
	const reach = 64
	distance := func(r rune) int { return direction * (int(o.weight(r)) - int(o.weight(of))) }
	for r := max(of-reach, '!'); r <= of+reach; r++ {
		if !utf8.ValidRune(r) || distance(r) <= 0 || found && distance(r) >= distance(nearest) {
			continue
		}
		if _, spelled := o.spellings()[o.weight(r)]; !spelled {
			nearest, found = r, true
		}
	}
	return nearest, found
}
