package collation

import "bytes"

// KeyStem returns the bytes that begin the key of every text which begins with that of key. The text must not end in a space.
func (id ID) KeyStem(key []byte) []byte {
	o := id.order()
	if o == nil {
		return key[:len(key)-2]
	}
	for o.coarser != nil {
		o = o.coarser
	}
	end, _ := o.readKey(key, 0, nil)
	return key[:end-1]
}

// KeyBegins reports whether the text of key begins with that of prefix, which is a key too, at each of the collation's levels.
func (id ID) KeyBegins(key, prefix []byte) bool {
	if o := id.order(); o != nil {
		return o.keyBegins(key, prefix)
	}
	return bytes.HasPrefix(key, id.KeyStem(prefix))
}

func (o *order) keyBegins(key, prefix []byte) bool {
	if c := o.coarser; c != nil {
		keyEnd, _ := c.readKey(key, 0, nil)
		prefixEnd, _ := c.readKey(prefix, 0, nil)
		if !c.keyBegins(key[:keyEnd], prefix[:prefixEnd]) {
			return false
		}
		key, prefix = key[keyEnd:], prefix[prefixEnd:]
	}
	return bytes.HasPrefix(key, prefix[:len(prefix)-1])
}
