package codec

import (
	"fmt"
	"strconv"
	"strings"

	"redoubt/sql/types"
)

// FormatKey shows a key as InnoDB's lock listings do: 10, 'abc', NULL. Text is
// shown as its collation sees it, so 'É' may appear as 'e'. The key may end
// after any part, and bytes that cannot be decoded are shown in hexadecimal.
func FormatKey(parts []KeyPart, key []byte) string {
	var shown []string
	for i := 0; i < len(parts) && len(key) > 0; i++ {
		value, rest, err := parts[i].Split(key)
		if err != nil {
			break
		}
		v, _ := parts[i].Decode(value, nil)
		shown, key = append(shown, parts[i].Field.literal(v)), rest
	}
	if len(key) > 0 {
		shown = append(shown, fmt.Sprintf("0x%X", key))
	}
	return strings.Join(shown, ", ")
}

func (f *Field) literal(v types.Value) string {
	switch {
	case v.IsNull():
		return "NULL"
	case f.form == formUint:
		return strconv.FormatUint(v.Uint(), 10)
	case f.form == formBinary:
		return fmt.Sprintf("0x%X", v.Bytes())
	}
	t := f.Type
	t.Zerofill = false
	text := string(types.AppendText(new(types.Env), nil, v, t))
	if t.IsNumber() {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", "''") + "'"
}
