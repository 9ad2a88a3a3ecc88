package infoschema

import (
	"slices"
	"strings"

	"redoubt/sql/token"
	"redoubt/sql/types"
)

func listKeywords(l *listing) {
	reserved := slices.Sorted(slices.Values(strings.Fields(strings.ToUpper(strings.Join(token.Reserved(), " ")) + reservedUnits)))
	for _, word := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(reserved, token.Unreserved())))) {
		_, isReserved := slices.BinarySearch(reserved, word)
		l.add(text(word), types.NewBool(isReserved))
	}
}

// reservedUnits can be names here. They are listed as MySQL lists them, so that tools which quote by the list write portable SQL.
const reservedUnits = `
	DAY_HOUR DAY_MICROSECOND DAY_MINUTE DAY_SECOND HOUR_MICROSECOND HOUR_MINUTE HOUR_SECOND MINUTE_MICROSECOND MINUTE_SECOND
	SECOND_MICROSECOND YEAR_MONTH`
