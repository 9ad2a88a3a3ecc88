package codec

import (
	"bytes"
	"encoding/json"
	"math"
	"strconv"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// go-mysql-server reads every number of a document as a float64, and writes one
// that is whole without its point. So it would round large integers, and make 1 of 1.0.

// ParseJSON reads a document, and keeps its numbers as they are.
func ParseJSON(text []byte) (sql.JSONWrapper, error) {
	var root any
	err := json.Unmarshal(text, &root)
	if err == nil && hasDelicateNumber(text) {
		decoder := json.NewDecoder(bytes.NewReader(text))
		decoder.UseNumber()
		err = decoder.Decode(&root)
		root = exactNumbers(root)
	}
	if err != nil {
		return nil, sql.ErrInvalidJson.New(err.Error())
	}
	return types.JSONDocument{Val: root}, nil
}

// parsedJSON reads a value for a JSON column, if it is a string.
func parsedJSON(v any) (any, error) {
	switch text := v.(type) {
	case string:
		return ParseJSON([]byte(text))
	case []byte:
		return ParseJSON(text)
	default:
		return v, nil
	}
}

// LazyJSON boxes a stored document, and parses it only if it must. The result owns its bytes.
func LazyJSON(text []byte) (sql.JSONWrapper, error) {
	if hasDelicateNumber(text) {
		return ParseJSON(text)
	}
	return types.NewLazyJSONDocument(bytes.Clone(text)), nil
}

// hasDelicateNumber looks outside strings for many digits, or for what may be a whole double.
func hasDelicateNumber(text []byte) bool {
	const safeDigits = 15
	digits, quoted := 0, false
	for i := 0; i < len(text); i++ {
		switch b := text[i]; {
		case b == '\\':
			i++
		case b == '"':
			quoted = !quoted
		case quoted:
		case '0' <= b && b <= '9':
			if digits++; digits > safeDigits {
				return true
			}
		case digits > 0 && (b == 'e' || b == 'E' || b == '.' && i+1 < len(text) && text[i+1] == '0'):
			return true
		default:
			digits = 0
		}
	}
	return false
}

func exactNumbers(v any) any {
	switch v := v.(type) {
	case []any:
		for i := range v {
			v[i] = exactNumbers(v[i])
		}
	case map[string]any:
		for key := range v {
			v[key] = exactNumbers(v[key])
		}
	case json.Number:
		if n, err := v.Int64(); err == nil {
			return n
		} else if n, err := strconv.ParseUint(v.String(), 10, 64); err == nil {
			return n
		}
		n, _ := v.Float64() // the document has been read once already
		return JSONDouble(n)
	}
	return v
}

// JSONDouble returns a DOUBLE as a document holds it: a whole one as a decimal with one zero after its point.
func JSONDouble(n float64) any {
	if n != math.Trunc(n) {
		return n
	}
	d, _, _ := apd.NewFromString(strconv.FormatFloat(n, 'f', -1, 64) + ".0") // it is a numeral
	return d
}
