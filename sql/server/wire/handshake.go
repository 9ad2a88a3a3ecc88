package wire

import (
	"bufio"
	"bytes"
	"crypto/tls"
	"encoding/binary"
	"net"
)

// Capabilities are the parts of the protocol that one side speaks.
type Capabilities uint32

// The capabilities that the server has.
const (
	LongPassword      Capabilities = 1 << 0
	FoundRows         Capabilities = 1 << 1
	LongFlags         Capabilities = 1 << 2
	ConnectWithDB     Capabilities = 1 << 3
	LocalFiles        Capabilities = 1 << 7
	Protocol41        Capabilities = 1 << 9
	Interactive       Capabilities = 1 << 10
	SSL               Capabilities = 1 << 11
	Transactions      Capabilities = 1 << 13
	SecureConnection  Capabilities = 1 << 15
	MultiStatements   Capabilities = 1 << 16
	MultiResults      Capabilities = 1 << 17
	PreparedResults   Capabilities = 1 << 18
	PluginAuth        Capabilities = 1 << 19
	ConnectAttributes Capabilities = 1 << 20
	LongAuthData      Capabilities = 1 << 21
	DeprecateEOF      Capabilities = 1 << 24

	offered = LongPassword | FoundRows | LongFlags | ConnectWithDB | LocalFiles | Protocol41 | Interactive | SSL | Transactions |
		SecureConnection | MultiStatements | MultiResults | PreparedResults | PluginAuth | ConnectAttributes | LongAuthData | DeprecateEOF
)

// A Nonce is the challenge that a client scrambles its password with. It has no zero byte.
type Nonce [20]byte

// A Greeting is the first packet of a connection.
type Greeting struct {
	Version, Plugin string
	ID              uint32
	Nonce           Nonce
	Collation       uint8
	Status          Status
}

// Greet writes the greeting.
func (c *Conn) Greet(g Greeting) {
	const protocolVersion, firstPart, reserved = 10, 8, 10
	c.begin()
	c.out = binary.LittleEndian.AppendUint32(appendEnded(append(c.out, protocolVersion), g.Version), g.ID)
	c.out = binary.LittleEndian.AppendUint16(appendEnded(c.out, g.Nonce[:firstPart]), uint16(offered&0xffff))
	c.out = binary.LittleEndian.AppendUint16(append(c.out, g.Collation), uint16(g.Status))
	c.out = binary.LittleEndian.AppendUint16(c.out, uint16(offered>>16))
	c.out = append(append(c.out, byte(len(g.Nonce)+1)), make([]byte, reserved)...)
	c.out = appendEnded(appendEnded(c.out, g.Nonce[firstPart:]), g.Plugin)
	c.end()
}

// A Login is a client's answer to the greeting, or its COM_CHANGE_USER.
type Login struct {
	// Capabilities are those that both sides have.
	Capabilities Capabilities
	// StartsTLS is set if the rest will be sent once TLS has begun.
	StartsTLS              bool
	Collation              uint16
	User, Database, Plugin string
	Answer                 []byte
}

// ParseLogin decodes the answer to the greeting. Connection attributes are passed over.
func ParseLogin(payload []byte) (Login, error) {
	const reserved = 23
	r := reader{rest: payload}
	l := Login{Capabilities: Capabilities(r.integer(4)) & offered}
	r.bytes(4) // the largest packet that it will send
	l.Collation = uint16(r.integer(1))
	r.bytes(reserved)
	if l.StartsTLS = l.Capabilities&SSL != 0 && len(r.rest) == 0; !l.StartsTLS {
		l.User = r.ended()
		if l.Capabilities&LongAuthData != 0 {
			l.Answer = bytes.Clone(r.counted())
		} else {
			l.Answer = bytes.Clone(r.bytes(r.integer(1)))
		}
		if l.Capabilities&ConnectWithDB != 0 && len(r.rest) > 0 {
			l.Database = r.ended()
		}
		l.Plugin = r.plugin(l.Capabilities)
	}
	if r.short || l.Capabilities&Protocol41 == 0 {
		return Login{}, ErrMalformed
	}
	return l, nil
}

// ParseChangeUser decodes COM_CHANGE_USER, after its first byte. Collation is zero if the client names none.
func ParseChangeUser(payload []byte, agreed Capabilities) (Login, error) {
	r := reader{rest: payload}
	l := Login{Capabilities: agreed, User: r.ended()}
	l.Answer = bytes.Clone(r.bytes(r.integer(1)))
	if l.Database = r.ended(); len(r.rest) > 0 {
		l.Collation = uint16(r.integer(2))
	}
	if l.Plugin = r.plugin(agreed); r.short {
		return Login{}, ErrMalformed
	}
	return l, nil
}

// ended reads a string that a zero byte ends.
func (r *reader) ended() string {
	text, rest, found := bytes.Cut(r.rest, []byte{0})
	r.rest, r.short = rest, r.short || !found
	return string(text)
}

// plugin reads a name that some clients leave out, and some do not end.
func (r *reader) plugin(agreed Capabilities) string {
	if agreed&PluginAuth == 0 {
		return ""
	}
	name, _, _ := bytes.Cut(r.rest, []byte{0})
	return string(name)
}

func appendEnded[T string | []byte](dst []byte, text T) []byte {
	return append(append(dst, text...), 0)
}

// Agree puts the client's choices in force.
func (c *Conn) Agree(agreed Capabilities) { c.deprecateEOF = agreed&DeprecateEOF != 0 }

// SwitchPlugin asks the client to answer again, by the rules of another plugin.
func (c *Conn) SwitchPlugin(plugin string, nonce Nonce) {
	c.begin()
	c.out = appendEnded(appendEnded(append(c.out, markEOF), plugin), nonce[:])
	c.end()
}

// PluginData sends a step of a plugin's own exchange.
func (c *Conn) PluginData(data ...byte) {
	const markMore = 0x01
	c.begin()
	c.out = append(append(c.out, markMore), data...)
	c.end()
}

// StartTLS goes on over TLS. socket is the connection that c was made with.
func (c *Conn) StartTLS(socket net.Conn, config *tls.Config) (tls.ConnectionState, error) {
	secure := tls.Server(readAhead{socket, c.reader}, config)
	c.transport, c.reader = secure, bufio.NewReaderSize(secure, readSize)
	err := secure.Handshake()
	return secure.ConnectionState(), err
}

// readAhead is a connection of which a buffer may already hold the next bytes.
type readAhead struct {
	net.Conn
	buffered *bufio.Reader
}

func (r readAhead) Read(p []byte) (int, error) { return r.buffered.Read(p) }
