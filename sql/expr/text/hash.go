package text

import (
	"bytes"
	"compress/zlib"
	"crypto/md5"
	"crypto/rand"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/binary"
	"encoding/hex"
	"hash"
	"hash/crc32"
	"io"
	"slices"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// hashing has the checksums, the hashes, the ciphers and compression.
var hashing = []expr.Function{
	define("crc32", 1, 1, total(ofBytes(always(expr.IntegerOf(10, true)), checksum))),
	define("md5", 1, 1, hashed(md5.New)),
	define("sha", 1, 1, hashed(sha1.New)),
	define("sha1", 1, 1, hashed(sha1.New)),
	define("sha2", 2, 2, bindSHA2),
	define("aes_encrypt", 2, 3, bindAES(encrypt)),
	define("aes_decrypt", 2, 3, bindAES(decrypt)),
	define("random_bytes", 1, 1, bindRandomBytes),
	define("compress", 1, 1, ofBytes(func(_ *expr.Builder, size int) types.Type { return expr.BinaryOf(size*6/5 + 20) }, compress)),
	define("uncompress", 1, 1, ofBytes(always(expr.BinaryOf(unknownLength)), uncompress)),
	define("uncompressed_length", 1, 1, ofBytes(always(countType), uncompressedLength)),
}

func checksum(_ *expr.Context, raw []byte) (types.Value, error) {
	return types.NewUint(uint64(crc32.ChecksumIEEE(raw))), nil
}

func digest(h hash.Hash, raw []byte) (types.Value, error) {
	h.Write(raw)
	return result(hex.AppendEncode(nil, h.Sum(nil)))
}

func hashed(start func() hash.Hash) binder {
	return ofBytes(textOf(2*start().Size()), func(_ *expr.Context, raw []byte) (types.Value, error) { return digest(start(), raw) })
}

var sha2 = map[int64]func() hash.Hash{0: sha256.New, 224: sha256.New224, 256: sha256.New, 384: sha512.New384, 512: sha512.New}

func bindSHA2(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	t := b.ConnectionText(2 * sha512.Size)
	return b.Binary(name, t, b.AsBinary(args[0]), b.AsInt(args[1]), func(c *expr.Context, raw, size types.Value) (types.Value, error) {
		start, known := sha2[size.Int()]
		if !known {
			c.Doubt(sqlerr.New(sqlerr.NativeFunctionArguments, "Incorrect parameters in the call to native function 'sha2'"))
			return types.Null, nil
		}
		return digest(start(), raw.Bytes())
	}), nil
}

func bindRandomBytes(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	const most = 1024
	return b.Unary(name, expr.BinaryOf(most), b.AsInt(args[0]), func(_ *expr.Context, size types.Value) (types.Value, error) {
		if size.Int() < 1 || size.Int() > most {
			return types.Null, sqlerr.New(sqlerr.ValueOutOfRange, "length value is out of range in 'random_bytes'")
		}
		raw := make([]byte, size.Int())
		_, err := rand.Read(raw)
		return types.NewBytes(raw), err
	}).AtLeast(expr.Volatile), nil
}

// A compressed string is empty, or else:
//
//	4 bytes  the original length in the low 30 bits, little-endian
//	n bytes  a zlib stream
//	1 byte   a dot, only if the stream ends in a space
const (
	lengthSize = 4
	lengthMask = 1<<30 - 1
)

func compress(c *expr.Context, raw []byte) (types.Value, error) {
	if err := c.Budget.Admit(len(raw)); err != nil || len(raw) == 0 {
		return types.NewBytes(nil), err
	}
	packed := bytes.NewBuffer(binary.LittleEndian.AppendUint32(nil, uint32(len(raw))&lengthMask))
	w := zlib.NewWriter(packed)
	for part := range slices.Chunk(raw, 1<<20) {
		if _, err := w.Write(part); err != nil {
			return types.Null, err
		}
		if err := c.Budget.Err(); err != nil {
			return types.Null, err
		}
	}
	if err := w.Close(); err != nil {
		return types.Null, err
	}
	if bytes.HasSuffix(packed.Bytes(), []byte(" ")) {
		packed.WriteByte('.')
	}
	return result(packed.Bytes())
}

var errCorrupt = sqlerr.New(sqlerr.CompressedDataCorrupt, "ZLIB: Input data corrupted")

func uncompressedLength(c *expr.Context, packed []byte) (types.Value, error) {
	if len(packed) > lengthSize {
		return number(int(binary.LittleEndian.Uint32(packed) & lengthMask))
	}
	if len(packed) > 0 {
		c.Doubt(errCorrupt)
	}
	return number(0)
}

func uncompress(c *expr.Context, packed []byte) (types.Value, error) {
	if len(packed) == 0 {
		return result(nil)
	}
	if len(packed) <= lengthSize {
		c.Doubt(errCorrupt)
		return types.Null, nil
	}
	size := int(binary.LittleEndian.Uint32(packed) & lengthMask)
	if size > c.MaxPacket() {
		c.Doubt(sqlerr.New(sqlerr.TooBigForUncompress,
			"Uncompressed data size too large; the maximum size is %d (probably, length of uncompressed data was corrupted)", c.MaxPacket()))
		return types.Null, nil
	}
	if err := c.Budget.Admit(size); err != nil {
		return types.Null, err
	}
	var raw bytes.Buffer
	stream, err := zlib.NewReader(bytes.NewReader(packed[lengthSize:]))
	if err == nil {
		_, err = raw.ReadFrom(io.LimitReader(stream, int64(size)+1))
	}
	switch {
	case err != nil:
		c.Doubt(errCorrupt)
	case raw.Len() > size:
		c.Doubt(sqlerr.New(sqlerr.CompressedBufferTooSmall, "ZLIB: Not enough room in the output buffer (probably, length of uncompressed data was corrupted)"))
	default:
		return result(raw.Bytes())
	}
	return types.Null, nil
}
