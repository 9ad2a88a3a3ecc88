package semantics

import (
	"cmp"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/legacy/adapter/scalar"
)

// These are the window functions that are not aggregates. Each gives its value for one member of a partition.

func rowNumber(_ *sql.Context, _ *summary, _ *partition, i int) (any, error) {
	return int64(i + 1), nil
}

func rank(_ *sql.Context, _ *summary, p *partition, i int) (any, error) {
	return int64(p.members[i].first + 1), nil
}

func denseRank(_ *sql.Context, _ *summary, p *partition, i int) (any, error) {
	return int64(p.members[i].rank), nil
}

func percentRank(_ *sql.Context, _ *summary, p *partition, i int) (any, error) {
	return float64(p.members[i].first) / float64(max(len(p.members)-1, 1)), nil
}

func cumulativeShare(_ *sql.Context, _ *summary, p *partition, i int) (any, error) {
	return float64(p.members[i].end) / float64(len(p.members)), nil
}

// argument returns nil for one that was left out.
func (s *summary) argument(i int) sql.Expression {
	if i < len(s.arguments) {
		return s.arguments[i]
	}
	return nil
}

// tile gives the first buckets one row more than the rest.
func tile(ctx *sql.Context, s *summary, p *partition, i int) (any, error) {
	buckets, err := count(ctx, s.name, s.arguments[0], 1, 1)
	if err != nil {
		return nil, err
	}
	size, larger := len(p.members)/buckets, len(p.members)%buckets
	if i < larger*(size+1) {
		return int64(i/(size+1) + 1), nil
	}
	return int64((i-larger)/size + 1), nil
}

// neighbourType is the first argument's, widened for any default.
func neighbourType(ctx *sql.Context, arguments []sql.Expression) sql.Type {
	if len(arguments) == 3 {
		return scalar.CommonType(ctx, arguments[0], arguments[2])
	}
	return scalar.CommonType(ctx, arguments[0])
}

func (s *summary) valueOf(ctx *sql.Context, e sql.Expression, m member) (any, error) {
	if e == nil {
		return nil, nil
	}
	return scalar.Convert(ctx, e, s.typ).Eval(ctx, m.row)
}

func neighbour(direction int) func(*sql.Context, *summary, *partition, int) (any, error) {
	return func(ctx *sql.Context, s *summary, p *partition, i int) (any, error) {
		distance, err := count(ctx, s.name, s.argument(1), 0, 1)
		if err != nil {
			return nil, err
		}
		if j := i + direction*distance; j >= 0 && j < len(p.members) {
			return s.valueOf(ctx, s.arguments[0], p.members[j])
		}
		return s.valueOf(ctx, s.argument(2), p.members[i])
	}
}

func nthValue(ctx *sql.Context, s *summary, p *partition, i int) (any, error) {
	n, wrong := count(ctx, s.name, s.argument(1), 1, 1)
	from, to, err := p.frame(ctx, i)
	if err = cmp.Or(wrong, err); err != nil || from+n > to {
		return nil, err
	}
	return s.valueOf(ctx, s.arguments[0], p.members[from+n-1])
}

func lastValue(ctx *sql.Context, s *summary, p *partition, i int) (any, error) {
	from, to, err := p.frame(ctx, i)
	if err != nil || from == to {
		return nil, err
	}
	return s.valueOf(ctx, s.arguments[0], p.members[to-1])
}
