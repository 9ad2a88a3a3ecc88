package codec

import (
	"fmt"
	"strconv"
	"strings"
)

// FormatKey shows a key as InnoDB's lock listings do: 10, 'abc', NULL. Text is
// shown as its collation sees it, so 'É' may appear as 'e'. The key may end
// after any part, and bytes that cannot be decoded are shown in hexadecimal.
func FormatKey(parts []KeyPart, key []byte) string {
	var shown []string
	for i := 0; i < len(parts) && len(key) > 0; i++ {
		field := &parts[i].Field
		var text strings.Builder
		v, rest, err := parts[i].decode(key, func(weight int32) { text.WriteRune(field.order.runes()[weight]) })
		if err != nil {
			break
		}
		if field.Kind == KindText && !v.Null {
			v = Bytes([]byte(text.String()))
		}
		shown, key = append(shown, field.literal(v)), rest
	}
	if len(key) > 0 {
		shown = append(shown, fmt.Sprintf("0x%X", key))
	}
	return strings.Join(shown, ", ")
}

func (f *Field) literal(v Value) string {
	switch {
	case v.Null:
		return "NULL"
	case f.Kind == KindInt:
		return strconv.FormatInt(v.Int(), 10)
	case f.Kind == KindFloat:
		return fmt.Sprint(f.boxNumber(v))
	case f.Kind == KindDatetime:
		return "'" + string(f.appendDatetime(nil, v.Int())) + "'"
	case f.Kind == KindTime:
		return "'" + string(appendTime(nil, v.Int(), f.Style.Decimals)) + "'"
	case f.Kind == KindDecimal:
		return string(v.Bytes)
	case f.Kind == KindText:
		return "'" + strings.ReplaceAll(string(v.Bytes), "'", "''") + "'"
	case f.Kind.inBytes():
		return fmt.Sprintf("0x%X", v.Bytes)
	default:
		return strconv.FormatUint(v.Num, 10)
	}
}
