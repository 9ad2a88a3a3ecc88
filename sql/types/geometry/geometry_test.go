package geometry

import (
	"context"
	"encoding/hex"
	"errors"
	"math"
	"strings"
	"testing"

	"redoubt/sql/budget"
	"redoubt/sql/sqlerr"
)

var samples = []string{
	"POINT(1 -2.5)",
	"LINESTRING(0 0,1e20 0.0000001)",
	"POLYGON((0 0,4 0,4 4,0 0),(2 1,3 1,3 2,2 1))",
	"MULTIPOINT((1 2),(3 4))",
	"MULTILINESTRING((0 0,1 1),(2 2,3 3))",
	"MULTIPOLYGON(((0 0,4 0,4 4,0 0)))",
	"GEOMETRYCOLLECTION EMPTY",
	"GEOMETRYCOLLECTION(POINT(1 2),GEOMETRYCOLLECTION(GEOMETRYCOLLECTION EMPTY,LINESTRING(0 0,1 1)))",
}

func parsed(t *testing.T, text string) Geometry {
	t.Helper()
	g, err := ParseWKT(nil, []byte(text))
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return g
}

func TestEveryFormGivesTheGeometryBack(t *testing.T) {
	for _, text := range samples {
		value := Encode(4269, parsed(t, text))
		decoded, decodeErr := Decode(nil, value)
		doc, formatErr := FormatGeoJSON(nil, decoded, GeoJSONOptions{Decimals: math.MaxInt32})
		again, parseErr := ParseGeoJSON(nil, doc, false)
		if err := errors.Join(Check(value, decoded.Shape.String()), decodeErr, formatErr, parseErr); err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		if got := string(AppendWKT(nil, again)); got != text {
			t.Errorf("%s came back as %s", text, got)
		}
		for size := range len(value) {
			if _, err := Decode(nil, value[:size]); err == nil || Check(value[:size], "") == nil {
				t.Errorf("%d bytes of %s were accepted", size, text)
			}
		}
	}
}

func TestStoredBytesKeepTheirOrderOfAxes(t *testing.T) {
	const one, two = "000000000000f03f", "0000000000000040"
	for srid, want := range map[uint32]string{
		0: "000000000101000000" + two + one, WGS84: "e61000000101000000" + two + one, 4269: "ad1000000101000000" + one + two,
	} {
		if got := hex.EncodeToString(Encode(srid, NewPoint(2, 1))); got != want {
			t.Errorf("SRID %d: got %s, not %s", srid, got, want)
		}
	}
}

func TestMalformedTextIsRefused(t *testing.T) {
	for _, text := range []string{
		"", "POINT", "POINT EMPTY", "POINT()", "POINT(1)", "POINT(1 2 3)", "POINT(1 2,3 4)", "POINT(1 2) x", "POINT(1e999 0)", "POINT(nan 0)",
		"LINESTRING(0 0)", "POLYGON((0 0,1 1,0 0))", "POLYGON((0 0,1 0,1 1,0 1))", "MULTIPOINT()", "GEOMETRY(1 2)",
		strings.Repeat("GEOMETRYCOLLECTION(", 1000) + strings.Repeat(")", 1000),
	} {
		if _, err := ParseWKT(nil, []byte(text)); !errors.Is(err, ErrMalformed) {
			t.Errorf("%.40q gave %v", text, err)
		}
	}
}

func TestBinaryIsCheckedBeforeItIsBelieved(t *testing.T) {
	read := func(digits string) (Geometry, error) {
		wkb, err := hex.DecodeString(digits)
		if err != nil {
			t.Fatal(err)
		}
		return ParseWKB(nil, wkb)
	}
	if g, err := read("00000000013ff00000000000004000000000000000"); err != nil || g.Points[0] != (XY{1, 2}) {
		t.Errorf("a big-endian point is %v, %v", g, err)
	}
	for _, digits := range []string{
		"0102000000ffffffff", "0107000000ffffff7f", "0108000000", "0101000000000000000000f87f0000000000000000",
		"010400000001000000" + "010700000000000000" + "000000000000000000000000",
		strings.Repeat("010700000001000000", 1000) + "010700000000000000",
	} {
		if _, err := read(digits); !errors.Is(err, ErrMalformed) {
			t.Errorf("%.40s gave %v", digits, err)
		}
	}
}

func TestColumnTakesOnlyItsShape(t *testing.T) {
	value := Encode(0, parsed(t, "multipoint(1 2)"))
	for shape, want := range map[string]bool{"geometry": true, "multipoint": true, "geometrycollection": true, "point": false} {
		if err := Check(value, shape); (err == nil) != want {
			t.Errorf("%s: %v", shape, err)
		}
	}
}

func TestLargeGeometryIsCharged(t *testing.T) {
	text := "LINESTRING(" + strings.Repeat("1 2,", 1000) + "3 4)"
	small := budget.New(context.Background(), 1000)
	_, fromText := ParseWKT(&small, []byte(text))
	_, fromValue := Decode(&small, Encode(0, parsed(t, text)))
	if !sqlerr.Is(fromText, sqlerr.CapacityExceeded) || !sqlerr.Is(fromValue, sqlerr.CapacityExceeded) {
		t.Errorf("got %v and %v", fromText, fromValue)
	}
}

func TestDegenerateValuesThatTablesHoldCanBeRead(t *testing.T) {
	line := Geometry{Shape: LineString, Points: []XY{{1, 1}}}
	for want, g := range map[string]Geometry{
		"LINESTRING(1 1)": line, "POLYGON((1 1))": {Shape: Polygon, Parts: []Geometry{line}}, "MULTIPOINT EMPTY": {Shape: MultiPoint},
	} {
		value := Encode(0, g)
		decoded, err := Decode(nil, value)
		if got := string(AppendWKT(nil, decoded)); err != nil || Check(value, "") != nil || got != want {
			t.Errorf("%s reads as %s, %v", want, got, err)
		}
		if _, err := ParseWKB(nil, AppendWKB(nil, g)); !errors.Is(err, ErrMalformed) {
			t.Errorf("%s was taken as new input: %v", want, err)
		}
	}
}
