package json

import (
	"bytes"
	"math"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"redoubt/sql/budget"
	"redoubt/sql/sqlerr"
)

// A Violation is the first requirement of a schema that a document fails.
type Violation struct {
	// Schema and Document are JSON pointers, as fragments of a URI.
	Schema, Document string
	Keyword          string
}

// Validate checks a document against a JSON Schema of draft 4, and returns nil if it passes.
// As in MySQL, a keyword with a value of the wrong type and a pattern that does not compile
// require nothing, and a reference must be to a part of the schema itself.
func Validate(b *budget.Budget, schema, doc []byte) (*Violation, error) {
	v := validator{meter: meter{budget: b}, root: schema, patterns: map[string]*regexp.Regexp{}}
	violation := v.check(located{schema, "#"}, located{doc, "#"})
	if err := v.finish(); err != nil {
		return nil, err
	}
	return violation, nil
}

type validator struct {
	meter
	root     []byte
	patterns map[string]*regexp.Regexp
	depth    int
}

// A located is a part of a schema or of a document, with its JSON pointer.
type located struct {
	text    []byte
	pointer string
}

var (
	pointerEscaper   = strings.NewReplacer("~", "~0", "/", "~1")
	pointerUnescaper = strings.NewReplacer("~0", "~", "~1", "/")
)

func (l located) child(name string, text []byte) located {
	return located{text, l.pointer + "/" + url.PathEscape(pointerEscaper.Replace(name))}
}

func (l located) member(name string) located { return l.child(name, Member(l.text, name)) }

// maxSchemaDepth ends a reference that leads back to itself.
const maxSchemaDepth = 10 * MaxDepth

func (v *validator) check(schema, doc located) *Violation {
	if v.depth == maxSchemaDepth {
		v.fail(ErrTooDeep)
	}
	if !v.spend(len(schema.text) + len(doc.text)) {
		return nil
	}
	v.depth++
	defer func() { v.depth-- }()
	if reference := Member(schema.text, "$ref"); KindOf(reference) == KindString {
		return v.check(v.resolve(string(Unquote(reference))), doc)
	}
	if violation := v.checkParts(schema, doc); violation != nil {
		return violation
	}
	// The type is reported before any other keyword.
	if wanted := Member(schema.text, "type"); wanted != nil && !hasType(doc.text, wanted) {
		return &Violation{schema.pointer, doc.pointer, "type"}
	}
	for quoted, argument := range Members(schema.text) {
		keyword := string(Unquote(quoted))
		if !v.meetsLimit(schema.text, keyword, argument, doc.text) || !v.meets(schema, keyword, argument, doc) {
			return &Violation{schema.pointer, doc.pointer, keyword}
		}
	}
	return nil
}

func (v *validator) resolve(reference string) located {
	if !strings.HasPrefix(reference, "#") {
		v.fail(sqlerr.Unsupported("references in JSON Schema"))
	}
	part := v.root
	for _, name := range strings.Split(reference, "/")[1:] {
		v.spend(len(part))
		name, _ = url.PathUnescape(name)
		if index, err := strconv.Atoi(name); err == nil && index >= 0 && KindOf(part) == KindArray {
			part, _ = (&Path{legs: []leg{{kind: cellLeg, from: cell(index), to: cell(index)}}}).First(nil, part)
		} else {
			part = Member(part, pointerUnescaper.Replace(name))
		}
	}
	return located{part, reference}
}

func hasType(doc, wanted []byte) bool {
	name := [...]string{KindNull: "null", KindNumber: "number", KindString: "string", KindObject: "object", KindArray: "array", KindBoolean: "boolean"}[KindOf(doc)]
	for quoted := range Elements(wanted) {
		if t := string(Unquote(quoted)); t == name || t == "integer" && name == "number" && NumberKindOf(doc) <= Unsigned {
			return true
		}
	}
	return false
}

// meetsLimit checks the keywords that take a number.
func (v *validator) meetsLimit(schema []byte, keyword string, limit, doc []byte) bool {
	if KindOf(limit) != KindNumber {
		return true
	}
	bound, _ := strconv.ParseFloat(string(limit), 64)
	size := 0
	switch kind := KindOf(doc); {
	case kind == KindNumber && keyword == "minimum":
		order := compareNumbers(doc, limit)
		return order > 0 || order == 0 && !isTrue(Member(schema, "exclusiveMinimum"))
	case kind == KindNumber && keyword == "maximum":
		order := compareNumbers(doc, limit)
		return order < 0 || order == 0 && !isTrue(Member(schema, "exclusiveMaximum"))
	case kind == KindNumber && keyword == "multipleOf":
		f, _ := strconv.ParseFloat(string(doc), 64)
		return bound <= 0 || f/bound == math.Floor(f/bound)
	case kind == KindString && (keyword == "minLength" || keyword == "maxLength"):
		size = utf8.RuneCount(Unquote(doc))
	case kind == KindArray && (keyword == "minItems" || keyword == "maxItems"),
		kind == KindObject && (keyword == "minProperties" || keyword == "maxProperties"):
		size = Length(doc)
	default:
		return true
	}
	return float64(size) == bound || float64(size) > bound == strings.HasPrefix(keyword, "min")
}

func isTrue(doc []byte) bool  { return bytes.Equal(doc, []byte("true")) }
func isFalse(doc []byte) bool { return bytes.Equal(doc, []byte("false")) }

// meets checks the other keywords whose failure is the value's own, and not that of one of its parts.
func (v *validator) meets(schema located, keyword string, argument []byte, doc located) bool {
	kind, isList := KindOf(doc.text), KindOf(argument) == KindArray
	switch {
	case keyword == "enum" && isList:
		return (&elementSet{meter: &v.meter, array: argument}).has(doc.text)
	case keyword == "pattern" && kind == KindString:
		pattern := v.pattern(argument)
		return pattern == nil || pattern.Match(Unquote(doc.text))
	case keyword == "uniqueItems" && kind == KindArray && isTrue(argument):
		elements := elementSet{meter: &v.meter, array: doc.text}
		elements.index()
		return len(elements.keys) == Length(doc.text)
	case keyword == "required" && kind == KindObject && isList:
		return v.hasMembers(doc.text, argument)
	case keyword == "dependencies" && kind == KindObject:
		return v.meetsDependencies(argument, doc)
	case keyword == "not" && KindOf(argument) == KindObject:
		return v.check(schema.child(keyword, argument), doc) != nil
	case keyword == "allOf" && isList:
		return v.countPassed(argument, doc) == Length(argument)
	case keyword == "anyOf" && isList:
		return v.countPassed(argument, doc) > 0
	case keyword == "oneOf" && isList:
		return v.countPassed(argument, doc) == 1
	default:
		return true
	}
}

func (v *validator) countPassed(schemas []byte, doc located) (passed int) {
	for schema := range Elements(schemas) {
		if v.check(located{text: schema}, doc) == nil {
			passed++
		}
	}
	return passed
}

func (v *validator) hasMembers(object, names []byte) bool {
	for name := range Elements(names) {
		if !v.spend(len(object)) || KindOf(name) == KindString && Member(object, string(Unquote(name))) == nil {
			return false
		}
	}
	return true
}

func (v *validator) meetsDependencies(dependencies []byte, object located) bool {
	if KindOf(dependencies) != KindObject {
		return true
	}
	for p := range v.pairs(dependencies, object.text) {
		if p.x != nil && p.y != nil && (!v.hasMembers(object.text, p.x) || v.check(located{text: p.x}, object) != nil) {
			return false
		}
	}
	return true
}

// compiledSize is about what a compiled pattern takes for each byte of its text.
const compiledSize = 256

func (v *validator) pattern(quoted []byte) *regexp.Regexp {
	compiled, known := v.patterns[string(quoted)]
	if !known && KindOf(quoted) == KindString && v.hold(compiledSize*len(quoted)) {
		compiled, _ = regexp.Compile(string(Unquote(quoted)))
		v.patterns[string(quoted)] = compiled
	}
	return compiled
}

// checkParts checks the elements or members of a value against the schemas that are given for them.
func (v *validator) checkParts(schema, doc located) *Violation {
	switch KindOf(doc.text) {
	case KindArray:
		return v.checkElements(schema, doc)
	case KindObject:
		return v.checkMembers(schema, doc)
	default:
		return nil
	}
}

func (v *validator) checkElements(schema, array located) *Violation {
	items, additional := schema.member("items"), schema.member("additionalItems")
	if KindOf(items.text).IsScalar() {
		return nil
	}
	positional := open(items.text, 0)
	for i, c := 0, open(array.text, 0); c.valid && v.err == nil; i++ {
		index, wanted := strconv.Itoa(i), items
		switch {
		case KindOf(items.text) == KindObject:
		case positional.valid:
			wanted = items.child(index, positional.bytes())
			positional.next()
		case isFalse(additional.text):
			return &Violation{schema.pointer, array.child(index, nil).pointer, "additionalItems"}
		default:
			wanted = additional
		}
		if violation := v.check(wanted, array.child(index, c.bytes())); violation != nil {
			return violation
		}
		c.next()
	}
	return nil
}

func (v *validator) checkMembers(schema, object located) *Violation {
	properties, patterns, additional := schema.member("properties"), schema.member("patternProperties"), schema.member("additionalProperties")
	if KindOf(properties.text) != KindObject {
		properties.text = []byte("{}")
	}
	for p := range v.pairs(properties.text, object.text) {
		if p.y == nil {
			continue
		}
		name := string(Unquote(p.key))
		value, described := object.child(name, p.y), p.x != nil
		for quoted, wanted := range Members(patterns.text) {
			if pattern := v.pattern(quoted); v.spend(len(name)) && pattern != nil && pattern.MatchString(name) {
				described = true
				if v.check(located{text: wanted}, value) != nil {
					return &Violation{schema.pointer, value.pointer, "patternProperties"}
				}
			}
		}
		wanted := properties.child(name, p.x)
		if !described {
			wanted = additional
		}
		if !described && isFalse(additional.text) {
			return &Violation{schema.pointer, value.pointer, "additionalProperties"}
		}
		if violation := v.check(wanted, value); violation != nil {
			return violation
		}
	}
	return nil
}
