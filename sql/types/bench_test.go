package types

import "testing"

// BenchmarkValues measures what a report does for each row.
func BenchmarkValues(b *testing.B) {
	env, buffer := &Env{}, make([]byte, 0, 64)
	n, price, date := NewInt(123456), NewDecimal(1234567, 2), FromUnixMicro(1e15)
	wide, money, text := LargestDecimal(25, 9), DecimalType(12, 2), VarcharType(20, 255)
	for _, c := range []struct {
		name string
		run  func()
	}{
		{"CompareIntegers", func() { Order{}.Compare(n, n) }},
		{"CompareScales", func() { Order{}.Compare(price, n) }},
		{"IntegerKey", func() { Order{}.AppendKey(buffer, n) }},
		{"DecimalKey", func() { Order{}.AppendKey(buffer, price) }},
		{"Add", func() { AddDecimal(price, price) }},
		{"Multiply", func() { MulDecimal(price, price) }},
		{"Divide", func() { DivDecimal(price, n, 6) }},
		{"AddWide", func() { AddDecimal(wide, price) }},
		{"IntegerText", func() { AppendText(env, buffer, n, Int64Type) }},
		{"DecimalText", func() { AppendText(env, buffer, price, money) }},
		{"DatetimeText", func() { AppendText(env, buffer, date, DatetimeType(0)) }},
		{"AssignDecimal", func() { _, _ = Assign(env, price, money, money, Place{}) }},
		{"AssignText", func() { _, _ = Assign(env, NewString("Some short text"), text, text, Place{}) }},
		{"AssignDatetime", func() { _, _ = Assign(env, NewString("2024-02-29 10:11:12"), text, DatetimeType(0), Place{}) }},
		{"BracketInteger", func() { Bracket(env, Int64Type, Order{}, n) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				c.run()
			}
		})
	}
}
