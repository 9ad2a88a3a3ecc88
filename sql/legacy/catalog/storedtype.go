package catalog

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/vt/proto/query"

	"redoubt/sql/strictjson"
)

// A storedType is a column type. Base is the name of its wire type.
type storedType struct {
	Base string `json:"base"`
	// Length counts the characters of a string, the bytes of a TEXT or BLOB,
	// the digits of a decimal, the display width of an integer, the bits of a
	// BIT or the dimensions of a vector.
	Length    int64    `json:"length,omitempty"`
	Scale     int      `json:"scale,omitempty"`
	Collation string   `json:"collation,omitempty"`
	Members   []string `json:"members,omitempty"`
	Shape     string   `json:"shape,omitempty"`
	SRID      *uint32  `json:"srid,omitempty"`
}

var shapes = map[string]sql.SpatialColumnType{
	"geometry": types.GeometryType{}, "point": types.PointType{}, "linestring": types.LineStringType{},
	"polygon": types.PolygonType{}, "multipoint": types.MultiPointType{}, "multilinestring": types.MultiLineStringType{},
	"multipolygon": types.MultiPolygonType{}, "geometrycollection": types.GeomCollType{},
}

func storeType(typ sql.Type) storedType {
	s := storedType{Base: typ.Type().String()}
	switch t := typ.(type) {
	case sql.DecimalType:
		s.Length, s.Scale = int64(t.Precision()), int(t.Scale())
	case sql.NumberType:
		s.Length = int64(t.DisplayWidth())
	case sql.DatetimeType:
		s.Scale = t.Precision()
	case sql.StringType:
		s.Length, s.Collation = t.MaxCharacterLength(), t.Collation().Name()
		if types.IsTextBlob(t) {
			s.Length = t.MaxByteLength()
		}
	case sql.EnumType:
		s.Members, s.Collation = t.Values(), t.Collation().Name()
	case sql.SetType:
		s.Members, s.Collation = t.Values(), t.Collation().Name()
	case types.BitType:
		s.Length = int64(t.NumberOfBits())
	case types.VectorType:
		s.Length = int64(t.Dimensions)
	case sql.SpatialColumnType:
		s.Shape = typ.String()
		if srid, defined := t.GetSpatialTypeSRID(); defined {
			s.SRID = &srid
		}
	}
	return s
}

func (s *storedType) decode() (sql.Type, error) {
	collation, err := parseCollation(s.Collation)
	if err != nil {
		return nil, err
	}
	base := query.Type(query.Type_value[s.Base])
	switch s.Base {
	case "DECIMAL":
		return types.CreateColumnDecimalType(uint8(s.Length), uint8(s.Scale))
	case "DATE", "DATETIME", "TIMESTAMP":
		return types.CreateDatetimeType(base, s.Scale)
	case "TIME":
		return types.Time, nil
	case "YEAR":
		return types.Year, nil
	case "CHAR", "VARCHAR", "TEXT", "BINARY", "VARBINARY", "BLOB":
		return types.CreateString(base, s.Length, collation)
	case "ENUM":
		return types.CreateEnumType(s.Members, collation)
	case "SET":
		return types.CreateSetType(s.Members, collation)
	case "BIT":
		return types.CreateBitType(uint8(s.Length))
	case "JSON":
		return types.JSON, nil
	case "VECTOR":
		return types.CreateVectorType(int(s.Length))
	case "GEOMETRY":
		return s.decodeShape()
	case "INT8", "UINT8", "INT16", "UINT16", "INT24", "UINT24", "INT32", "UINT32", "INT64", "UINT64", "FLOAT32", "FLOAT64":
		return types.CreateNumberTypeWithDisplayWidth(base, int(s.Length))
	default:
		return nil, strictjson.Unknown("column type", s.Base)
	}
}

func (s *storedType) decodeShape() (sql.Type, error) {
	shape := shapes[s.Shape]
	typ, known := shape.(sql.Type)
	if !known {
		return nil, strictjson.Unknown("spatial type", s.Shape)
	}
	if s.SRID != nil {
		return shape.SetSRID(*s.SRID), nil
	}
	return typ, nil
}
