package link

// Apart returns a Dialer that reaches a peer where d would, on connections of
// its own. The caller must close it.
func (d *Dialer) Apart(peer Peer) *Dialer {
	apart := NewDialer(d.self, d.dial)
	apart.level.Store(d.level.Load())
	d.mu.Lock()
	defer d.mu.Unlock()
	peer.Address = d.address(peer)
	apart.Locate(peer)
	return apart
}
