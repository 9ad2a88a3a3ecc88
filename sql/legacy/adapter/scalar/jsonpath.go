package scalar

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"redoubt/sql/legacy/sqlerr"
)

// The parts of a JSON document are go-mysql-server's. They may be shared, so none is ever changed.
type (
	object = map[string]any
	array  = []any
)

// A leg is one step of a path.
type leg struct {
	kind legKind
	// key is a member's name, or the star of [*].
	key string
	// from and to are positions in an array. The last is -1.
	from, to int
}

type legKind uint8

const (
	memberLeg legKind = iota
	cellLeg
	// The rest can match several values.
	membersLeg
	cellsLeg
	descentLeg
)

type path []leg

const cellPattern = `\s*(\d+|last(?:\s*-\s*\d+)?)\s*`

var legPattern = regexp.MustCompile(`^\s*(?:(\*\*)|\.\s*(\*|"(?:[^"\\]|\\.)*"|[\pL_$][\pL\pN\pM_$]*)|\[(?:\s*(\*)\s*|` + cellPattern + `(?:to` + cellPattern + `)?)\])\s*`)

func parseCell(text string) int {
	rest, fromEnd := strings.CutPrefix(text, "last")
	n, _ := strconv.ParseInt(cmp.Or(strings.Trim(rest, " \t\n-"), "0"), 10, 32) // too large a number comes back as the largest
	if fromEnd {
		return -1 - int(n)
	}
	return int(n)
}

func parsePath(text string) (p path, valid bool) {
	text, valid = strings.CutPrefix(strings.TrimSpace(text), "$")
	for valid && text != "" {
		found := legPattern.FindStringSubmatch(text)
		if found == nil {
			return nil, false
		}
		var l leg
		switch descent, key, all, from, to := found[1], found[2], found[3], found[4], found[5]; {
		case descent != "":
			l.kind = descentLeg
		case key == "*":
			l.kind = membersLeg
		case strings.HasPrefix(key, `"`):
			valid = json.Unmarshal([]byte(key), &l.key) == nil
		case key != "":
			l.key = key
		case all != "":
			l = leg{kind: cellsLeg, to: -1, key: all}
		case to != "":
			l = leg{kind: cellsLeg, from: parseCell(from), to: parseCell(to)}
		default:
			l = leg{kind: cellLeg, from: parseCell(from), to: parseCell(from)}
		}
		p, text = append(p, l), text[len(found[0]):]
	}
	return p, valid && (len(p) == 0 || p[len(p)-1].kind != descentLeg)
}

func (p path) matchesSeveral() bool {
	return slices.ContainsFunc(p, func(l leg) bool { return l.kind >= membersLeg })
}

// path gives an argument as a path.
func (in *evaluation) path(i int) path {
	o := &in.operands[i]
	if o.path != nil {
		return o.path
	}
	p, valid := parsePath(in.text(i))
	if !valid {
		in.fail(sqlerr.New(sqlerr.InvalidJSONPath, "Invalid JSON path expression: %.128s", in.text(i)))
		return nil
	}
	if o.literal != nil {
		o.path = p
	}
	return p
}

// singlePath gives an argument as a path to one value.
func (in *evaluation) singlePath(i int) path {
	p := in.path(i)
	if p.matchesSeveral() {
		in.fail(sqlerr.New(sqlerr.JSONWildcard, "In this situation, path expressions may not contain the * and ** tokens or an array range."))
		return nil
	}
	return p
}

// keysOf returns an object's keys in MySQL's order.
func keysOf(o object) []string {
	return slices.SortedFunc(maps.Keys(o), func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) })
}

// within returns the values directly within an array or object.
func within(v any) (values array) {
	if o, ok := v.(object); ok {
		for _, key := range keysOf(o) {
			values = append(values, o[key])
		}
		return values
	}
	values, _ = v.(array)
	return values
}

// wrapped takes anything else for an array of one.
func wrapped(v any) array {
	if a, ok := v.(array); ok {
		return a
	}
	return array{v}
}

func position(cell int, in array) int {
	if cell < 0 {
		return len(in) + cell
	}
	return cell
}

// find appends the values that the path leads to.
func (p path) find(in *evaluation, found array, v any) array {
	if len(p) == 0 {
		return append(found, v)
	}
	var next array
	o, isObject := v.(object)
	_, isArray := v.(array)
	switch l := p[0]; {
	case in.void:
	case in.ctx.Err() != nil: // descents within descents can take very long
		in.fail(context.Cause(in.ctx))
	case l.kind == descentLeg:
		found = p[1:].find(in, found, v)
		for _, inner := range within(v) {
			found = p.find(in, found, inner)
		}
		in.fits(float64(len(found)))
	case l.kind == memberLeg:
		if member, ok := o[l.key]; ok {
			next = array{member}
		}
	case l.kind == membersLeg && isObject:
		next = within(v)
	case l.kind == cellLeg, l.kind == cellsLeg && (isArray || l.key == ""):
		cells := wrapped(v)
		if from, to := max(position(l.from, cells), 0), min(position(l.to, cells)+1, len(cells)); from < to {
			next = cells[from:to]
		}
	}
	for _, inner := range next {
		found = p[1:].find(in, found, inner)
	}
	return found
}

// edit returns a value in which what the path leads to, if it is there, has been changed.
func (p path) edit(v any, change func(any) any) any {
	if len(p) == 0 {
		return change(v)
	}
	if p[0].kind == memberLeg {
		o, _ := v.(object)
		if member, ok := o[p[0].key]; ok {
			return withMember(o, p[0].key, p[1:].edit(member, change))
		}
		return v
	}
	cells := wrapped(v)
	at := position(p[0].from, cells)
	if at < 0 || at >= len(cells) {
		return v
	}
	if _, isArray := v.(array); !isArray {
		return p[1:].edit(v, change)
	}
	cells = slices.Clone(cells)
	cells[at] = p[1:].edit(cells[at], change)
	return cells
}

func withMember(o object, key string, v any) object {
	o = maps.Clone(o)
	o[key] = v
	return o
}
