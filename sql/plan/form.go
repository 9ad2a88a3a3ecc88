package plan

import (
	"fmt"
	"iter"
	"slices"
	"sync"
	"sync/atomic"

	"redoubt/sql/ast"
	"redoubt/sql/bind"
	"redoubt/sql/digest"
	"redoubt/sql/session"
	"redoubt/sql/sqlmode"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// A Prepared is a statement's tree with the plans that have been made of it. Sessions may share it.
type Prepared struct {
	Tree   ast.Statement
	Locals bind.Locals
	// Key is set if the plans may be kept in the server's Cache, and not in Forms.
	Key []byte
	Forms
}

// Prepare takes a query, INSERT, REPLACE, UPDATE, DELETE, DO or LOAD DATA, or EXPLAIN of one.
// locals are the variables of the stored program that it is part of, or nil.
func Prepare(tree ast.Statement, locals bind.Locals) *Prepared {
	return &Prepared{Tree: tree, Locals: locals}
}

// PrepareText is Prepare for a client's statement. Connections that prepare the same text share its
// plans, and so the executions' buffers, which then stay in the processor's cache.
func PrepareText(tree ast.Statement, text string, s *session.Session) *Prepared {
	p := Prepare(tree, nil)
	if len(text) <= maxCachedText {
		// No fingerprint has a question mark where its statement begins.
		p.Key = fmt.Appendf(nil, "%s\x00?%d %s", s.Database(), s.Settings().Mode, text)
	}
	return p
}

// Settings are all of a session that can change what a statement means, but for the catalog.
type Settings struct {
	Database     string
	Mode         sqlmode.Mode
	Collation    collation.ID
	Client       collation.Charset
	DivPrecision int
	// These two decide which indexes can be used.
	Standard, InvisibleIndexes bool
}

// SettingsOf returns a session's.
func SettingsOf(s *session.Session) Settings {
	v := s.Settings()
	return Settings{s.Database(), v.Mode, v.Collation, v.ClientCharset, v.DivPrecision, v.Standard(), v.InvisibleIndexes}
}

// Arguments are the values that one execution gives a statement's parameters.
type Arguments struct {
	Values []types.Typed
	// Spellings has the text of each value, if they are the literals of a statement that came as text.
	Spellings []string
}

// A Form is a statement as it was bound under some settings, and for some types of arguments.
type Form struct {
	Bound *bind.Statement
	// Plan is nil until the first execution, and is replaced when its estimates are outdated.
	Plan atomic.Pointer[Plan]
	// Digest serves a form that is cached by its fingerprint.
	Digest digest.Slot

	settings Settings
	types    []types.Type
	pins     []pin
	// size guesses the bytes that the form holds.
	size int
}

// A pin is a parameter that must have the value, and the spelling, that it was bound with.
type pin struct {
	index    int
	value    types.Value
	spelling string
}

// NewForm keeps the arguments, whose bytes must never change.
func NewForm(bound *bind.Statement, settings Settings, a Arguments, size int) *Form {
	f := &Form{Bound: bound, settings: settings, types: make([]types.Type, len(a.Values)), size: size}
	for i, v := range a.Values {
		f.types[i] = kindOf(v)
		if i < len(bound.Pinned) && bound.Pinned[i] {
			pinned := pin{index: i, value: v.Value}
			if a.Spellings != nil {
				pinned.spelling = a.Spellings[i]
			}
			f.pins = append(f.pins, pinned)
		}
	}
	return f
}

// kindOf returns what a plan may rely on of an argument that is not pinned.
func kindOf(v types.Typed) types.Type {
	t := v.Type
	if t.Length = 0; v.Value.IsNull() {
		t.Length = 1
	}
	return t
}

func (f *Form) serves(settings Settings, a Arguments) bool {
	if len(a.Values) != len(f.types) || settings != f.settings {
		return false
	}
	for i := range a.Values {
		if kindOf(a.Values[i]) != f.types[i] {
			return false
		}
	}
	for _, pinned := range f.pins {
		if !pinned.value.Identical(a.Values[pinned.index].Value) || a.Spellings != nil && a.Spellings[pinned.index] != pinned.spelling {
			return false
		}
	}
	return true
}

// maxForms is how many forms of one statement are kept.
const maxForms = 8

// Forms are the latest forms of one statement. The zero value is empty, and it is safe for concurrent use.
type Forms struct {
	// changing is held to replace list, which readers load with no lock.
	changing sync.Mutex
	list     atomic.Pointer[[]*Form]
}

func (fs *Forms) all() []*Form {
	if list := fs.list.Load(); list != nil {
		return *list
	}
	return nil
}

// Serving yields the forms that serve an execution, newest first. There are several while sessions go
// by different definitions. Whether a form's tables are the session's is for the caller to check.
func (fs *Forms) Serving(settings Settings, a Arguments) iter.Seq[*Form] {
	return func(yield func(*Form) bool) {
		for _, f := range fs.all() {
			if f.serves(settings, a) && !yield(f) {
				return
			}
		}
	}
}

// Add keeps a form, in place of the oldest if there are too many.
func (fs *Forms) Add(f *Form) {
	fs.changing.Lock()
	defer fs.changing.Unlock()
	kept := fs.all()
	list := append([]*Form{f}, kept[:min(len(kept), maxForms-1)]...)
	fs.list.Store(&list)
}

// Remove drops forms that DDL has made stale.
func (fs *Forms) Remove(stale []*Form) {
	fs.changing.Lock()
	defer fs.changing.Unlock()
	list := slices.DeleteFunc(slices.Clone(fs.all()), func(f *Form) bool { return slices.Contains(stale, f) })
	fs.list.Store(&list)
}
