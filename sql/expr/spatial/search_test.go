package spatial

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/peterstace/simplefeatures/geom"

	"redoubt/engine/enginetest"
	"redoubt/sql/budget"
	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/geometry"
)

func callUnder(ctx context.Context) call {
	allowed := budget.New(ctx, 1<<30)
	return call{Context: &expr.Context{Env: &types.Env{Budget: &allowed}}}
}

func randomGeometry(r *rand.Rand) geometry.Geometry {
	all := geometry.Geometry{Shape: geometry.Collection}
	for range 1 + r.IntN(4) {
		centre := geometry.XY{X: float64(r.IntN(12)), Y: float64(r.IntN(12))}
		part := geometry.Geometry{Shape: geometry.Point, Points: []geometry.XY{centre}}
		switch r.IntN(4) {
		case 0:
			part = circle(centre, 1+4*r.Float64())
			part.Parts = append(part.Parts, circle(centre, 0.9).Parts...)
		case 1, 2:
			part.Shape = geometry.LineString
			for range 1 + r.IntN(8) {
				centre = geometry.XY{X: centre.X + 1, Y: centre.Y + float64(r.IntN(3)-1)}
				part.Points = append(part.Points, centre)
			}
		}
		all.Parts = append(all.Parts, part)
	}
	return all
}

func TestSearchesAgreeWithTheLibrary(t *testing.T) {
	r, c := rand.New(rand.NewPCG(enginetest.Seed(t), 0)), callUnder(t.Context())
	for range 1000 {
		a, b := randomGeometry(r), randomGeometry(r)
		x, y := toLibrary(a), toLibrary(b)
		if got, err := c.meet(a, b); err != nil || got != geom.Intersects(x, y) {
			t.Fatalf("%s meets %s: %v, %v", x.AsText(), y.AsText(), got, err)
		}
		want, _ := geom.Distance(x, y)
		if got, err := c.gap(a, b); err != nil || math.Abs(got-want) > 1e-12 {
			t.Fatalf("from %s to %s: %v, %v, want %v", x.AsText(), y.AsText(), got, err, want)
		}
		tolerance := 2 * r.Float64()
		simple, _ := x.Simplify(tolerance, geom.NoValidate{})
		got, err := c.simplified(a, tolerance)
		if err != nil || !geom.ExactEquals(positionsOf(toLibrary(got)), positionsOf(simple)) {
			t.Fatalf("%s within %v: %s, %v, want %s", x.AsText(), tolerance, toLibrary(got).AsText(), err, simple.AsText())
		}
	}
}

func TestLongSearchesCanBeStopped(t *testing.T) {
	killed := sqlerr.Unsupported("going on")
	ctx, stop := context.WithCancelCause(t.Context())
	stop(killed)
	points, zigzag := geometry.Geometry{Shape: geometry.MultiPoint}, geometry.Geometry{Shape: geometry.LineString}
	for i := range 200 {
		points.Parts = append(points.Parts, geometry.Geometry{Shape: geometry.Point, Points: []geometry.XY{{X: float64(i), Y: 0.5}}})
		zigzag.Points = append(zigzag.Points, geometry.XY{X: float64(i), Y: float64(i % 2)})
	}
	c := callUnder(ctx)
	_, meetErr := c.meet(points, zigzag)
	_, gapErr := c.gap(points, geometry.Geometry{Shape: geometry.LineString, Points: []geometry.XY{{Y: 5}, {X: 200, Y: 5}}})
	_, simplifyErr := c.simplified(zigzag, 0.1)
	_, computeErr := c.compute(linear, func([]geom.Geometry) (types.Value, error) { return types.Null, killed })
	for i, err := range []error{meetErr, gapErr, simplifyErr, computeErr} {
		if !errors.Is(err, killed) {
			t.Errorf("search %d ended with %v", i, err)
		}
	}
}

func positionsOf(g geom.Geometry) geom.Geometry {
	return geom.NewLineString(g.DumpCoordinates()).AsGeometry()
}
