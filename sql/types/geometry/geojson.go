package geometry

import (
	"math"
	"slices"
	"strconv"

	"redoubt/sql/budget"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types/json"
)

// geoJSONNames are the shapes' names in GeoJSON.
var geoJSONNames = []string{"", "Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection"}

// GeoJSONOptions say what ST_AsGeoJSON writes.
type GeoJSONOptions struct {
	// Decimals is how many digits a coordinate keeps after its point.
	Decimals    int
	BoundingBox bool
	// System is the name of the reference system, or empty for none.
	System string
}

// ToJSON returns the GeoJSON document of a value, as CAST gives it.
func ToJSON(b *budget.Budget, value []byte) ([]byte, error) {
	g, err := Decode(b, value)
	if err != nil {
		return nil, InFunction(err, "cast_as_json")
	}
	return FormatGeoJSON(b, g, GeoJSONOptions{Decimals: math.MaxInt32})
}

// FormatGeoJSON returns the GeoJSON document of a geometry.
func FormatGeoJSON(b *budget.Budget, g Geometry, o GeoJSONOptions) ([]byte, error) {
	if err := b.Admit(2 * g.TextSize()); err != nil {
		return nil, err
	}
	return json.Normalize(b, o.appendObject(nil, g))
}

func (o GeoJSONOptions) appendObject(dst []byte, g Geometry) []byte {
	dst = append(dst, '{')
	if o.System != "" {
		dst = append(dst, `"crs":{"type":"name","properties":{"name":"`+o.System+`"}},`...)
		o.System = ""
	}
	if o.BoundingBox && !g.IsEmpty() {
		low, high := g.Bounds()
		dst = append(o.appendNumbers(append(dst, `"bbox":`...), low.X, low.Y, high.X, high.Y), ',')
	}
	dst = append(dst, `"type":"`+geoJSONNames[g.Shape]+`",`...)
	if g.Shape == Collection {
		dst = append(dst, `"geometries":`...)
	} else {
		dst = append(dst, `"coordinates":`...)
	}
	return append(o.appendContent(dst, g), '}')
}

func (o GeoJSONOptions) appendContent(dst []byte, g Geometry) []byte {
	if g.Shape == Point {
		return o.appendNumbers(dst, g.Points[0].X, g.Points[0].Y)
	}
	dst = append(dst, '[')
	for _, p := range g.Points {
		dst = append(o.appendNumbers(dst, p.X, p.Y), ',')
	}
	for _, part := range g.Parts {
		if g.Shape == Collection {
			dst = append(o.appendObject(dst, part), ',')
		} else {
			dst = append(o.appendContent(dst, part), ',')
		}
	}
	return closeArray(dst)
}

func (o GeoJSONOptions) appendNumbers(dst []byte, numbers ...float64) []byte {
	dst = append(dst, '[')
	for _, f := range numbers {
		scale := math.Pow10(o.Decimals)
		if scaled := f * scale; math.Abs(scaled) < 1<<53 {
			f = math.RoundToEven(scaled) / scale
		}
		dst = append(json.AppendDouble(dst, f), ',')
	}
	return closeArray(dst)
}

func closeArray(dst []byte) []byte {
	if dst[len(dst)-1] == ',' {
		dst = dst[:len(dst)-1]
	}
	return append(dst, ']')
}

// ParseGeoJSON reads a geometry, a Feature or a FeatureCollection from a document. A null
// gives the zero Geometry. Coordinates after the second are dropped if flatten is set, and refused otherwise.
func ParseGeoJSON(b *budget.Budget, doc []byte, flatten bool) (Geometry, error) {
	if json.KindOf(doc) == json.KindNull {
		return Geometry{}, nil
	}
	r := geoJSONReader{meter{budget: b}, flatten}
	g := r.object(doc)
	return g, r.err
}

type geoJSONReader struct {
	meter
	flatten bool
}

// GeoJSONReader names the function that reads GeoJSON, for messages.
const GeoJSONReader = "st_geomfromgeojson"

// ErrInvalidGeoJSON refuses a document for which there is no more exact complaint.
var ErrInvalidGeoJSON = sqlerr.New(sqlerr.InvalidGeoJSON, "Invalid GeoJSON data provided to function %s", GeoJSONReader)

// refuse keeps an error unless a condition holds, and reports whether the reader may go on.
func (r *geoJSONReader) refuse(unless bool, err error) bool {
	if !unless && r.err == nil {
		r.err = err
	}
	return r.err == nil
}

var kindNames = map[json.Kind]string{json.KindString: "string", json.KindArray: "array", json.KindObject: "object"}

// member returns a member that must be there, and be of a kind. An object may be null instead.
func (r *geoJSONReader) member(object []byte, name string, kind json.Kind) []byte {
	value := json.Member(object, name)
	r.refuse(len(object) < 1<<16, r.budget.Err())
	switch got := json.KindOf(value); {
	case value == nil:
		r.refuse(false, sqlerr.New(sqlerr.GeoJSONMemberMissing,
			"Invalid GeoJSON data provided to function %s: Missing required member '%s'", GeoJSONReader, name))
	case got != kind && (kind != json.KindObject || got != json.KindNull):
		r.refuse(false, sqlerr.New(sqlerr.GeoJSONMemberType,
			"Invalid GeoJSON data provided to function %s: Member '%s' must be of type '%s'", GeoJSONReader, name, kindNames[kind]))
	}
	return value
}

func (r *geoJSONReader) object(doc []byte) Geometry {
	if !r.refuse(json.KindOf(doc) == json.KindObject, ErrInvalidGeoJSON) || !r.charge(NodeSize) {
		return Geometry{}
	}
	switch name := string(json.Unquote(r.member(doc, "type", json.KindString))); name {
	case "Feature":
		inner := r.member(doc, "geometry", json.KindObject)
		r.member(doc, "properties", json.KindObject)
		if json.KindOf(inner) == json.KindNull {
			return Geometry{}
		}
		return r.object(inner)
	case "FeatureCollection":
		return r.collection(r.member(doc, "features", json.KindArray))
	case geoJSONNames[Collection]:
		return r.collection(r.member(doc, "geometries", json.KindArray))
	default:
		shape := slices.Index(geoJSONNames, name)
		if !r.refuse(shape > 0, ErrInvalidGeoJSON) {
			return Geometry{}
		}
		return r.coordinates(Shape(shape), r.member(doc, "coordinates", json.KindArray))
	}
}

func (r *geoJSONReader) collection(members []byte) Geometry {
	g := Geometry{Shape: Collection}
	for member := range json.Elements(members) {
		part := r.object(member)
		if r.err != nil {
			break
		}
		if part.Shape != AnyShape {
			g.Parts = append(g.Parts, part)
		}
	}
	return g
}

func (r *geoJSONReader) coordinates(shape Shape, array []byte) Geometry {
	g := Geometry{Shape: shape}
	r.charge(NodeSize)
	if shape == Point {
		g.Points = []XY{r.position(array)}
		return g
	}
	for element := range json.Elements(array) {
		if !r.refuse(json.KindOf(array) == json.KindArray, ErrInvalidGeoJSON) {
			break
		}
		if shape == LineString {
			g.Points = append(g.Points, r.position(element))
		} else {
			g.Parts = append(g.Parts, r.coordinates(shape.Part(), element))
		}
	}
	r.refuse(g.WellFormed(), ErrInvalidGeoJSON)
	return g
}

func (r *geoJSONReader) position(array []byte) XY {
	var coordinates [2]float64
	n := 0
	for element := range json.Elements(array) {
		if n < len(coordinates) {
			f, err := strconv.ParseFloat(string(element), 64)
			r.refuse(err == nil, ErrInvalidGeoJSON)
			coordinates[n] = f
		}
		n++
	}
	r.refuse(n >= len(coordinates), ErrInvalidGeoJSON)
	if n > len(coordinates) && !r.flatten {
		r.refuse(false, sqlerr.New(sqlerr.DimensionUnsupported,
			"Unsupported number of coordinate dimensions in function %s: Found %d, expected 2", GeoJSONReader, n))
	}
	r.charge(PositionSize)
	return XY{coordinates[0], coordinates[1]}
}
