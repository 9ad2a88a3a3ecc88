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

// Raise adds one to a key's count, unless that has reached most. It adds the key if need be.
func (m *Map) Raise(b *budget.Budget, key []byte, most int) (err error) {
	var number int
	switch {
	case most == 0:
		return nil
	case m.fits(b, key):
		if number, _, err = m.memory.Add(b, key); err != nil {
			return err
		}
	default:
		number = m.memory.Find(key)
	}
	if number >= 0 {
		for len(m.counts) <= number {
			m.counts = append(m.counts, 0)
		}
		if m.counts[number] < most {
			m.counts[number]++
		}
		return nil
	}
	table := m.overflow()
	switch found, err := table.find(b, key); {
	case err != nil || table.slot.count >= uint64(most):
		return err
	case found:
		return table.update(b, table.slot.count+1)
	default:
		return table.insert(b, key, 1)
	}
}

// Lower takes one from a key's count, and reports false if that is zero already.
func (m *Map) Lower(b *budget.Budget, key []byte) (bool, error) {
	number := m.memory.Find(key)
	if number >= 0 && number < len(m.counts) && m.counts[number] > 0 {
		m.counts[number]--
		return true, nil
	}
	if number >= 0 || m.disk == nil {
		return false, nil
	}
	if _, err := m.disk.find(b, key); err != nil || m.disk.slot.count == 0 {
		return false, err
	}
	return true, m.disk.update(b, m.disk.slot.count-1)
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
