package spill

import "redoubt/sql/budget"

// A Map has a count for each of its keys. The first keys stay in memory, and those past its share go to a hash table on disk.
type Map struct {
	memory KeyTable
	// counts are those of the keys in memory, by number. Those beyond its end are zero.
	counts []int
	disk   *diskTable
}

// Add puts in a key with a count of zero, and reports whether it is new.
func (m *Map) Add(b *budget.Budget, key []byte) (added bool, err error) {
	if m.fits(b, key) {
		_, added, err = m.memory.Add(b, key)
		return added, err
	}
	if m.memory.Find(key) >= 0 {
		return false, nil
	}
	table := m.overflow()
	found, err := table.find(b, key)
	if found || err != nil {
		return false, err
	}
	return true, table.insert(b, key, 0)
}

// fits reports whether a new key would go to memory. Once one has not, none does, so no key is in both places.
func (m *Map) fits(b *budget.Budget, key []byte) bool {
	return m.disk == nil && b.WithinShare(m.memory.Bytes(), KeyCost(key))
}

func (m *Map) overflow() *diskTable {
	if m.disk == nil {
		m.disk = newDiskTable()
	}
	return m.disk
}

// Count returns a key's count, which is zero if the key is not there.
func (m *Map) Count(b *budget.Budget, key []byte) (int, error) {
	switch number := m.memory.Find(key); {
	case number >= len(m.counts), number < 0 && m.disk == nil:
		return 0, nil
	case number >= 0:
		return m.counts[number], nil
	}
	_, err := m.disk.find(b, key)
	return int(m.disk.slot.count), err
}

// SetCount changes a key's count, and adds the key if it is not there.
func (m *Map) SetCount(b *budget.Budget, key []byte, count int) (err error) {
	number := m.memory.Find(key)
	if number < 0 && m.fits(b, key) {
		if number, _, err = m.memory.Add(b, key); err != nil {
			return err
		}
	}
	if number >= 0 {
		for len(m.counts) <= number {
			m.counts = append(m.counts, 0)
		}
		m.counts[number] = count
		return nil
	}
	table := m.overflow()
	found, err := table.find(b, key)
	switch {
	case err != nil:
		return err
	case found:
		return table.update(b, uint64(count))
	default:
		return table.insert(b, key, uint64(count))
	}
}

// Reset empties the map.
func (m *Map) Reset() {
	m.memory.Reset()
	m.counts = Emptied(m.counts)
	if m.disk != nil {
		m.disk.close()
		m.disk = nil
	}
}
