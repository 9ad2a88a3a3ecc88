package spatial

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"redoubt/sql/budget"
	"redoubt/sql/expr"
	"redoubt/sql/expr/jsonfn"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
	"redoubt/sql/types/geometry"
	"redoubt/sql/types/json"
)

// shapeStems are what stands between ST_ and FromText or FromWKB in the names of the functions that read each shape.
var shapeStems = [...][]string{
	geometry.AnyShape:        {"geom", "geometry"},
	geometry.Point:           {"point"},
	geometry.LineString:      {"line", "linestring"},
	geometry.Polygon:         {"poly", "polygon"},
	geometry.MultiPoint:      {"mpoint", "multipoint"},
	geometry.MultiLineString: {"mline", "multilinestring"},
	geometry.MultiPolygon:    {"mpoly", "multipolygon"},
	geometry.Collection:      {"geomcoll", "geometrycollection"},
}

func formats() []expr.Function {
	document := func(b *expr.Builder, e *expr.Expr) *expr.Expr {
		return jsonfn.Document(b, e, 1, geometry.GeoJSONReader)
	}
	functions := slices.Concat(
		define("st_geomcollfromtxt", geometryType, reader("WKT", geometry.ParseWKT, geometry.Collection), 1, text, integer, text),
		define("st_astext st_aswkt", textOf(longText), writer(geometry.AppendWKT), 1, shape, text),
		define("st_asbinary st_aswkb", types.LongTextType(collation.Binary), writer(geometry.AppendWKB), 1, shape, text),
		define("st_asgeojson", types.JSONType, ofOne(asGeoJSON), 1, shape, integer, integer),
		define(geometry.GeoJSONReader, geometryType, fromGeoJSON, 1, document, integer, integer),
	)
	for wanted, stems := range shapeStems {
		for _, stem := range stems {
			functions = slices.Concat(functions,
				define("st_"+stem+"fromtext", geometryType, reader("WKT", geometry.ParseWKT, geometry.Shape(wanted)), 1, text, integer, text),
				define("st_"+stem+"fromwkb", geometryType, reader("WKB", geometry.ParseWKB, geometry.Shape(wanted)), 1, shape, integer, text))
		}
	}
	return functions
}

// reader is for a function of a text or bytes, and optionally an SRID and options.
func reader(format string, parse func(*budget.Budget, []byte) (geometry.Geometry, error), wanted geometry.Shape) evaluator {
	return func(c call) (v types.Value, err error) {
		var g located
		if c.has(1) {
			if g.srid, err = geometry.CheckSRID(c.args[1].Int(), c.name); err != nil {
				return types.Null, err
			}
		}
		if g.Geometry, err = parse(c.Budget, c.args[0].Bytes()); err != nil {
			return types.Null, err
		}
		if !wanted.Admits(g.Shape) {
			return types.Null, c.unexpectedType(format, g)
		}
		if err := c.orderAxes(g, 2); err != nil {
			return types.Null, err
		}
		return c.checked(g)
	}
}

// writer is for a function of a geometry, and optionally options.
func writer(write func([]byte, geometry.Geometry) []byte) evaluator {
	return ofOne(func(c call, g located) (types.Value, error) {
		if err := c.orderAxes(g, 1); err != nil {
			return types.Null, err
		}
		if err := c.Budget.Admit(g.TextSize()); err != nil {
			return types.Null, err
		}
		return types.NewBytes(write(nil, g.Geometry)), nil
	})
}

// orderAxes exchanges the coordinates of a geometry on its way from or to WKT or WKB, which have
// the latitude first unless the options, if they are there as argument i, say otherwise.
func (c call) orderAxes(g located, i int) error {
	latitudeFirst := true
	if c.has(i) && strings.TrimSpace(c.args[i].Text()) != "" {
		key, value, paired := strings.Cut(strings.ToLower(c.args[i].Text()), "=")
		key, value = strings.TrimSpace(key), strings.TrimSpace(value)
		switch {
		case !paired || key == "" || value == "":
			return sqlerr.New(sqlerr.InvalidOptionPair, "The string '%.192s' is not a valid key = value pair in function %s.", c.args[i].Bytes(), c.name)
		case key != "axis-order":
			return sqlerr.New(sqlerr.InvalidOptionKey, "Invalid option key '%.192s' in function %s.", key, c.name)
		case value == "long-lat":
			latitudeFirst = false
		case value != "lat-long" && value != "srid-defined":
			return sqlerr.New(sqlerr.InvalidOptionValue, "Invalid value '%.192s' for option '%s' in function '%s'.", value, key, c.name)
		}
	}
	if latitudeFirst && g.isGeographic() {
		g.SwapXY()
	}
	return nil
}

// optional returns an integer argument that must be in a range, or a default if it is left out.
func (c call) optional(i int, what string, low, high, otherwise int64) (int64, error) {
	if !c.has(i) {
		return otherwise, nil
	}
	if n := c.args[i].Int(); n >= low && n <= high {
		return n, nil
	}
	return 0, c.wrongValue(what, i, types.Int64Type)
}

// The two ways in which GeoJSON names a system, less its code.
const shortSystemName, longSystemName = "EPSG:", "urn:ogc:def:crs:EPSG::"

func asGeoJSON(c call, g located) (types.Value, error) {
	const withBox, withShortName, withLongName = 1, 2, 4
	decimals, err := c.optional(1, "max decimal digits", 0, math.MaxUint32, math.MaxUint32)
	if err != nil {
		return types.Null, err
	}
	flags, err := c.optional(2, "options", 0, withBox|withShortName|withLongName, 0)
	if err != nil {
		return types.Null, err
	}
	options := geometry.GeoJSONOptions{Decimals: int(decimals), BoundingBox: flags&withBox != 0}
	switch {
	case g.srid == 0:
	case flags&withLongName != 0:
		options.System = fmt.Sprint(longSystemName, g.srid)
	case flags&withShortName != 0:
		options.System = fmt.Sprint(shortSystemName, g.srid)
	}
	doc, err := geometry.FormatGeoJSON(c.Budget, g.Geometry, options)
	return types.NewBytes(doc), err
}

func fromGeoJSON(c call) (types.Value, error) {
	const refuseMoreDimensions, lastOption = 1, 4
	option, err := c.optional(1, "option", refuseMoreDimensions, lastOption, refuseMoreDimensions)
	if err != nil {
		return types.Null, err
	}
	var g located
	g.Geometry, err = geometry.ParseGeoJSON(c.Budget, c.args[0].Bytes(), option != refuseMoreDimensions)
	if err != nil || g.Shape == geometry.AnyShape {
		return types.Null, err
	}
	code, err := systemOf(c.args[0].Bytes())
	if c.has(2) {
		code, err = c.args[2].Int(), nil
	}
	if err == nil {
		g.srid, err = geometry.CheckSRID(code, c.name)
	}
	if err != nil {
		return types.Null, err
	}
	return c.checked(g)
}

// systemOf returns the code of the system that a GeoJSON document names, which is WGS 84 if it names none.
func systemOf(doc []byte) (int64, error) {
	system := json.Member(doc, "crs")
	name := string(json.Unquote(json.Member(json.Member(system, "properties"), "name")))
	if json.KindOf(system) == json.KindNull || name == "urn:ogc:def:crs:OGC:1.3:CRS84" {
		return geometry.WGS84, nil
	}
	for _, prefix := range []string{shortSystemName, longSystemName} {
		digits, named := strings.CutPrefix(name, prefix)
		if code, err := strconv.ParseUint(digits, 10, 32); named && err == nil {
			return int64(code), nil
		}
	}
	return 0, geometry.ErrInvalidGeoJSON
}
