package geometry

import "slices"

// SRIDs returns those of all reference systems, in order.
func SRIDs() []uint32 {
	all := []uint32{0}
	for _, codes := range slices.Concat(geographicCodes, projectedCodes) {
		for code := codes[0]; code <= codes[1]; code++ {
			all = append(all, code)
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}
