package spatial

import (
	"math"
	"slices"
	"strings"

	"redoubt/sql/expr"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
	"redoubt/sql/types/geometry"
)

// A geohash halves the longitudes and the latitudes in turn. Each of its digits holds five
// bits, and each bit says which half a position is in.
const (
	geohashDigits  = "0123456789bcdefghjkmnpqrstuvwxyz"
	bitsPerDigit   = 5
	longestGeohash = 100
)

// A geohashCell has the longitudes and the latitudes that are left.
type geohashCell [2]interval

var wholeEarth = geohashCell{{-180, 180}, {-90, 90}}

func (i interval) middle() float64 { return (i.low + i.high) / 2 }

func (i *interval) halve(keepUpper bool) {
	if keepUpper {
		i.low = i.middle()
	} else {
		i.high = i.middle()
	}
}

func geohashes() []expr.Function {
	ofPoint := define("st_geohash", textOf(longestGeohash), ofOne(geohashOfPoint), 2, shape, integer)[0]
	ofDegrees := define("st_geohash", textOf(longestGeohash), func(c call) (types.Value, error) {
		return c.geohash(c.args[0].Float(), c.args[1].Float(), c.args[2].Int())
	}, 3, double, double, integer)[0]
	either := expr.Function{Name: ofPoint.Name, MinArgs: 2, MaxArgs: 3, Bind: func(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
		if len(args) == ofPoint.MaxArgs {
			return ofPoint.Bind(b, args)
		}
		return ofDegrees.Bind(b, args)
	}}
	return slices.Concat([]expr.Function{either},
		define("st_longfromgeohash", types.DoubleType, func(c call) (types.Value, error) {
			p, err := c.readGeohash()
			return types.NewFloat(p.X), err
		}, 1, text),
		define("st_latfromgeohash", types.DoubleType, func(c call) (types.Value, error) {
			p, err := c.readGeohash()
			return types.NewFloat(p.Y), err
		}, 1, text),
		define("st_pointfromgeohash", types.GeometryType("point"), pointFromGeohash, 2, text, integer))
}

func geohashOfPoint(c call, g located) (types.Value, error) {
	if g.Shape != geometry.Point {
		return types.Null, geometry.ErrMalformed
	}
	return c.geohash(g.Points[0].X, g.Points[0].Y, c.args[1].Int())
}

// geohash ends early if it comes to a cell whose centre is the position itself.
func (c call) geohash(longitude, latitude float64, longest int64) (types.Value, error) {
	switch {
	case math.Abs(longitude) > 180:
		return types.Null, c.outOfRange("longitude")
	case math.Abs(latitude) > 90:
		return types.Null, c.outOfRange("latitude")
	case longest < 1 || longest > longestGeohash:
		return types.Null, c.outOfRange("max geohash length")
	}
	var hash []byte
	cell, position := wholeEarth, [2]float64{longitude, latitude}
	for bit := 0; len(hash) < int(longest); {
		digit := 0
		for range bitsPerDigit {
			upper := position[bit%2] >= cell[bit%2].middle()
			cell[bit%2].halve(upper)
			digit <<= 1
			if upper {
				digit++
			}
			bit++
		}
		hash = append(hash, geohashDigits[digit])
		if cell[0].middle() == longitude && cell[1].middle() == latitude {
			break
		}
	}
	return types.NewBytes(hash), nil
}

func (c call) readGeohash() (geometry.XY, error) {
	const significantDigits = 433 // No double can tell the halves of a smaller cell apart.
	hash := c.args[0].Bytes()
	cell, bit, valid := wholeEarth, 0, len(hash) > 0
	for _, character := range strings.ToLower(string(hash[:min(len(hash), significantDigits)])) {
		digit := strings.IndexRune(geohashDigits, character)
		valid = valid && digit >= 0
		for shift := bitsPerDigit - 1; shift >= 0; shift-- {
			cell[bit%2].halve(digit>>shift&1 == 1)
			bit++
		}
	}
	if !valid {
		return geometry.XY{}, c.wrongValue("geohash", 0, types.LongTextType(collation.Utf8mb4Bin))
	}
	return geometry.XY{X: cell[0].roundedMiddle(), Y: cell[1].roundedMiddle()}, nil
}

// roundedMiddle returns the middle with no more decimals than the interval's width deserves, as long as that stays inside it.
func (i interval) roundedMiddle() float64 {
	const mostDecimals = 15
	decimals := 0
	for width := i.high - i.low; width <= 0.1 && decimals <= mostDecimals; width *= 10 {
		decimals++
	}
	for ; decimals <= mostDecimals; decimals++ {
		scale := math.Pow10(decimals)
		rounded := math.RoundToEven(i.middle()*scale) / scale
		if i.low <= rounded && rounded <= i.high {
			return rounded + 0 // The sum is never -0.
		}
	}
	return i.middle()
}

func pointFromGeohash(c call) (types.Value, error) {
	p, err := c.readGeohash()
	if err != nil {
		return types.Null, err
	}
	srid, err := geometry.CheckSRID(c.args[1].Int(), c.name)
	return located{srid: srid}.with(geometry.NewPoint(p.X, p.Y)), err
}
