package query

import (
	"encoding/binary"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/encodings"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/scalar"
	"redoubt/sql/legacy/codec"
)

// hashable reports whether equal values of two operands can be given the same key.
func hashable(ctx *sql.Context, left, right sql.Expression) bool {
	return !types.IsTuple(left.Type(ctx)) && !types.IsJSON(scalar.NewOrder(ctx, left, right).Type)
}

// keepsDistinct reports whether no value of left equals two values of right that differ from each other.
func keepsDistinct(ctx *sql.Context, left, right sql.Expression) bool {
	together, alone := scalar.NewOrder(ctx, left, right).Type, scalar.NewOrder(ctx, right).Type
	text, isText := together.(sql.StringType)
	own, _ := alone.(sql.StringType)
	return isText && own != nil && text.Collation() == own.Collation() || together.Equals(alone) ||
		types.IsDecimal(together) && types.IsInteger(alone)
}

// A keyer writes the same bytes for the two sides of some equalities, whenever all hold.
type keyer struct {
	// own and other give the values of each side, in the types that they are compared in.
	own, other []sql.Expression
	texts      []codec.KeyPart
	key        []byte
}

func (k *keyer) add(ctx *sql.Context, own, other sql.Expression) {
	order := scalar.NewOrder(ctx, own, other)
	field, _ := codec.NewField(order.Type) // only that of text is used, and the order has made it too
	k.own, k.other = append(k.own, order.Key(ctx, own)), append(k.other, order.Key(ctx, other))
	k.texts = append(k.texts, codec.KeyPart{Field: field})
}

// of returns a key that is valid until the next. It reports false if a value is NULL, or on an error.
func (k *keyer) of(ctx *sql.Context, side []sql.Expression, row sql.Row) (_ []byte, whole bool, err error) {
	k.key = k.key[:0]
	for i, e := range side {
		v, err := e.Eval(ctx, row)
		if v == nil || err != nil {
			return nil, false, err
		}
		switch v := v.(type) {
		case string:
			k.key = k.texts[i].Append(k.key, codec.Bytes(encodings.StringToBytes(v)))
		case []byte:
			k.key = append(binary.AppendUvarint(k.key, uint64(len(v))), v...)
		case int64:
			k.key = binary.AppendVarint(k.key, v)
		case float64:
			k.key = binary.AppendUvarint(k.key, codec.Float(v).Num)
		case *apd.Decimal:
			reduced, _ := new(apd.Decimal).Reduce(v)
			reduced.Negative = reduced.Negative && !reduced.IsZero()
			k.key = append(reduced.Append(k.key, 'f'), ',')
		case time.Time:
			k.key = binary.AppendVarint(k.key, v.UnixMicro())
		case types.Timespan:
			k.key = binary.AppendVarint(k.key, v.AsMicroseconds())
		}
	}
	return k.key, true, nil
}
