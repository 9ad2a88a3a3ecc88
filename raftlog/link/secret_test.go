package link

import (
	"crypto/tls"
	"io"
	"net"
	"strings"
	"testing"
)

func parse(t *testing.T, text string) Secret {
	t.Helper()
	s, err := ParseSecret(text)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// delivers reports whether a word gets from one holder of a secret to another.
func delivers(t *testing.T, from, to Secret) bool {
	port, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer port.Close()
	received := make(chan string)
	go func() {
		var text []byte
		conn, err := port.Accept()
		if err == nil {
			conn, err = to.Admit(t.Context(), conn)
		}
		if err == nil {
			text = make([]byte, len("plain words"))
			_, _ = io.ReadFull(conn, text)
			conn.Close()
		}
		received <- string(text)
	}()
	if conn, err := from.Dial(t.Context(), port.Addr().String()); err == nil {
		defer conn.Close()
		_, _ = io.WriteString(conn, "plain words")
	}
	return <-received == "plain words"
}

func TestOnlyHoldersOfOneSecretConnect(t *testing.T) {
	old, next := DrawSecret(), DrawSecret()
	// It would talk to the holder of the old secret, but cannot prove to hold that.
	trusting := parse(t, next+" "+old)
	// It shows the right certificate, which is no secret, with another key.
	copying := parse(t, old)
	copying.tls.Certificates[0].PrivateKey = parse(t, next).keys[0].signing
	anonymous := parse(t, old)
	anonymous.tls.Certificates = []tls.Certificate{}

	for name, c := range map[string]struct {
		from, to Secret
		want     bool
	}{
		"the same":               {parse(t, old), parse(t, "\ufeff"+old+"\r\n"), true},
		"none at all":            {Secret{}, Secret{}, true},
		"the new one announced":  {parse(t, old+"\n"+next), parse(t, old), true},
		"the new one in use":     {parse(t, next+"\n"+old), parse(t, old+"\n"+next), true},
		"the old one dropped":    {parse(t, next), parse(t, next+"\n"+old), true},
		"another":                {parse(t, old), parse(t, next), false},
		"a caller with none":     {Secret{}, parse(t, old), false},
		"a server with none":     {parse(t, old), Secret{}, false},
		"a caller with another":  {trusting, parse(t, old), false},
		"a server with another":  {parse(t, old), trusting, false},
		"a copied certificate":   {copying, parse(t, old), false},
		"a caller with no proof": {anonymous, parse(t, old), false},
	} {
		if got := delivers(t, c.from, c.to); got != c.want {
			t.Errorf("%s: delivered is %v", name, got)
		}
	}
}

func TestAWeakSecretIsRefusedWithoutBeingShown(t *testing.T) {
	good := DrawSecret()
	for _, text := range []string{"", " \n", "hunter2", good + " hunter2", good + " " + good + " " + good} {
		if _, err := ParseSecret(text); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q gave %v", text, err)
		}
	}
}

// Nodes of different releases must derive the same keys.
func TestTokenIsDerivedFromTheSecretAlone(t *testing.T) {
	s := parse(t, strings.Repeat("0123456789abcdef", 4))
	if want := "9f07c48404f8133717af963db47517c9cdacd38e072e061481d024dc0419c10f"; s.Token() != want {
		t.Errorf("the token is %s, want %s", s.Token(), want)
	}
	if !s.AcceptsToken(s.Token()) || s.AcceptsToken("") || (Secret{}).AcceptsToken("") || parse(t, DrawSecret()).AcceptsToken(s.Token()) {
		t.Error("a token is accepted by the wrong secrets")
	}
}
