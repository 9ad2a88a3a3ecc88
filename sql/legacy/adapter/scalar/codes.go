package scalar

import (
	"bytes"
	"crypto/aes"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"hash"
	"hash/crc32"
	"math"
	"net/netip"
	"strings"

	"redoubt/sql/legacy/adapter/syntax"
)

// codes work on the bytes that a string has in its own character set.
func codes() definitions {
	return definitions{
		"hex":         {1, 1, asText, hexadecimal, plain},
		"from_base64": {1, 1, asBytes, fromBase64, plain},
		"crc32":       {1, 1, asBits, func(in *evaluation) any { return uint64(crc32.ChecksumIEEE(in.bytes(0))) }, plain},
		"md5":         {1, 1, asText, func(in *evaluation) any { return in.digest(md5.New) }, plain},
		"sha,sha1":    {1, 1, asText, func(in *evaluation) any { return in.digest(sha1.New) }, plain},
		"sha2":        {2, 2, asText, func(in *evaluation) any { return in.digest(sha2[in.int(1)]) }, plain},
		"quote":       {1, 1, textOfAll, quoted, lazy},
		"inet_ntoa":   {1, 1, asText, dottedAddress, plain},
		"aes_encrypt": {2, 2, asBytes, encrypt, plain},
		"aes_decrypt": {2, 2, asBytes, decrypt, plain},
	}
}

func hexadecimal(in *evaluation) any {
	if in.operands[0].kind.within(numberKinds) {
		return in.string(fmt.Sprintf("%X", in.bits(0)))
	}
	raw := in.bytes(0)
	if !in.fits(2 * float64(len(raw))) {
		return nil
	}
	return in.string(fmt.Sprintf("%X", raw))
}

var escapes = strings.NewReplacer(`\`, `\\`, `'`, `\'`, "\x00", `\0`, "\x1a", `\Z`)

func quoted(in *evaluation) any {
	if !in.load(0) {
		return in.string("NULL")
	}
	return in.string("'" + escapes.Replace(in.text(0)) + "'")
}

func fromBase64(in *evaluation) any {
	raw, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(in.text(0)), ""))
	in.void = err != nil
	return raw
}

var sha2 = map[int64]func() hash.Hash{0: sha256.New, 224: sha256.New224, 256: sha256.New, 384: sha512.New384, 512: sha512.New}

func (in *evaluation) digest(start func() hash.Hash) any {
	if start == nil {
		return nil
	}
	h := start()
	h.Write(in.bytes(0))
	return in.string(hex.EncodeToString(h.Sum(nil)))
}

func dottedAddress(in *evaluation) any {
	n := in.bits(0)
	in.void = n > math.MaxUint32
	return in.string(netip.AddrFrom4([4]byte(binary.BigEndian.AppendUint32(nil, uint32(n)))).String())
}

// cipher runs AES over whole blocks in place, in MySQL's default mode. That folds the key into 128 bits.
func (in *evaluation) cipher(blocks []byte, encrypts bool) {
	const defaultMode = "aes-128-ecb"
	if mode, err := in.ctx.GetSessionVariable(in.ctx, "block_encryption_mode"); err == nil && mode != defaultMode {
		in.fail(syntax.Unsupported("a block_encryption_mode other than " + defaultMode))
	}
	var key [aes.BlockSize]byte
	for i, b := range in.bytes(1) {
		key[i%len(key)] ^= b
	}
	block, _ := aes.NewCipher(key[:]) // the key has a valid size
	for ; len(blocks) > 0; blocks = blocks[aes.BlockSize:] {
		if encrypts {
			block.Encrypt(blocks, blocks)
		} else {
			block.Decrypt(blocks, blocks)
		}
	}
}

func encrypt(in *evaluation) any {
	raw := in.bytes(0)
	padding := aes.BlockSize - len(raw)%aes.BlockSize
	raw = append(raw, bytes.Repeat([]byte{byte(padding)}, padding)...)
	in.cipher(raw, true)
	return raw
}

func decrypt(in *evaluation) any {
	raw := in.bytes(0)
	if len(raw) == 0 || len(raw)%aes.BlockSize != 0 {
		return nil
	}
	in.cipher(raw, false)
	padding := raw[len(raw)-1]
	raw, padded := bytes.CutSuffix(raw, bytes.Repeat([]byte{padding}, int(padding)))
	in.void = !padded || padding == 0 || padding > aes.BlockSize
	return raw
}
