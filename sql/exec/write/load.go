package write

import (
	"redoubt/sql/bind"
	"redoubt/sql/result"
	"redoubt/sql/types"
)

// A Feed brings the records of LOAD DATA.
type Feed interface {
	// Open is called once, before Next.
	Open(w *bind.Insert) error
	// Next returns the fields of a record, which are valid until the next call. It complains itself of a
	// wrong number. Those past the statement's are dropped, and a column that gets none has its default.
	Next() (fields []types.Typed, ok bool, err error)
	// Policy says whether a doubtful value is an error, and whether a row whose key
	// is taken is passed over with a warning. IGNORE and REPLACE override it.
	Policy() (strict, skipsDuplicates bool)
}

// Load carries out LOAD DATA.
func Load(h Host, w *bind.Insert, feed Feed) (result.Summary, error) {
	in, err := NewInserter(h, w)
	if err != nil {
		return result.Summary{}, err
	}
	if !w.Ignore {
		in.context.Strict, in.skipsDuplicates = feed.Policy()
	}
	return in.Close(in.addRecords(feed))
}

func (in *Inserter) addRecords(feed Feed) error {
	if err := feed.Open(in.insert); err != nil {
		return err
	}
	for {
		if err := in.nextRow(); err != nil {
			return err
		}
		fields, ok, err := feed.Next()
		if !ok || err != nil {
			return err
		}
		if err := in.addRecord(fields); err != nil {
			return err
		}
	}
}

func (in *Inserter) addRecord(fields []types.Typed) (err error) {
	load := in.insert.Load
	in.startRow(true)
	for i := 0; i < len(load.Fields) && err == nil; i++ {
		switch to := load.Fields[i]; {
		case to.Column < 0 && i < len(fields):
			err = in.session.SetUserVariable(to.Variable, fields[i])
		case to.Column < 0:
			err = in.session.SetUserVariable(to.Variable, types.Typed{})
		case i < len(fields):
			err = in.give(to.Column, fields[i].Value, fields[i].Type)
		default:
			// The feed has complained of the short record, so the lack of a default is not held against it too.
			in.columns[to.Column].given = needsValue(&in.target.Table.Columns[to.Column])
		}
	}
	if err != nil {
		return err
	}
	for _, a := range load.Set {
		in.columns[a.Column].given = true
	}
	if err := in.assign(in.target, load.Set); err != nil {
		return err
	}
	return in.finishRow()
}
