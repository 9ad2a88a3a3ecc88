package load

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
)

// inFolder calls use with the folder that secure_file_priv names, and a path within it.
// Neither ".." nor a symbolic link can lead out of an os.Root.
func inFolder(ctx *sql.Context, path string, use func(folder *os.Root, name string) error) error {
	if err := session.From(ctx).Require(account.Definer{}, account.Object{}, account.File); err != nil {
		return err
	}
	_, value, _ := sql.SystemVariables.GetGlobal("secure_file_priv")
	allowed, _ := value.(string)
	if !filepath.IsAbs(allowed) || allowed == os.DevNull {
		return sqlerr.New(sqlerr.OptionPreventsStatement,
			"SQL cannot read or write the server's files, because --secure-file-priv names no folder; use LOAD DATA LOCAL, or the client's own output")
	}
	name := path
	if filepath.IsAbs(path) {
		name, _ = filepath.Rel(allowed, path) // both are absolute
	}
	if !filepath.IsLocal(name) {
		return sqlerr.New(sqlerr.OptionPreventsStatement, "The file '%.200s' is outside the folder that --secure-file-priv names", path)
	}
	folder, err := os.OpenRoot(allowed)
	if err != nil {
		return sqlerr.New(sqlerr.FileNotFound, "The folder that --secure-file-priv names cannot be used: %v", err)
	}
	return cmp.Or(use(folder, name), folder.Close())
}

func openFile(ctx *sql.Context, path string) (file *os.File, err error) {
	err = inFolder(ctx, path, func(folder *os.Root, name string) error {
		info, err := folder.Stat(name)
		if err == nil && !info.Mode().IsRegular() {
			err = errors.New("it is not a regular file")
		}
		if err == nil {
			file, err = folder.Open(name)
		}
		if err != nil {
			return sqlerr.New(sqlerr.FileNotFound, "File '%.200s' not found (%v)", path, err)
		}
		return nil
	})
	return file, err
}

// createFile never overwrites. If write fails, the file is removed.
func createFile(ctx *sql.Context, path string, write func(io.Writer) error) error {
	return inFolder(ctx, path, func(folder *os.Root, name string) error {
		file, err := folder.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o640)
		if errors.Is(err, fs.ErrExist) {
			return sqlerr.New(sqlerr.FileExists, "File '%.200s' already exists", path)
		}
		if err != nil {
			return sqlerr.New(sqlerr.CantCreateFile, "Can't create file '%.200s' (%v)", path, err)
		}
		if err = cmp.Or(write(file), file.Sync(), file.Close()); err != nil {
			_ = folder.Remove(name) // the first failure is the one to tell
		}
		return err
	})
}

// Function is LOAD_FILE.
var Function = sql.Function1{Name: "load_file", Fn: func(_ *sql.Context, path sql.Expression) sql.Expression {
	return &loadFile{expression.UnaryExpressionStub{Child: path}}
}}

type loadFile struct{ expression.UnaryExpressionStub }

func (f *loadFile) String() string             { return "load_file(" + f.Child.String() + ")" }
func (*loadFile) Type(*sql.Context) sql.Type   { return types.LongBlob }
func (*loadFile) IsNullable(*sql.Context) bool { return true }
func (*loadFile) IsNonDeterministic() bool     { return true }

func (*loadFile) WithChildren(ctx *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return Function.Fn(ctx, children[0]), nil
}

// Eval gives NULL for a file that is not there, as MySQL does, but an error for one that is forbidden or too long.
func (f *loadFile) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	value, err := f.Child.Eval(ctx, row)
	if err != nil || value == nil {
		return nil, err
	}
	path, err := types.ConvertToString(ctx, value, types.LongText, nil)
	if err != nil {
		return nil, err
	}
	file, err := openFile(ctx, path)
	if sqlerr.Is(err, sqlerr.FileNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	defer file.Close()
	most := session.From(ctx).Settings().MaxPacket
	content, err := io.ReadAll(io.LimitReader(file, int64(most)+1))
	if len(content) > most {
		return nil, sqlerr.New(sqlerr.PacketTooLarge, "The file '%.200s' is longer than max_allowed_packet", path)
	}
	return content, err
}
