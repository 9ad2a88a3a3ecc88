package server

import (
	"errors"
	"io"
	"time"

	"redoubt/sql/legacy/charset"
	"redoubt/sql/legacy/server/wire"
	"redoubt/sql/legacy/sqlerr"
)

// An upload is the file of LOAD DATA LOCAL, as the client sends it.
type upload struct {
	connection *connection
	pending    []byte
	// err is io.EOF once the empty packet that ends the file has come.
	err error
}

func (c *connection) askForFile(name string) (io.ReadCloser, error) {
	if !c.server.shared.Globals().LocalInfile || c.login.Capabilities&wire.LocalFiles == 0 {
		return nil, sqlerr.New(sqlerr.LocalFilesDisabled, "Loading local data is disabled; this must be enabled on both the client and server sides")
	}
	if c.upload != nil {
		return nil, errors.New("a statement can load only one local file")
	}
	if err := c.wire.AskForFile(charset.AsSent(c.session.Load().Context(), name)); err != nil {
		return nil, err
	}
	c.upload = &upload{connection: c}
	return c.upload, nil
}

func (u *upload) Read(p []byte) (int, error) {
	if len(u.pending) == 0 && u.err == nil {
		u.fetch()
	}
	if len(u.pending) == 0 {
		return 0, u.err
	}
	n := copy(p, u.pending)
	u.pending = u.pending[n:]
	return n, nil
}

func (u *upload) fetch() {
	c := u.connection
	if u.err = c.transport.SetReadDeadline(time.Now().Add(c.readLimit)); u.err == nil {
		u.pending, u.err = c.wire.ReadPacket(c.session.Load().Settings().MaxPacket)
	}
	if u.err != nil || c.transport.SetReadDeadline(time.Time{}) != nil {
		// A connection that ends is not a file that ends.
		u.pending, u.err = nil, errors.New("the client's file was cut off")
		c.kill()
	} else if len(u.pending) == 0 {
		u.err = io.EOF
	}
}

// Close reads the rest of the file, since the client listens only once it has sent it all.
func (u *upload) Close() error {
	for u.err == nil {
		u.fetch()
	}
	if errors.Is(u.err, io.EOF) {
		return nil
	}
	return u.err
}

// finishUpload fails a statement whose file did not arrive whole.
func (c *connection) finishUpload(err *error) {
	if c.upload == nil {
		return
	}
	if failure := c.upload.Close(); *err == nil {
		*err = failure
	}
	c.upload = nil
}
