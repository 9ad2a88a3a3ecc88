package server

import (
	"cmp"
	"context"
	"crypto/rand"
	"net"

	"redoubt/sql/account"
	"redoubt/sql/server/forwardpb"
	"redoubt/sql/server/wire"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sysvar"
	"redoubt/sql/types/collation"
)

// maxLoginPacket bounds what a client can make the server hold before it has logged in.
const maxLoginPacket = 128 << 10

var (
	errHandshake          = sqlerr.New(sqlerr.HandshakeError, "Bad handshake")
	errTooManyConnections = sqlerr.New(sqlerr.TooManyConnections, "Too many connections")
)

// Refuse tells a client that has just connected why it cannot be served, and closes its connection.
func Refuse(transport net.Conn, reason error) {
	refuse(wire.NewConn(transport), session.CannotServe(reason))
	_ = transport.Close() // there is no one to tell
}

// logIn does the handshake, and reports whether the client is in.
func (c *connection) logIn() bool {
	cmd, err := c.begin()
	if err != nil {
		c.countRefusal(err)
		refuse(c.wire, err)
		return false
	}
	return c.answer(cmd)
}

func (c *connection) countRefusal(reason error) {
	c.server.refused.Add(1)
	c.server.config.Logger.Debug("a client was refused", "client", c.transport.RemoteAddr().String(), "reason", reason)
}

// begin greets the client, and returns its answer as a command. Like any other, that is run by the leader if it is for the read-write port.
func (c *connection) begin() (cmd *command, err error) {
	cmd = &command{login: true}
	if !c.forwarded() {
		cmd.accounts, err = c.makeRoom()
	}
	c.id = c.server.nextConnectionID()
	if err != nil {
		return nil, err
	}
	if cmd.payload, err = c.greet(); err != nil {
		return nil, errHandshake
	}
	return cmd, nil
}

// makeRoom returns the accounts for a login, unless the node is full. One place past the limit is kept for an administrator.
func (c *connection) makeRoom() (*account.Directory, error) {
	directory, err := c.server.accounts(c.ctx)
	if err == nil && c.place > c.server.shared.Globals().MaxConnections+1 {
		return nil, errTooManyConnections
	}
	return directory, err
}

// admit checks a client's answer to the greeting, and starts its session.
func (c *connection) admit(cmd *command) (err error) {
	defer func() {
		if err != nil {
			c.countRefusal(err)
		}
	}()
	directory := cmd.accounts
	cmd.accounts = nil // Another try reads them again.
	if directory == nil {
		if directory, err = c.makeRoom(); err != nil {
			return err
		}
	}
	login, err := wire.ParseLogin(cmd.payload)
	if err != nil {
		return errHandshake
	}
	a, err := c.authenticate(directory, login)
	if err != nil {
		return err
	}
	if c.place > c.server.shared.Globals().MaxConnections && !directory.Rights(a.Name, account.RoleChoice{}).Has(account.Object{}, account.Super) {
		return errTooManyConnections
	}
	return c.enter(a.Name, login)
}

// greet starts TLS if the client asks for it, and returns the client's answer.
func (c *connection) greet() ([]byte, error) {
	copy(c.nonce[:], rand.Text())
	c.wire.Greet(wire.Greeting{
		Version: session.ServerVersion(c.server.config.Version), Plugin: string(c.server.shared.Globals().Plugin),
		ID: c.id, Nonce: c.nonce, Collation: uint8(collation.Default), Status: wire.Autocommit,
	})
	for {
		payload, err := c.exchange()
		if err != nil {
			return nil, err
		}
		login, err := wire.ParseLogin(payload)
		if err != nil || !login.StartsTLS {
			c.login.Capabilities = login.Capabilities
			c.wire.Agree(login.Capabilities)
			return payload, err
		}
		if c.tls != nil {
			return nil, wire.ErrMalformed
		}
		state, err := c.wire.StartTLS(c.transport, c.server.keys.tls)
		if err != nil {
			return nil, err
		}
		c.tls = &state
		c.server.encrypted.Add(1)
	}
}

// exchange sends what has gathered, and waits for the client's next step of a login.
func (c *connection) exchange() ([]byte, error) {
	c.awaits = forwardpb.Wait_WAIT_PACKET
	if c.wire.Flush() == nil {
		if payload, err := c.nextPacket(maxLoginPacket); err == nil {
			return payload, nil
		}
	}
	return nil, errHandshake
}

// authenticate returns the account that a client has proved to be its own.
func (c *connection) authenticate(directory *account.Directory, login wire.Login) (*account.Account, error) {
	if c.tls == nil && c.server.shared.Globals().RequireSecureTransport {
		return nil, sqlerr.New(sqlerr.InsecureTransport, "Connections using insecure transport are prohibited while --require_secure_transport=ON.")
	}
	a := directory.Match(login.User, c.origin)
	credential := c.server.keys.credentialOf(a, c.server.shared.Globals().Plugin)
	answer := login.Answer
	if cmp.Or(account.Plugin(login.Plugin), account.Native) != credential.Plugin {
		if login.Capabilities&wire.PluginAuth == 0 {
			return nil, errHandshake
		}
		c.wire.SwitchPlugin(string(credential.Plugin), c.nonce)
		var err error
		if answer, err = c.exchange(); err != nil {
			return nil, err
		}
	}
	given := len(answer) > 1 // some clients send a lone zero for no password
	proved, err := c.prove(credential, answer, given)
	switch name := (account.Name{User: login.User, Host: c.origin.String()}); {
	case err != nil:
		return nil, err
	case a == nil || !proved || a.RequireTLS && c.tls == nil:
		used := map[bool]string{true: "YES", false: "NO"}[given]
		return nil, sqlerr.New(sqlerr.AccessDenied, "Access denied for user %.400s (using password: %s)", name, used)
	case a.Locked:
		return nil, sqlerr.New(sqlerr.AccountLocked, "Access denied for user %s. Account is locked.", name)
	default:
		return a, nil
	}
}

func (c *connection) prove(credential account.Credential, answer []byte, given bool) (bool, error) {
	const fastSuccess, fullExchange, askForKey = 3, 4, "\x02"
	keys := c.server.keys
	switch {
	case !given || len(credential.Hash) == 0:
		return !given && len(credential.Hash) == 0, nil
	case credential.Plugin == account.Native:
		return credential.AcceptsScramble(c.nonce[:], answer), nil
	case keys.knows(credential, c.nonce, answer):
		c.wire.PluginData(fastSuccess)
		return true, c.wire.Flush() // some clients read it apart from the OK
	}
	c.wire.PluginData(fullExchange)
	sent, err := c.exchange()
	if err == nil && c.tls == nil && string(sent) == askForKey {
		c.wire.PluginData(keys.publicKey()...)
		sent, err = c.exchange()
	}
	if err != nil {
		return false, err
	}
	if c.tls == nil {
		sent = keys.decrypt(sent, c.nonce)
	}
	return len(sent) > 0 && keys.learn(credential, string(sent[:len(sent)-1])), nil
}

// enter starts the session of a client that has been authenticated, and buffers the OK.
func (c *connection) enter(name account.Name, login wire.Login) error {
	login.Collation = cmp.Or(login.Collation, c.login.Collation)
	c.login, c.multiStatements = login, login.Capabilities&wire.MultiStatements != 0
	c.startSession(name)
	err := c.applyLogin()
	if err == nil && login.Database != "" {
		err = c.use(login.Database, session.Local) // the node has just caught up
	}
	return c.acknowledge(err)
}

// applyLogin gives a new session what the client chose as it logged in.
func (c *connection) applyLogin() error {
	s := c.session.Load()
	// MySQL takes its default for a number that stands for no collation.
	if order := collation.ID(c.login.Collation); order.Name() != "" {
		set := order.Charset()
		if !order.Supported() {
			order = set.Default()
		}
		names := session.Names{Client: set, Connection: order}
		if !set.Supported() || names.Check() != nil {
			return sqlerr.New(sqlerr.UnknownCharset, "Unknown character set: '%s'; connect with utf8mb4", set.Name())
		}
		s.SetNames(names)
	}
	if c.login.Capabilities&wire.Interactive != 0 {
		limit := s.Variable(sysvar.Named("interactive_timeout"), true)
		if err := s.Statement("", func() error { return s.Assign(session.Assignment{ID: sysvar.Named("wait_timeout"), Value: limit}) }); err != nil {
			return err
		}
	}
	return s.SetRoles(account.RoleChoice{All: s.Globals().AllRoles})
}

// changeUser is COM_CHANGE_USER.
func (c *connection) changeUser(payload []byte) error {
	login, err := wire.ParseChangeUser(payload, c.login.Capabilities)
	if err != nil {
		return protocolError(err)
	}
	directory, err := c.server.accounts(c.ctx)
	if err != nil {
		return err
	}
	a, err := c.authenticate(directory, login)
	if err != nil {
		return err
	}
	return c.enter(a.Name, login)
}

// accounts returns those that a login is checked against. It also puts in force the
// global variables, from which a new session takes its own.
func (s *Server) accounts(ctx context.Context) (*account.Directory, error) {
	if s.shared.Globals().Eventual {
		// That setting may itself be out of date, but a node that is behind must not keep its readers out.
		briefly, cancel := context.WithTimeout(ctx, 2*session.LeaderPatience)
		defer cancel()
		_ = s.shared.CatchUpIfLeaderKnown(briefly)
	} else if err := s.shared.CatchUpIfLeaderKnown(ctx); err != nil {
		return nil, err
	}
	sys, err := s.config.Backend.System(ctx)
	if err != nil {
		return nil, session.CannotServe(err)
	}
	snapshot, err := s.shared.Catalog(sys)
	if err != nil {
		return nil, session.CannotServe(err)
	}
	return s.shared.Directory(snapshot)
}
