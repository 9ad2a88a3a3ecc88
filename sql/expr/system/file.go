package system

import (
	"errors"
	"io"

	"redoubt/sql/expr"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

func bindLoadFile(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
	args[0] = b.AsText(args[0])
	return acting(b, "load_file", types.LongTextType(collation.Binary), args, loadFile), nil
}

// loadFile gives NULL for a file that is not there, as MySQL does, but an error for one that is forbidden or too long.
func loadFile(s *session.Session, args []types.Value) (_ types.Value, err error) {
	if args[0].IsNull() {
		return types.Null, nil
	}
	path := args[0].Text()
	file, err := s.OpenServerFile(path)
	if sqlerr.Is(err, sqlerr.FileNotFound) {
		return types.Null, nil
	}
	if err != nil {
		return types.Null, err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	info, err := file.Stat()
	if err != nil {
		return types.Null, err
	}
	if info.Size() > int64(s.MaxPacket()) {
		return types.Null, sqlerr.New(sqlerr.PacketTooLarge, "The file '%.200s' is longer than max_allowed_packet", path)
	}
	if err := s.Env().Budget.Admit(int(info.Size())); err != nil {
		return types.Null, err
	}
	content, err := io.ReadAll(io.LimitReader(file, info.Size()))
	return types.NewBytes(content), err
}
