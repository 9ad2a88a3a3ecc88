package geometry

import (
	"math"
	"sort"

	"redoubt/sql/sqlerr"
)

// WGS84 is the SRID of latitudes and longitudes as satellites give them.
const WGS84 = 4326

// IsGeographic reports whether a reference system's coordinates are a latitude and a longitude.
func IsGeographic(srid uint32) bool { return srid != 0 && listed(geographicCodes, srid) }

// CheckSRID returns a number as an SRID, or an error if no reference system has it.
func CheckSRID(n int64, function string) (uint32, error) {
	srid := uint32(n)
	switch {
	case n < 0 || n > math.MaxUint32:
		return 0, sqlerr.New(sqlerr.ValueOutOfRange, "SRID value is out of range in '%s'", function)
	case srid != 0 && !listed(projectedCodes, srid) && !IsGeographic(srid):
		return 0, sqlerr.New(sqlerr.UnknownSRID, "There's no spatial reference system with SRID %d.", srid)
	default:
		return srid, nil
	}
}

func listed(ranges [][2]uint32, code uint32) bool {
	i := sort.Search(len(ranges), func(i int) bool { return ranges[i][1] >= code })
	return i < len(ranges) && ranges[i][0] <= code
}

// storesLatitudeFirst reports whether the values of a system have their coordinates the other way round from a Geometry.
func storesLatitudeFirst(srid uint32) bool { return srid != WGS84 && IsGeographic(srid) }

// CheckDegrees returns an error unless all positions are longitudes and latitudes.
func (g Geometry) CheckDegrees(function string) error {
	for p := range g.Positions() {
		if p.X <= -180 || p.X > 180 {
			return sqlerr.New(sqlerr.LongitudeOutOfRange,
				"Longitude %f is out of range in function %s. It must be within (-180.000000, 180.000000].", p.X, function)
		}
		if math.Abs(p.Y) > 90 {
			return sqlerr.New(sqlerr.LatitudeOutOfRange,
				"Latitude %f is out of range in function %s. It must be within [-90.000000, 90.000000].", p.Y, function)
		}
	}
	return nil
}
