package text

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"fmt"
	"slices"
	"strings"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// A blockCipher is AES with a key, in one of the modes that block_encryption_mode can name.
type blockCipher struct {
	cipher.Block
	// mode is ecb, cbc, cfb1, cfb8, cfb128 or ofb.
	mode string
	// register starts as the initialization vector.
	register [aes.BlockSize]byte
}

// bindAES binds AES_ENCRYPT or AES_DECRYPT(data, key [, vector]). run may change the bytes that it is given.
func bindAES(run func(*blockCipher, []byte) types.Value) binder {
	return func(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
		for i, arg := range args {
			args[i] = b.AsBinary(arg)
		}
		t := expr.BinaryOf(firstLength(args) + aes.BlockSize)
		return b.VariadicWithNulls(name, t, args, func(c *expr.Context, args []types.Value) (types.Value, error) {
			if args[0].IsNull() || args[1].IsNull() {
				return types.Null, nil
			}
			block, err := newBlockCipher(c, name, args[1], args[2:])
			if err == nil {
				err = c.Budget.Admit(args[0].Size())
			}
			if err != nil {
				return types.Null, err
			}
			return run(block, append(make([]byte, 0, args[0].Size()+aes.BlockSize), args[0].Bytes()...)), nil
		}).AtLeast(expr.PerStatement), nil
	}
}

// newBlockCipher folds the key into the size that the mode asks for.
func newBlockCipher(c *expr.Context, function string, key types.Value, vector []types.Value) (*blockCipher, error) {
	setting := "aes-128-ecb"
	if c.Session != nil {
		setting = strings.ToLower(c.Session.BlockEncryptionMode())
	}
	b, keyBits := new(blockCipher), 0
	_, err := fmt.Sscanf(setting, "aes-%d-%s", &keyBits, &b.mode)
	if err != nil || !slices.Contains([]int{128, 192, 256}, keyBits) || !slices.Contains([]string{"ecb", "cbc", "cfb1", "cfb8", "cfb128", "ofb"}, b.mode) {
		return nil, sqlerr.Unsupported("the block_encryption_mode " + setting)
	}
	switch {
	case b.mode == "ecb" && len(vector) > 0:
		c.Warn(sqlerr.New(sqlerr.OptionIgnored, "<IV> option ignored"))
	case b.mode == "ecb":
	case len(vector) == 0:
		return nil, sqlerr.New(sqlerr.FunctionArguments, "Incorrect parameter count in the call to native function '%s'", function)
	case copy(b.register[:], vector[0].Bytes()) < aes.BlockSize:
		return nil, sqlerr.New(sqlerr.InitializationVectorShort, "The initialization vector supplied to %s is too short. Must be at least 16 bytes long", function)
	}
	folded := make([]byte, keyBits/8)
	for i, each := range key.Bytes() {
		folded[i%len(folded)] ^= each
	}
	b.Block, err = aes.NewCipher(folded)
	return b, err
}

func (b *blockCipher) padded() bool { return b.mode == "ecb" || b.mode == "cbc" }

func encrypt(b *blockCipher, data []byte) types.Value {
	if !b.padded() {
		return b.stream(data, true)
	}
	padding := aes.BlockSize - len(data)%aes.BlockSize
	data = appendCycle(data, []byte{byte(padding)}, padding)
	if b.mode == "cbc" {
		cipher.NewCBCEncrypter(b.Block, b.register[:]).CryptBlocks(data, data)
		return types.NewBytes(data)
	}
	for block := range slices.Chunk(data, aes.BlockSize) {
		b.Encrypt(block, block)
	}
	return types.NewBytes(data)
}

// decrypt gives NULL if the data does not end in proper padding.
func decrypt(b *blockCipher, data []byte) types.Value {
	switch {
	case !b.padded():
		return b.stream(data, false)
	case len(data) == 0 || len(data)%aes.BlockSize != 0:
		return types.Null
	case b.mode == "cbc":
		cipher.NewCBCDecrypter(b.Block, b.register[:]).CryptBlocks(data, data)
	default:
		for block := range slices.Chunk(data, aes.BlockSize) {
			b.Decrypt(block, block)
		}
	}
	padding := data[len(data)-1]
	data, padded := bytes.CutSuffix(data, bytes.Repeat([]byte{padding}, int(padding)))
	if !padded || padding == 0 || padding > aes.BlockSize {
		return types.Null
	}
	return types.NewBytes(data)
}

// stream runs a mode that adds the encrypted register to the data, a segment at a time.
// In OFB what was added then moves into the register, and in CFB the ciphertext does.
func (b *blockCipher) stream(data []byte, encrypting bool) types.Value {
	if b.mode == "cfb1" {
		return b.streamBits(data, encrypting)
	}
	size := aes.BlockSize
	if b.mode == "cfb8" {
		size = 1
	}
	var added [aes.BlockSize]byte
	for segment := range slices.Chunk(data, size) {
		b.Encrypt(added[:], b.register[:])
		copy(b.register[:], b.register[size:])
		for i, in := range segment {
			segment[i] ^= added[i]
			switch fed := &b.register[aes.BlockSize-size+i]; {
			case b.mode == "ofb":
				*fed = added[i]
			case encrypting:
				*fed = segment[i]
			default:
				*fed = in
			}
		}
	}
	return types.NewBytes(data)
}

func (b *blockCipher) streamBits(data []byte, encrypting bool) types.Value {
	var added [aes.BlockSize]byte
	for i := range 8 * len(data) {
		b.Encrypt(added[:], b.register[:])
		shift := 7 - i%8
		fed := data[i/8] >> shift & 1
		data[i/8] ^= added[0] >> 7 << shift
		if encrypting {
			fed = data[i/8] >> shift & 1
		}
		for j := aes.BlockSize - 1; j >= 0; j-- {
			b.register[j], fed = b.register[j]<<1|fed, b.register[j]>>7
		}
	}
	return types.NewBytes(data)
}
