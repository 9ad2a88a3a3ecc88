package database

import "redoubt/engine"

// Engine returns the engine in service, or nil.
func (d *Database) Engine() *engine.Engine {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.Current() == nil {
		return nil
	}
	return d.open.Load().Engine
}
