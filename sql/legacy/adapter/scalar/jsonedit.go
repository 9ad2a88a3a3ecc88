package scalar

import (
	"maps"
	"slices"

	"redoubt/sql/legacy/sqlerr"
)

// An edit returns a document with a value put at a path.
type edit func(in *evaluation, root any, p path, v any) any

// editing is for a function that takes a document, and then paths each with a value.
func editing(apply edit) func(*evaluation) any {
	return func(in *evaluation) any {
		if !in.load(0) {
			return nil
		}
		root := in.document(0)
		for i := 1; in.has(i); i += 2 {
			if !in.load(i) {
				return nil
			}
			in.load(i + 1)
			root = apply(in, root, in.singlePath(i), in.element(i+1))
		}
		return boxed(root)
	}
}

func put(adds, replaces bool) edit {
	return func(in *evaluation, root any, p path, v any) any {
		switch there := len(p.find(in, nil, root)) > 0; {
		case there && replaces:
			return p.edit(root, func(any) any { return v })
		case there || !adds || len(p) == 0:
			return root
		}
		last := p[len(p)-1]
		return p[:len(p)-1].edit(root, func(parent any) any {
			if o, ok := parent.(object); ok && last.kind == memberLeg {
				return withMember(o, last.key, v)
			} else if last.kind == memberLeg {
				return parent
			}
			return withCell(wrapped(parent), last.from, v)
		})
	}
}

// withCell inserts at the nearest position that an array has.
func withCell(cells array, cell int, v any) array {
	return slices.Insert(slices.Clone(cells), min(max(position(cell, cells), 0), len(cells)), v)
}

func appendCell(_ *evaluation, root any, p path, v any) any {
	return p.edit(root, func(old any) any { return append(slices.Clone(wrapped(old)), v) })
}

func insertCell(in *evaluation, root any, p path, v any) any {
	if len(p) == 0 || p[len(p)-1].kind != cellLeg {
		in.fail(sqlerr.New(sqlerr.JSONPathNotCell, "A path expression is not a path to a cell in an array."))
		return root
	}
	return p[:len(p)-1].edit(root, func(parent any) any {
		if cells, ok := parent.(array); ok {
			return withCell(cells, p[len(p)-1].from, v)
		}
		return parent
	})
}

func remove(in *evaluation) any {
	root := in.document(0)
	for i := 1; in.has(i); i++ {
		p := in.singlePath(i)
		if len(p) == 0 {
			in.fail(sqlerr.New(sqlerr.JSONVacuousPath, "The path expression '$' is not allowed in this context."))
			return nil
		}
		last := p[len(p)-1]
		root = p[:len(p)-1].edit(root, func(parent any) any {
			cells, _ := parent.(array)
			if o, ok := parent.(object); ok && last.kind == memberLeg {
				o = maps.Clone(o)
				delete(o, last.key)
				return o
			} else if at := position(last.from, cells); last.kind == cellLeg && at >= 0 && at < len(cells) {
				return slices.Delete(slices.Clone(cells), at, at+1)
			}
			return parent
		})
	}
	return boxed(root)
}

func mergePreserving(in *evaluation) any {
	root := in.document(0)
	for i := 1; in.has(i); i++ {
		root = preserve(root, in.document(i))
	}
	return boxed(root)
}

func preserve(a, b any) any {
	merged, isObject := a.(object)
	others, alike := b.(object)
	if !isObject || !alike {
		return append(slices.Clone(wrapped(a)), wrapped(b)...)
	}
	merged = maps.Clone(merged)
	for key, v := range others {
		if old, both := merged[key]; both {
			v = preserve(old, v)
		}
		merged[key] = v
	}
	return merged
}

// mergePatches is NULL after a NULL, until a patch comes that replaces everything.
func mergePatches(in *evaluation) any {
	var root any
	unknown := false
	for i := range in.operands {
		if !in.load(i) {
			unknown = true
		} else if o, isObject := in.document(i).(object); isObject && i > 0 {
			root = patch(root, o)
		} else {
			root, unknown = in.document(i), false
		}
	}
	in.void = unknown
	return boxed(root)
}

func patch(target any, changes object) object {
	old, _ := target.(object)
	patched := object{}
	maps.Copy(patched, old)
	for key, v := range changes {
		if inner, isObject := v.(object); isObject {
			patched[key] = patch(old[key], inner)
		} else if patched[key] = v; v == nil {
			delete(patched, key)
		}
	}
	return patched
}
