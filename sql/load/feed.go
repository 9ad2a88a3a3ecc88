package load

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/bind"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sysvar"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// A feed gives the writer the records of a file. It implements write.Feed.
type feed struct {
	session   *session.Session
	statement *ast.LoadData
	format    format

	targets []target
	file    io.ReadCloser
	reader  *reader
	fields  []types.Typed
	// read counts the records, and given those of them that were not passed over.
	read, given uint64
	finished    bool
}

// A target is the column or the variable that takes a field.
type target struct {
	name string
	// binary is set if it takes the field's bytes as they are.
	binary bool
	// charset is that in which a binary file has the text of this column, or zero for a variable.
	charset collation.Charset
}

// Policy keeps the mode's strictness. A LOCAL file passes over rows whose keys are taken, as in MySQL.
func (f *feed) Policy() (strict, skipsDuplicates bool) {
	return f.session.Env().Mode.Strict(), f.statement.Local
}

// Open comes once the statement has passed its checks, so that a client is not asked for a file in vain.
func (f *feed) Open(insert *bind.Insert) error {
	table := insert.Target.Table
	for _, field := range insert.Load.Fields {
		if field.Column < 0 {
			f.targets = append(f.targets, target{name: field.Variable})
			continue
		}
		c := &table.Columns[field.Column]
		binary := c.Type.IsBinary() || c.Type.Base == types.Bit || c.Type.Base == types.Geometry || c.Type.Base == types.Vector
		f.targets = append(f.targets, target{c.Name, binary, cmp.Or(c.Type.Collation, collation.Default).Charset()})
	}
	fallback, err := f.defaultCharset(table.Database)
	if err != nil {
		return err
	}
	file, err := f.openFile()
	if err != nil {
		return err
	}
	f.file = file
	endsInBytes := len(f.targets) > 0 && f.targets[len(f.targets)-1].binary
	f.reader, err = newReader(file, f.format, fallback, endsInBytes, f.session.MaxPacket(), f.session.Env().Budget)
	return err
}

func (f *feed) openFile() (io.ReadCloser, error) {
	if f.statement.Local {
		return f.session.OpenClientFile(f.statement.File)
	}
	return f.session.OpenServerFile(f.statement.File)
}

var databaseCharset = sysvar.Named("character_set_database")

// defaultCharset returns character_set_database, or if that is utf8mb4 the character set of the table's own database.
func (f *feed) defaultCharset(database string) (collation.Charset, error) {
	chosen, known := collation.LookupCharset(f.session.Variable(databaseCharset, false).Text())
	if known && chosen != collation.Utf8mb4 {
		return chosen, nil
	}
	snapshot, err := f.session.Catalog()
	if err != nil {
		return 0, err
	}
	if d := snapshot.Database(database); d != nil {
		return d.Collation.Charset(), nil
	}
	return collation.Utf8mb4, nil
}

func (f *feed) close() error {
	if f.file == nil {
		return nil
	}
	return f.file.Close()
}

// Next passes over the lines that IGNORE counts, and empty ones unless a record has only one field.
func (f *feed) Next() (fields []types.Typed, ok bool, err error) {
	for {
		err := f.reader.next()
		if errors.Is(err, io.EOF) {
			f.finished = true
			return nil, false, nil
		}
		if err != nil {
			return nil, false, err
		}
		f.read++
		if f.read > f.statement.IgnoreLines && (!f.reader.blank() || len(f.targets) == 1) {
			break
		}
	}
	f.given++
	if fault := f.fault(); fault != nil {
		f.session.Env().Doubt(fault)
	}
	if err := f.session.Env().TakeFailure(); err != nil {
		return nil, false, err
	}
	f.fields = f.fields[:0]
	for i, field := range f.reader.fields[:min(len(f.reader.fields), len(f.targets))] {
		value, err := f.decode(field, f.targets[i])
		if err != nil {
			return nil, false, err
		}
		f.fields = append(f.fields, value)
	}
	return f.fields, true, nil
}

// fault returns what is wrong with the record as a whole, or nil.
func (f *feed) fault() error {
	r := f.reader
	count, wanted := len(r.fields), len(f.targets)
	if count == wanted+1 && r.fields[count-1].empty() {
		count-- // a terminator may follow the last field too
	}
	const counted = "%d fields were found where %d are wanted; check the terminators and ENCLOSED BY"
	switch {
	case count < wanted:
		return sqlerr.New(sqlerr.TooFewFields, counted, count, wanted)
	case count > wanted:
		return sqlerr.New(sqlerr.TooManyFields, counted, count, wanted)
	case f.given == 1 && f.isHeader():
		return sqlerr.New(sqlerr.WrongValueForField, "it holds the names of the columns; add IGNORE %d LINES", f.read)
	case r.strayReturn:
		return sqlerr.New(sqlerr.WrongFieldTerminators, "it ends with CR LF, but the first line ends with LF alone; make them alike, or write the CR as \\r")
	default:
		return nil
	}
}

func (f *feed) isHeader() bool {
	for i, to := range f.targets {
		if !strings.EqualFold(string(bytes.Trim(f.reader.value(f.reader.fields[i]), `" `)), to.name) {
			return false
		}
	}
	return true
}

// decode returns a field as bytes for a binary target, and otherwise as text.
func (f *feed) decode(from field, to target) (types.Typed, error) {
	r := f.reader
	raw, set := r.value(from), r.charset
	if set == collation.BinaryCharset {
		set = to.charset
	}
	switch {
	case from.null:
		return types.Typed{}, nil
	case to.binary || set == 0:
		return types.Typed{Value: types.NewBytes(raw), Type: types.LongTextType(collation.Binary)}, nil
	case set == collation.Utf8mb3:
		set = collation.Utf8mb4 // the column decides about the characters that utf8mb3 lacks
	}
	text, ok := set.Decode(raw)
	switch {
	case !ok || !collation.Utf8mb4.Holds(text):
		return types.Typed{}, sqlerr.New(sqlerr.InvalidCharacters,
			"Invalid %s character string for '%s': %.40q; name the file's encoding, as in CHARACTER SET latin1", set.Name(), to.name, raw)
	case r.line == 1 && set == collation.Utf8mb4 && bytes.IndexByte(raw, 0) >= 0 && bytes.Count(r.text, []byte{0}) > len(r.text)/3:
		return types.Typed{}, sqlerr.New(sqlerr.InvalidCharacters, "the file looks like UTF-16 without a byte-order mark; save it as UTF-8")
	}
	return types.Typed{Value: types.NewBytes(text), Type: types.LongTextType(collation.Default)}, nil
}
