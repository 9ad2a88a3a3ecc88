package server

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha1"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"sync"
	"time"

	"redoubt/sql/account"
	"redoubt/sql/server/wire"
)

// keys are the secrets with which a server checks logins. None is stored.
type keys struct {
	tls *tls.Config
	// root holds the configured password, if any. decoy is checked for a user
	// who does not exist, so that the exchange does not tell.
	root, decoy account.Credential
	// rsa is the key with which caching_sha2_password works without TLS.
	rsa func() *rsa.PrivateKey

	mu sync.Mutex
	// shortcuts holds, by their hash, the passwords that have been proved.
	shortcuts map[string]account.Shortcut
}

func newKeys(security Security) (*keys, error) {
	certificate, err := loadCertificate(security)
	if err != nil {
		return nil, fmt.Errorf("the certificate for clients (--ssl-cert and --ssl-key): %w", err)
	}
	k := &keys{tls: &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}, shortcuts: map[string]account.Shortcut{}}
	k.rsa = sync.OnceValue(func() *rsa.PrivateKey {
		key, _ := rsa.GenerateKey(rand.Reader, 2048) // it fails only for a size that is too small
		return key
	})
	k.root, err = account.NewCredential(account.Native, security.RootPassword)
	if err != nil {
		return nil, fmt.Errorf("root's password: %w", err)
	}
	return k, nil
}

func loadCertificate(security Security) (tls.Certificate, error) {
	switch {
	case (security.CertificateFile == "") != (security.KeyFile == ""):
		return tls.Certificate{}, errors.New("give both files or neither")
	case security.CertificateFile != "":
		return tls.LoadX509KeyPair(security.CertificateFile, security.KeyFile)
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return tls.Certificate{}, err
	}
	now := time.Now()
	template := &x509.Certificate{Subject: pkix.Name{CommonName: "Redoubt"}, NotBefore: now.AddDate(0, 0, -1), NotAfter: now.AddDate(10, 0, 0)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}, err
}

// credentialOf returns what a login to an account, which may be nil, must prove. plugin is the default one.
func (k *keys) credentialOf(a *account.Account, plugin account.Plugin) account.Credential {
	switch {
	case a == nil:
		k.mu.Lock()
		defer k.mu.Unlock()
		if k.decoy.Plugin != plugin {
			k.decoy, _ = account.NewCredential(plugin, rand.Text()) // it is not too long
		}
		return k.decoy
	case a.Name == account.Root && len(a.Credential.Hash) == 0 && len(k.root.Hash) > 0:
		return k.root // no leader has stored it yet
	default:
		return a.Credential
	}
}

// knows checks an answer against a password that has been proved before.
func (k *keys) knows(credential account.Credential, nonce wire.Nonce, answer []byte) bool {
	k.mu.Lock()
	shortcut, known := k.shortcuts[string(credential.Hash)]
	k.mu.Unlock()
	return known && shortcut.AcceptsScramble(nonce[:], answer)
}

// learn checks a password, and remembers one that is right.
func (k *keys) learn(credential account.Credential, password string) bool {
	const most = 1 << 16
	if !credential.Accepts(password) {
		return false
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	if len(k.shortcuts) == most {
		clear(k.shortcuts)
	}
	k.shortcuts[string(credential.Hash)] = account.NewShortcut(password)
	return true
}

func (k *keys) publicKey() []byte {
	der, _ := x509.MarshalPKIXPublicKey(k.rsa().Public()) // it fails only for an unknown type of key
	return pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: der})
}

// decrypt returns what a client has sent under publicKey, or nil.
func (k *keys) decrypt(sent []byte, nonce wire.Nonce) []byte {
	plain, err := rsa.DecryptOAEP(sha1.New(), nil, k.rsa(), sent, nil)
	if err != nil {
		return nil
	}
	for i := range plain {
		plain[i] ^= nonce[i%len(nonce)]
	}
	return plain
}
