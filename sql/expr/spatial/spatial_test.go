package spatial_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"redoubt/sql/expr"
	"redoubt/sql/expr/exprtest"
	"redoubt/sql/expr/spatial"
)

func TestFunctionsAnswerAsRecorded(t *testing.T) { exprtest.Run(t) }

func TestAwkwardOperandsGetNumberedErrors(t *testing.T) {
	// The readers of the several shapes are one function.
	functions := slices.DeleteFunc(slices.Clone(spatial.Functions), func(f expr.Function) bool {
		return (strings.HasSuffix(f.Name, "fromtext") || strings.HasSuffix(f.Name, "fromwkb")) && !strings.HasPrefix(f.Name, "st_geomfrom")
	})
	exprtest.CrossAll(t, functions, []string{
		`NULL`, `''`, `1`, `-1e308`, `'[1]'`, `x'00000000010400000000000000'`,
		`x'0000000001030000000100000001000000000000000000F03F000000000000F03F'`, `POINT(1e308, -1e308)`, `GEOMCOLLECTION(GEOMCOLLECTION())`,
		`ST_GeomFromText('LINESTRING(1 1,1 1)')`, `ST_GeomFromText('POLYGON((0 0,2 2,2 0,0 2,0 0))')`,
		`ST_GeomFromText('MULTIPOLYGON(((0 0,1 1,2 2,0 0)),((-1e308 0,1e308 0,0 1e308,-1e308 0)))')`, `ST_GeomFromText('POINT(90 180)', 4326)`,
	})
}

func TestOverlayOfManyCrossingsIsRefusedBeforeItRuns(t *testing.T) {
	var across, down []string
	for i := range 1000 {
		across = append(across, fmt.Sprintf("(0 %d,1000 %d)", i, i))
		down = append(down, fmt.Sprintf("(%d 0,%d 1000)", i, i))
	}
	call := fmt.Sprintf("ST_Union(ST_GeomFromText('MULTILINESTRING(%s)'), ST_GeomFromText('MULTILINESTRING(%s)'))",
		strings.Join(across, ","), strings.Join(down, ","))
	if got := exprtest.Evaluate(t, 16<<20, call); got != "error 3170" {
		t.Errorf("got %.100s", got)
	}
}

func TestOverlayOfManyPointsNearManyEdgesIsRefusedBeforeItRuns(t *testing.T) {
	var lines, points []string
	for i := range 60 {
		lines = append(lines, fmt.Sprintf("(%d 0,%d 9000)", -i, 9000-i))
	}
	for i := range 1000 {
		points = append(points, fmt.Sprintf("%d 1", 10+i))
	}
	call := fmt.Sprintf("ST_Contains(ST_GeomFromText('MULTILINESTRING(%s)'), ST_GeomFromText('MULTIPOINT(%s)'))",
		strings.Join(lines, ","), strings.Join(points, ","))
	// The positions and the crossings cost 2,053,120 bytes, and the points near edges 240,000 more.
	if got := exprtest.Evaluate(t, 2_250_000, call); got != "error 3170" {
		t.Errorf("got %.100s", got)
	}
}
