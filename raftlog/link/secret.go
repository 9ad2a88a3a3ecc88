package link

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"crypto/tls"
	"crypto/x509"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"time"
)

// minSecretLength keeps out passwords, which whoever can connect could guess offline.
const minSecretLength = 32

const handshakeTimeout = 5 * time.Second

// The ways in which the two ends of a connection disagree about the cluster secret.
var (
	ErrOtherSecret    = errors.New("the two ends have different cluster secrets")
	ErrSecretNeeded   = errors.New("the other end has a cluster secret, and this one has none")
	ErrSecretUnwanted = errors.New("this end has a cluster secret, and the other has none")
)

var errNotANode = errors.New("what listens there is not a node's gRPC port")

// A Secret is what the nodes of a cluster and its operators share. The zero
// Secret is none, and leaves connections plain.
//
// Three keys are derived from it with HKDF-SHA256: an Ed25519 key that both ends
// of a TLS 1.3 connection must prove to hold, an AES key for gossip, and a token
// for the HTTP port. So there is no authority to run and nothing expires.
//
// While the secret is being replaced there are two. The first is used, and either is accepted.
type Secret struct {
	keys []keys
	tls  *tls.Config
}

type keys struct {
	signing ed25519.PrivateKey
	gossip  []byte
	token   string
}

// DrawSecret returns the text of a new secret.
func DrawSecret() string {
	b := make([]byte, 32)
	_, _ = rand.Read(b) // It never fails.
	return hex.EncodeToString(b)
}

// ParseSecret reads one secret, or two with white space between them.
func ParseSecret(text string) (Secret, error) {
	var s Secret
	words := strings.Fields(strings.TrimPrefix(text, "\ufeff"))
	if len(words) < 1 || len(words) > 2 || slices.ContainsFunc(words, func(word string) bool { return len(word) < minSecretLength }) {
		return s, fmt.Errorf("a cluster secret is one word of at least %d random characters, or two while it is being replaced", minSecretLength)
	}
	for _, word := range words {
		derived, err := hkdf.Key(sha256.New, []byte(word), nil, "redoubt cluster keys 1", 96)
		if err != nil {
			return Secret{}, err
		}
		s.keys = append(s.keys, keys{signing: ed25519.NewKeyFromSeed(derived[:32]), gossip: derived[32:64], token: hex.EncodeToString(derived[64:])})
	}
	own := s.keys[0].signing
	blank := new(x509.Certificate)
	certificate, err := x509.CreateCertificate(rand.Reader, blank, blank, own.Public(), own)
	if err != nil {
		return Secret{}, err
	}
	s.tls = &tls.Config{
		MinVersion:   tls.VersionTLS13,
		Certificates: []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: own}},
		// The key itself is checked, in place of a chain and a host name.
		InsecureSkipVerify:          true,
		ClientAuth:                  tls.RequireAnyClientCert,
		VerifyConnection:            s.verify,
		SessionTicketsDisabled:      true,
		DynamicRecordSizingDisabled: true,
	}
	return s, nil
}

func (s Secret) verify(state tls.ConnectionState) error {
	if len(state.PeerCertificates) == 0 || state.PeerCertificates[0].PublicKeyAlgorithm != x509.Ed25519 {
		return errNotANode
	}
	for _, k := range s.keys {
		if k.signing.Public().(ed25519.PublicKey).Equal(state.PeerCertificates[0].PublicKey) {
			return nil
		}
	}
	return ErrOtherSecret
}

// IsSet reports whether there is a secret.
func (s Secret) IsSet() bool { return s.tls != nil }

// GossipKeys returns the AES keys of gossip, the one to encrypt with first.
func (s Secret) GossipKeys() (gossip [][]byte) {
	for _, k := range s.keys {
		gossip = append(gossip, k.gossip)
	}
	return gossip
}

// Token returns the password of the HTTP port, which tells nothing of the other keys.
func (s Secret) Token() string {
	if !s.IsSet() {
		return ""
	}
	return s.keys[0].token
}

// AcceptsToken reports whether token is the password of the HTTP port.
func (s Secret) AcceptsToken(token string) bool {
	return slices.ContainsFunc(s.keys, func(k keys) bool { return subtle.ConstantTimeCompare([]byte(k.token), []byte(token)) == 1 })
}

// Dial connects to the gRPC port at a host:port, which must hold the secret.
func (s Secret) Dial(ctx context.Context, address string) (net.Conn, error) {
	conn, err := DialTCP(ctx, address)
	if err != nil {
		return nil, err
	}
	return s.secure(ctx, conn, tls.Client)
}

// Diagnose finds out why the gRPC port at a host:port did not take a call. It tries
// with the secret, and then as a caller who has none, or who has one if s is none.
// It returns nil if the port answers now.
func (s Secret) Diagnose(ctx context.Context, address string) error {
	conn, err := DialTCP(ctx, address)
	if err != nil {
		return err
	}
	err = s.greet(ctx, conn)
	if err == nil || errors.Is(err, ErrOtherSecret) || ctx.Err() != nil {
		return cmp.Or(ctx.Err(), err)
	}
	var opposite Secret
	if !s.IsSet() {
		if opposite, err = ParseSecret(DrawSecret()); err != nil {
			return err
		}
	}
	if conn, err = DialTCP(ctx, address); err != nil {
		return err
	}
	switch err := opposite.greet(ctx, conn); {
	case err == nil:
		return ErrSecretUnwanted
	case errors.Is(err, ErrOtherSecret):
		return ErrSecretNeeded
	default:
		return cmp.Or(ctx.Err(), errNotANode)
	}
}

// greet sends the opening of HTTP/2, which a gRPC port answers with a frame of
// settings. It closes the connection.
func (s Secret) greet(ctx context.Context, plain net.Conn) error {
	const preface, frameHeaderSize, settingsFrame = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n", 9, 4
	defer plain.Close() //nolint:errcheck // Only the answer matters.
	defer context.AfterFunc(ctx, func() { _ = plain.Close() })()
	conn, err := s.secure(ctx, plain, tls.Client)
	if err != nil {
		return err
	}
	header := make([]byte, frameHeaderSize)
	if _, err = io.WriteString(conn, preface); err == nil {
		_, err = io.ReadFull(conn, header)
	}
	switch {
	case err != nil && s.IsSet():
		// In TLS 1.3 a caller finishes its handshake before the other end has checked its key.
		return ErrOtherSecret
	case err != nil || header[0] != 0 || header[3] != settingsFrame:
		return errNotANode
	}
	return nil
}

// Admit returns an accepted connection once its caller has proved to hold the
// secret. Otherwise it closes the connection.
func (s Secret) Admit(ctx context.Context, conn net.Conn) (net.Conn, error) {
	return s.secure(ctx, conn, tls.Server)
}

func (s Secret) secure(ctx context.Context, conn net.Conn, side func(net.Conn, *tls.Config) *tls.Conn) (net.Conn, error) {
	if !s.IsSet() {
		return conn, nil
	}
	ctx, cancel := context.WithTimeout(ctx, handshakeTimeout)
	defer cancel()
	c := secured{side(conn, s.tls)}
	if err := c.HandshakeContext(ctx); err != nil {
		_ = conn.Close() // The handshake may have closed it.
		return nil, fmt.Errorf("prove the cluster secret: %w", err)
	}
	return c, nil
}

type secured struct{ *tls.Conn }

// Close sends no closing alert, which could wait for seconds on a paused peer.
// Everything that nodes send is framed, so a cut is noticed without it.
func (c secured) Close() error { return c.NetConn().Close() }
