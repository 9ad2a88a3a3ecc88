package page

import "testing"

// Verification relies on CellsInBounds to make any page safe to walk.
func FuzzCellsInBounds(f *testing.F) {
	var seed Page
	seed.Format(1, Tree, 0, 1)
	seed.Insert(0, []byte("a"), []byte("first"))
	seed.Insert(1, []byte("b"), nil)
	f.Add(seed[:HeaderSize+2*slotSize], seed[Size-32:])
	f.Fuzz(func(t *testing.T, head, tail []byte) {
		var p Page
		copy(p[:], head)
		copy(p[max(0, Size-len(tail)):], tail)
		if !p.CellsInBounds() {
			return
		}
		used := 0
		for slot := range p.Count() {
			used += CellSize(len(p.Key(slot)), len(p.Value(slot)))
		}
		if used+p.Room() != BodySize {
			t.Fatalf("cells take %d bytes and leave %d", used, p.Room())
		}
	})
}
