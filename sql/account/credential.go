package account

import (
	"crypto/rand"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"

	"redoubt/sql/sqlerr"
)

// A Plugin is a way to prove a password.
type Plugin string

// The two plugins.
const (
	Native      Plugin = "mysql_native_password"
	CachingSHA2 Plugin = "caching_sha2_password"
)

// ParsePlugin returns the plugin of a name.
func ParsePlugin(name string) (Plugin, error) {
	if p := Plugin(strings.ToLower(name)); p == Native || p == CachingSHA2 {
		return p, nil
	}
	return "", sqlerr.New(sqlerr.PluginNotLoaded, "The plugin is not loaded; use %s or %s", CachingSHA2, Native)
}

// MaxPassword is the most bytes of a password. The work of hashing grows with its square.
const MaxPassword = 256

// The hashes are MySQL's, so that accounts can be moved with their passwords:
//
//	| plugin      | hash                                                               |
//	|-------------|--------------------------------------------------------------------|
//	| Native      | "*", then SHA-1 of SHA-1 of the password in 40 hexadecimal digits  |
//	| CachingSHA2 | "$A$", thousands of rounds in 3 digits, "$", salt (20), digest (43) |
const (
	sha2Prefix                       = "$A$"
	sha2Salt, sha2Digest, sha2Length = 7, 27, 70
	sha2Thousands                    = 5
)

// A Credential is what is kept of a password.
type Credential struct {
	Plugin Plugin `json:"plugin"`
	// Hash is empty for no password.
	Hash []byte `json:"hash,omitempty"`
}

// NewCredential hashes a password.
func NewCredential(plugin Plugin, password string) (c Credential, err error) {
	c.Plugin = plugin
	switch {
	case len(password) > MaxPassword:
		err = sqlerr.New(sqlerr.WrongStringLength, "The password is too long (should be no longer than %d bytes)", MaxPassword)
	case password == "":
	case plugin == Native:
		c.Hash = nativeHash(password)
	default:
		salt := []byte(rand.Text()[:sha2Digest-sha2Salt])
		c.Hash = fmt.Appendf(nil, "%s%03X$%s%s", sha2Prefix, sha2Thousands, salt, shaCrypt([]byte(password), salt, sha2Thousands*1000))
	}
	return c, err
}

func nativeHash(password string) []byte {
	once := sha1.Sum([]byte(password))
	return fmt.Appendf(nil, "*%X", sha1.Sum(once[:]))
}

// importCredential takes a hash that another server has made.
func importCredential(plugin Plugin, hash string) (Credential, error) {
	c := Credential{Plugin: plugin, Hash: []byte(hash)}
	if plugin == Native {
		c.Hash = []byte(strings.ToUpper(hash))
	}
	if hash != "" && (plugin == Native && c.nativeDigest() == nil || plugin == CachingSHA2 && c.rounds() == 0) {
		return c, sqlerr.New(sqlerr.PasswordFormat, "The password hash doesn't have the expected format.")
	}
	return c, nil
}

// nativeDigest returns nil unless the hash is a Native one.
func (c Credential) nativeDigest() []byte {
	digits, starred := strings.CutPrefix(string(c.Hash), "*")
	if digest, err := hex.DecodeString(digits); starred && err == nil && len(digest) == sha1.Size {
		return digest
	}
	return nil
}

// rounds returns the rounds in thousands, or zero unless the hash is a CachingSHA2 one.
func (c Credential) rounds() int {
	if len(c.Hash) != sha2Length || string(c.Hash[:len(sha2Prefix)]) != sha2Prefix || c.Hash[sha2Salt-1] != '$' {
		return 0
	}
	thousands, err := strconv.ParseUint(string(c.Hash[len(sha2Prefix):sha2Salt-1]), 16, 16)
	if err != nil {
		return 0
	}
	return int(thousands)
}

// Accepts reports whether a password is the right one.
func (c Credential) Accepts(password string) bool {
	switch {
	case len(c.Hash) == 0 || password == "" || len(password) > MaxPassword:
		return len(c.Hash) == 0 && password == ""
	case c.Plugin == Native:
		return subtle.ConstantTimeCompare(nativeHash(password), c.Hash) == 1
	default:
		if c.rounds() == 0 {
			return false
		}
		digest := shaCrypt([]byte(password), c.Hash[sha2Salt:sha2Digest], c.rounds()*1000)
		return subtle.ConstantTimeCompare(digest, c.Hash[sha2Digest:]) == 1
	}
}

// AcceptsScramble checks a client's answer to a Native challenge.
func (c Credential) AcceptsScramble(nonce, answer []byte) bool {
	digest := c.nativeDigest()
	if len(answer) != sha1.Size || digest == nil {
		return false
	}
	once := sha1.Sum(append(nonce[:len(nonce):len(nonce)], digest...))
	subtle.XORBytes(once[:], once[:], answer)
	twice := sha1.Sum(once[:])
	return subtle.ConstantTimeCompare(twice[:], digest) == 1
}

// A Shortcut checks CachingSHA2 challenges for a password that has been proved once. It is never stored.
type Shortcut [sha256.Size]byte

// NewShortcut returns the shortcut for a password.
func NewShortcut(password string) Shortcut {
	once := sha256.Sum256([]byte(password))
	return sha256.Sum256(once[:])
}

// AcceptsScramble checks a client's answer to a challenge.
func (s Shortcut) AcceptsScramble(nonce, answer []byte) bool {
	if len(answer) != sha256.Size {
		return false
	}
	once := sha256.Sum256(append(s[:], nonce...))
	subtle.XORBytes(once[:], once[:], answer)
	twice := sha256.Sum256(once[:])
	return subtle.ConstantTimeCompare(twice[:], s[:]) == 1
}
