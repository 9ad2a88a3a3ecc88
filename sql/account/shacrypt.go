package account

import (
	"bytes"
	"crypto/sha256"
)

// shaCrypt returns the 43 characters of a password's SHA-256-crypt digest, as
// Ulrich Drepper specified it. MySQL differs only in allowing a longer salt.
func shaCrypt(password, salt []byte, rounds int) []byte {
	alternate := digestOf(password, salt, password)
	first := [][]byte{password, salt, stretch(alternate, len(password))}
	for n := len(password); n > 0; n >>= 1 {
		if n&1 == 1 {
			first = append(first, alternate)
		} else {
			first = append(first, password)
		}
	}
	digest := digestOf(first...)
	password = stretch(digestOf(bytes.Repeat(password, len(password))), len(password))
	salt = stretch(digestOf(bytes.Repeat(salt, 16+int(digest[0]))), len(salt))

	h := sha256.New()
	for round := range rounds {
		head, tail := digest, password
		if round%2 == 1 {
			head, tail = password, digest
		}
		h.Reset()
		h.Write(head)
		if round%3 != 0 {
			h.Write(salt)
		}
		if round%7 != 0 {
			h.Write(password)
		}
		h.Write(tail)
		digest = h.Sum(digest[:0])
	}
	return cryptText(digest)
}

func digestOf(parts ...[]byte) []byte {
	sum := sha256.Sum256(bytes.Join(parts, nil))
	return sum[:]
}

// stretch repeats a digest up to a length.
func stretch(digest []byte, length int) []byte {
	return bytes.Repeat(digest, length/len(digest)+1)[:length]
}

// cryptText prints a digest in crypt's base 64, which takes the bytes ten apart and the low bits first.
func cryptText(digest []byte) (text []byte) {
	const alphabet = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
	emit := func(bits, characters int) {
		for range characters {
			text = append(text, alphabet[bits&63])
			bits >>= 6
		}
	}
	for group := range 10 {
		at := group * 21
		emit(int(digest[at%30])<<16|int(digest[(at+10)%30])<<8|int(digest[(at+20)%30]), 4)
	}
	emit(int(digest[31])<<8|int(digest[30]), 3)
	return text
}
