package dml

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/table"
)

// A spooled source is read to its end before any row is passed on, so that a
// statement never finds a row that it has itself written.
type spooled struct {
	source sql.RowIter
	// needless may be nil. It is asked after the first row has been read.
	needless func(*sql.Context) bool

	started, direct bool
	rows            table.Spool
	// kinds lists the Go types of the values in the spool.
	kinds []reflect.Type
}

func (s *spooled) Next(ctx *sql.Context) (sql.Row, error) {
	if s.direct {
		return s.source.Next(ctx)
	}
	if !s.started {
		s.started = true
		first, err := s.source.Next(ctx)
		if s.direct = err != nil || (s.needless != nil && s.needless(ctx)); s.direct {
			return first, err
		}
		if err := s.fill(ctx, first); err != nil {
			return nil, err
		}
	}
	record, ok, err := s.rows.Next()
	if !ok {
		return nil, cmp.Or(err, io.EOF)
	}
	return s.decode(ctx, record)
}

func (s *spooled) Close(ctx *sql.Context) error {
	return errors.Join(s.source.Close(ctx), s.rows.Close())
}

// fill stores each value as the number of its Go type, a length and its bytes.
func (s *spooled) fill(ctx *sql.Context, row sql.Row) (err error) {
	var record []byte
	for ; err == nil; row, err = s.source.Next(ctx) {
		record = record[:0]
		for _, v := range row {
			encoded, err := encodeValue(ctx, v)
			if err != nil {
				return err
			}
			kind := reflect.TypeOf(v)
			if !slices.Contains(s.kinds, kind) {
				s.kinds = append(s.kinds, kind)
			}
			record = append(record, byte(slices.Index(s.kinds, kind)))
			record = append(binary.AppendUvarint(record, uint64(len(encoded))), encoded...)
		}
		if err := s.rows.Add(record); err != nil {
			return err
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (s *spooled) decode(ctx *sql.Context, record []byte) (row sql.Row, err error) {
	for len(record) > 0 {
		length, size := binary.Uvarint(record[1:])
		v, err := decodeValue(ctx, s.kinds[record[0]], record[1+size:][:length])
		if err != nil {
			return nil, err
		}
		row, record = append(row, v), record[1+size+int(length):]
	}
	return row, nil
}

func encodeValue(ctx *sql.Context, v any) ([]byte, error) {
	switch v := v.(type) {
	case nil:
		return nil, nil
	case string:
		return []byte(v), nil
	case []byte:
		return v, nil
	case bool:
		return strconv.AppendBool(nil, v), nil
	case time.Time:
		return v.MarshalBinary()
	case *apd.Decimal:
		return v.MarshalText()
	case types.GeometryValue:
		return v.Serialize(), nil
	case *types.LazyJSONDocument:
		return v.Bytes, nil
	case sql.JSONWrapper:
		return types.JsonToMySqlBytes(ctx, v)
	}
	switch number := reflect.ValueOf(v); {
	case number.CanInt():
		return binary.AppendVarint(nil, number.Int()), nil
	case number.CanUint():
		return binary.AppendUvarint(nil, number.Uint()), nil
	case number.CanFloat():
		return binary.AppendUvarint(nil, math.Float64bits(number.Float())), nil
	default:
		return nil, fmt.Errorf("a value of Go type %T cannot be written to a table", v)
	}
}

func decodeValue(ctx *sql.Context, kind reflect.Type, encoded []byte) (any, error) {
	if kind == nil {
		return nil, nil
	}
	number := reflect.New(kind).Elem()
	switch number.Interface().(type) {
	case string:
		return string(encoded), nil
	case []byte:
		return append([]byte{}, encoded...), nil
	case bool:
		return strconv.ParseBool(string(encoded))
	case time.Time:
		var t time.Time
		err := t.UnmarshalBinary(encoded)
		return t, err
	case *apd.Decimal:
		d := new(apd.Decimal)
		return d, d.UnmarshalText(encoded)
	case types.GeometryValue:
		geometry, _, err := types.GeometryType{}.Convert(ctx, encoded)
		return geometry, err
	case sql.JSONWrapper:
		return codec.LazyJSON(slices.Clone(encoded))
	}
	signed, _ := binary.Varint(encoded)
	switch unsigned, _ := binary.Uvarint(encoded); {
	case number.CanInt():
		number.SetInt(signed)
	case number.CanUint():
		number.SetUint(unsigned)
	default:
		number.SetFloat(math.Float64frombits(unsigned))
	}
	return number.Interface(), nil
}
