package txn

// visitSnapshot reads the entry at the slot as the view sees it.
func (c *Cursor) visitSnapshot() (verdict, error) {
	if c.scan.beyond(c.at.Key()) {
		return stop, nil
	}
	t, newest := c.txn, version(c.at.Value())
	if c.scan.Index > 0 && t.Wrote() && t.level != ReadUncommitted && !t.view.sees(newest.writer()) {
		return c.visitDisputed(newest)
	}
	v, err := c.visible(newest)
	if v == nil {
		c.leave()
		return pass, err
	}
	if err = c.read(v); err != nil || c.scan.Index == 0 {
		return accept, err
	}
	return c.readRow()
}

func (c *Cursor) visible(newest version) (version, error) {
	if c.txn.level != ReadUncommitted {
		return c.history.visible(c.txn.system, &c.txn.view, newest)
	}
	if newest.is(deleteMarked) {
		return nil, nil
	}
	return newest, nil
}

// visitDisputed reads a secondary entry that was changed after the view. If the
// transaction has itself updated the row since, it sees the newest row, and so
// must see the newest entries, including those that it did not touch.
func (c *Cursor) visitDisputed(newest version) (verdict, error) {
	s := c.txn.system
	var ownValue []byte
	ownLive := !newest.is(deleteMarked)
	seen, err := c.visible(newest)
	if err == nil && ownLive {
		ownValue, err = s.readValue(newest, nil)
	}
	if err == nil && seen != nil {
		c.entryValue, err = s.readValue(seen, c.entryValue[:0])
	}
	if err != nil {
		return stop, err
	}
	c.leave()
	c.at.Release()
	found, err := c.findRow()
	own := found && version(c.row.Value()).writer() == c.txn.id
	c.row.Release()
	if err != nil || own && !ownLive || !own && seen == nil {
		return pass, err
	}
	if own {
		c.entryValue = ownValue
	}
	return c.readRow()
}

// readRow reads the row of the current secondary entry.
func (c *Cursor) readRow() (verdict, error) {
	if ok, err := c.entryPasses(); !ok || err != nil {
		return pass, err
	}
	if c.scan.IndexOnly {
		return accept, nil
	}
	defer c.row.Release()
	found, err := c.findRow()
	if !found {
		return pass, err
	}
	v, err := c.visible(c.row.Value())
	if v == nil {
		return pass, err
	}
	c.value, err = c.txn.system.readValue(v, c.value[:0])
	return accept, err
}
