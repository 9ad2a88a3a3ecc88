package scalar

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
)

// texts count characters, or bytes if their result is binary.
func texts() definitions {
	return definitions{
		"concat":                       {1, many, textOfAll, concatenate, plain},
		"concat_ws":                    {2, many, textOfAll, concatenateWith, lazy},
		"length,octet_length":          {1, 1, asBigint, func(in *evaluation) any { return int64(len(in.bytes(0))) }, plain},
		"bit_length":                   {1, 1, asBigint, func(in *evaluation) any { return 8 * int64(len(in.bytes(0))) }, plain},
		"char_length,character_length": {1, 1, asBigint, characters, plain},
		"upper,ucase":                  {1, 1, textOfAll, recase(strings.ToUpper), plain},
		"lower,lcase":                  {1, 1, textOfAll, recase(strings.ToLower), plain},
		"left":                         {2, 2, textOf(0), func(in *evaluation) any { return in.part(in.text(0), 0, in.count(1)) }, plain},
		"right":                        {2, 2, textOf(0), right, plain},
		"substring,substr,mid":         {2, 3, textOf(0), substring, plain},
		"substring_index":              {3, 3, textOf(0), substringIndex, plain},
		"insert":                       {4, 4, textOf(0), insert, plain},
		"replace":                      {3, 3, textOf(0), replace, plain},
		"reverse":                      {1, 1, textOfAll, reverse, plain},
		"repeat":                       {2, 2, textOf(0), func(in *evaluation) any { return in.repeat(in.text(0), in.count(1)) }, plain},
		"space":                        {1, 1, asText, func(in *evaluation) any { return in.repeat(" ", in.count(0)) }, plain},
		"lpad":                         {3, 3, textOf(0), pad(func(text, padding string) string { return padding + text }), plain},
		"rpad":                         {3, 3, textOf(0), pad(func(text, padding string) string { return text + padding }), plain},
		"ltrim,trim leading":           {1, 2, textOf(0), trim(strings.CutPrefix), plain},
		"rtrim,trim trailing":          {1, 2, textOf(0), trim(strings.CutSuffix), plain},
		"trim both":                    {1, 2, textOf(0), trim(strings.CutPrefix, strings.CutSuffix), plain},
	}
}

func (in *evaluation) length(text string) int {
	if in.kind == binaryKind {
		return len(text)
	}
	return utf8.RuneCountInString(text)
}

// offset returns where the first n characters of a text end.
func (in *evaluation) offset(text string, n int) int {
	if in.kind == binaryKind {
		return min(max(n, 0), len(text))
	}
	for at := range text {
		if n--; n < 0 {
			return at
		}
	}
	return len(text)
}

func (in *evaluation) part(text string, skip, take int) any {
	text = text[in.offset(text, skip):]
	return in.string(text[:in.offset(text, take)])
}

func (in *evaluation) join(parts []string, separator string) any {
	length := 0
	for _, part := range parts {
		length += len(part) + len(separator)
	}
	if !in.fits(float64(length - len(separator))) {
		return nil
	}
	return in.string(strings.Join(parts, separator))
}

func concatenate(in *evaluation) any {
	parts := make([]string, len(in.operands))
	for i := range parts {
		parts[i] = in.text(i)
	}
	return in.join(parts, "")
}

func concatenateWith(in *evaluation) any {
	if !in.load(0) {
		return nil
	}
	var parts []string
	for i := 1; in.has(i); i++ {
		if in.load(i) {
			parts = append(parts, in.text(i))
		}
	}
	return in.join(parts, in.text(0))
}

func characters(in *evaluation) any {
	if in.operands[0].kind == binaryKind {
		return int64(len(in.text(0)))
	}
	return int64(in.length(in.text(0)))
}

func recase(change func(string) string) func(*evaluation) any {
	return func(in *evaluation) any {
		if in.kind == binaryKind {
			return in.bytes(0)
		}
		return change(in.text(0))
	}
}

func right(in *evaluation) any {
	text, take := in.text(0), in.count(1)
	return in.part(text, in.length(text)-take, take)
}

func substring(in *evaluation) any {
	text, from := in.text(0), in.count(1)
	take := len(text)
	if in.has(2) {
		take = in.count(2)
	}
	if from < 0 {
		from += in.length(text) + 1
	}
	if from < 1 {
		take = 0
	}
	return in.part(text, from-1, take)
}

func substringIndex(in *evaluation) any {
	text, delimiter, count := in.text(0), in.text(1), in.count(2)
	if delimiter == "" || count == 0 {
		return in.string("")
	}
	if count < 0 {
		count += strings.Count(text, delimiter) + 1
		return in.string(text[min(fieldsLength(text, delimiter, count), len(text)):])
	}
	return in.string(text[:fieldsLength(text, delimiter, count)-len(delimiter)])
}

// fieldsLength returns the length of the first n fields of a text, each with a delimiter after it.
func fieldsLength(text, delimiter string, n int) (length int) {
	for part := range strings.SplitSeq(text, delimiter) {
		if n--; n < 0 {
			break
		}
		length += len(part) + len(delimiter)
	}
	return length
}

func insert(in *evaluation) any {
	text, at, drop := in.text(0), in.count(1), in.count(2)
	if at < 1 || at > in.length(text) {
		return in.string(text)
	}
	if drop < 0 {
		drop = len(text)
	}
	return in.join([]string{text[:in.offset(text, at-1)], in.text(3), text[in.offset(text, at-1+drop):]}, "")
}

func replace(in *evaluation) any {
	text, old, with := in.text(0), in.text(1), in.text(2)
	if old == "" || !in.fits(float64(len(text)+strings.Count(text, old)*(len(with)-len(old)))) {
		return in.string(text)
	}
	return in.string(strings.ReplaceAll(text, old, with))
}

func reverse(in *evaluation) any {
	if in.kind == binaryKind {
		raw := in.bytes(0)
		slices.Reverse(raw)
		return raw
	}
	runes := []rune(in.text(0))
	slices.Reverse(runes)
	return string(runes)
}

func (in *evaluation) repeat(text string, times int) any {
	if !in.fits(float64(len(text)) * float64(times)) {
		return nil
	}
	return in.string(strings.Repeat(text, max(times, 0)))
}

func pad(attach func(text, padding string) string) func(*evaluation) any {
	return func(in *evaluation) any {
		text, length, filler := in.text(0), in.count(1), in.text(2)
		switch missing, each := length-in.length(text), in.length(filler); {
		case length < 0:
			return nil
		case missing <= 0:
			return in.part(text, 0, length)
		case each == 0:
			return in.string("")
		case !in.fits(float64(len(text) + missing/each*len(filler))):
			return nil
		default:
			return in.string(attach(text, strings.Repeat(filler, missing/each)+filler[:in.offset(filler, missing%each)]))
		}
	}
}

func trim(cuts ...func(text, end string) (string, bool)) func(*evaluation) any {
	return func(in *evaluation) any {
		text, unwanted := in.text(0), " "
		if in.has(1) {
			unwanted = in.text(1)
		}
		for _, cut := range cuts {
			for found := unwanted != ""; found; {
				text, found = cut(text, unwanted)
			}
		}
		return in.string(text)
	}
}

// searches compare strings by their collation.
func searches() definitions {
	byCollation := func(ctx *sql.Context, c *Call) sql.Type {
		c.order = stringOrder(ctx, c.operands[:2])
		return asBigint(ctx, c)
	}
	return definitions{
		"strcmp": {2, 2, byCollation, func(in *evaluation) any {
			order, _ := in.compare(0, 1)
			return int64(order)
		}, plain},
		"locate":      {2, 3, byCollation, func(in *evaluation) any { return in.locate(0, 1) }, plain},
		"instr":       {2, 2, byCollation, func(in *evaluation) any { return in.locate(1, 0) }, plain},
		"find_in_set": {2, 2, byCollation, findInSet, plain},
	}
}

// weights gives a number for each character of a text, the same for those that the collation calls equal.
func (in *evaluation) weights(text string) (weights []int32) {
	if in.order.text == nil {
		for _, b := range []byte(text) {
			weights = append(weights, int32(b))
		}
		return weights
	}
	weigh := in.order.Type.(sql.StringType).Collation().Sorter()
	for _, r := range text {
		weights = append(weights, weigh(r))
	}
	return weights
}

func (in *evaluation) locate(sought, within int) int64 {
	needle, haystack, from := in.weights(in.text(sought)), in.weights(in.text(within)), 1
	if in.has(2) {
		from = in.count(2)
	}
	for at := from - 1; at >= 0 && at+len(needle) <= len(haystack); at++ {
		if slices.Equal(haystack[at:at+len(needle)], needle) {
			return int64(at + 1)
		}
	}
	return 0
}

func findInSet(in *evaluation) any {
	sought, list, position := in.weights(in.text(0)), in.text(1), int64(0)
	for member := range strings.SplitSeq(list, ",") {
		if position++; list != "" && slices.Equal(in.weights(member), sought) {
			return position
		}
	}
	return int64(0)
}
