package server

import (
	"errors"
	"io"
	"time"

	"redoubt/sql/server/forwardpb"
	"redoubt/sql/sqlerr"
)

// An upload is the file of LOAD DATA LOCAL, as the client sends it. Whoever opens one closes it
// before the statement ends, and fails the statement if that fails.
type upload struct {
	connection *connection
	pending    []byte
	// err is io.EOF once the empty packet that ends the file has come.
	err error
}

func (c *connection) askForFile(name string) (io.ReadCloser, error) {
	c.results.endEarly()
	c.awaits = forwardpb.Wait_WAIT_FILE
	if err := c.wire.AskForFile(string(encode(c.session.Load().Settings().ClientCharset, []byte(name)))); err != nil {
		return nil, err
	}
	return &upload{connection: c}, nil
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
	if u.err = c.transport.SetReadDeadline(time.Now().Add(c.session.Load().Settings().ReadLimit)); u.err == nil {
		u.pending, u.err = c.nextPacket(c.session.Load().Settings().MaxPacket)
	}
	if u.err != nil || c.transport.SetReadDeadline(time.Time{}) != nil {
		// A connection that ends is not a file that ends.
		u.pending, u.err = nil, sqlerr.New(sqlerr.ReadTimeout, "The client's file was cut off")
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
