package clock

import (
	"slices"
	"strings"

	"redoubt/sql/expr"
	"redoubt/sql/types"
)

var formatFunctions = []expr.Function{
	define("date_format", 2, 2, func(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
		return formatCall(b, name, asDate(b, args[0]), args[1]), nil
	}),
	define("time_format", 2, 2, func(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
		return formatCall(b, name, b.AsTime(args[0]), args[1]), nil
	}),
	define("str_to_date", 2, 2, bindStrToDate),
	define("get_format", 2, 2, bindGetFormat),
}

// growth bounds how many characters, and how many bytes, a layout gives for each of its own.
const growth = 10

// formatCall returns the call that writes a date or a time by a layout such as %Y-%m-%d.
func formatCall(b *expr.Builder, name string, moment, layout *expr.Expr) *expr.Expr {
	layout = b.InCollation(layout, b.Collation)
	t := b.ConnectionText(growth * layout.Type.DisplayLength())
	return b.Binary(name, t, moment, layout, func(c *expr.Context, v, layout types.Value) (types.Value, error) {
		if err := c.Budget.Admit(2 * growth * layout.Size()); err != nil || layout.Size() == 0 {
			return types.Null, err
		}
		p := printer{Calendar: partsOf(v), locale: localeOf(c)}
		text := make([]byte, 0, 2*layout.Size())
		if v.Sign() < 0 {
			text = append(text, '-')
		}
		text, ok := p.print(text, layout.Bytes())
		if !ok {
			return types.Null, nil
		}
		if admitted, err := c.AdmitResult(name, len(text)); !admitted {
			return types.Null, err
		}
		return types.NewBytes(text), nil
	}).AtLeast(expr.PerStatement)
}

// The layouts that %T and %r stand for.
var (
	clock24 = []byte("%H:%i:%s")
	clock12 = []byte("%h:%i:%s %p")
)

// weekModes holds the mode of each letter that counts weeks.
var weekModes = map[byte]weekMode{'U': 0, 'u': fromMonday, 'V': acrossYears, 'X': acrossYears, 'v': isoWeeks, 'x': isoWeeks}

// A printer writes the parts of one date or time.
type printer struct {
	types.Calendar
	locale *locale
}

// print reports false if the layout asks for what the date lacks, such as the name of a zero month.
func (p *printer) print(dst, layout []byte) (_ []byte, ok bool) {
	for i := 0; i < len(layout); i++ {
		if layout[i] != '%' || i+1 == len(layout) {
			dst = append(dst, layout[i])
			continue
		}
		i++
		if n, width, numeric := p.number(layout[i]); numeric {
			dst = types.AppendPadded(dst, n, width)
		} else if dst, ok = p.word(dst, layout[i]); !ok {
			return nil, false
		}
	}
	return dst, true
}

// number returns the part that a letter stands for and its width, if that is a plain number.
func (p *printer) number(letter byte) (n, width int, numeric bool) {
	switch letter {
	case 'Y':
		return p.Year, 4, true
	case 'y':
		return p.Year % 100, 2, true
	case 'm':
		return p.Month, 2, true
	case 'c':
		return p.Month, 1, true
	case 'd':
		return p.Day, 2, true
	case 'e':
		return p.Day, 1, true
	case 'H':
		return p.Hour, 2, true
	case 'k':
		return p.Hour, 1, true
	case 'h', 'I':
		return (p.Hour+11)%12 + 1, 2, true
	case 'l':
		return (p.Hour+11)%12 + 1, 1, true
	case 'i':
		return p.Minute, 2, true
	case 's', 'S':
		return p.Second, 2, true
	case 'f':
		return p.Microsecond, types.MaxFraction, true
	default:
		return 0, 0, false
	}
}

// word appends what any other letter stands for.
func (p *printer) word(dst []byte, letter byte) (_ []byte, ok bool) {
	switch letter {
	case 'T':
		return p.print(dst, clock24)
	case 'r':
		return p.print(dst, clock12)
	case 'p':
		return append(dst, halves[p.Hour%24/12]...), true
	case 'D':
		return append(types.AppendPadded(dst, p.Day, 1), ordinalSuffix(p.Day)...), true
	case 'M':
		return append(dst, p.locale.months[max(p.Month-1, 0)]...), p.Month > 0
	case 'b':
		return append(dst, p.locale.shortMonths[max(p.Month-1, 0)]...), p.Month > 0
	case 'W', 'a', 'w', 'j', 'U', 'u', 'V', 'v', 'X', 'x':
		if p.Year == 0 && p.Month == 0 {
			return dst, false
		}
		return p.counted(dst, letter), true
	default:
		return append(dst, letter), true
	}
}

// counted appends a part that depends on the number of the day.
func (p *printer) counted(dst []byte, letter byte) []byte {
	switch letter {
	case 'W':
		return append(dst, p.locale.days[daysSinceMonday(p.DayNumber())]...)
	case 'a':
		return append(dst, p.locale.shortDays[daysSinceMonday(p.DayNumber())]...)
	case 'w':
		return types.AppendPadded(dst, daysSinceSunday(p.DayNumber()), 1)
	case 'j':
		return types.AppendPadded(dst, max(dayOfYear(p.Calendar), 0), 3)
	}
	year, week := weekModes[letter].of(p.Calendar)
	if letter == 'X' || letter == 'x' {
		return types.AppendPadded(dst, max(year, 0), 4)
	}
	return types.AppendPadded(dst, max(week, 0), 2)
}

var halves = []string{"AM", "PM"}

func ordinalSuffix(day int) string {
	if day/10 == 1 || day%10 > 3 {
		return "th"
	}
	return [...]string{"th", "st", "nd", "rd"}[day%10]
}

// standards are the names that GET_FORMAT knows, in the order of standardLayouts.
var standards = []string{"USA", "JIS", "ISO", "EUR", "INTERNAL"}

var standardLayouts = map[string][]string{
	"DATE":     {"%m.%d.%Y", "%Y-%m-%d", "%Y-%m-%d", "%d.%m.%Y", "%Y%m%d"},
	"TIME":     {"%h:%i:%s %p", "%H:%i:%s", "%H:%i:%s", "%H.%i.%s", "%H%i%s"},
	"DATETIME": {"%Y-%m-%d %H.%i.%s", "%Y-%m-%d %H:%i:%s", "%Y-%m-%d %H:%i:%s", "%Y-%m-%d %H.%i.%s", "%Y%m%d%H%i%s"},
}

func bindGetFormat(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	layouts := standardLayouts[strings.Replace(args[0].Name, "TIMESTAMP", "DATETIME", 1)]
	if args[0].Op != expr.OpKeyword || layouts == nil {
		return nil, wrongArguments(name)
	}
	return b.Call(name, b.ConnectionText(len("%Y-%m-%d %H:%i:%s")), func(c *expr.Context, e *expr.Expr) (types.Value, error) {
		v, err := e.Args[1].Eval(c)
		i := slices.IndexFunc(standards, func(standard string) bool { return hasPrefix(v.Bytes(), standard) && v.Size() == len(standard) })
		if err != nil || i < 0 {
			return types.Null, err
		}
		return types.NewString(layouts[i]), nil
	}, args[0], b.AsText(args[1])), nil
}
