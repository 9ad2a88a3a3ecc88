package digest

import (
	"math/bits"
	"time"
)

// Usage counts what statements have done, those of their triggers and routines included.
type Usage struct {
	// Examined counts the rows that scans of stored tables have read.
	Examined uint64
	// FullScans counts the scans that no range of an index has narrowed.
	FullScans uint64
}

// A Cost is that of one statement, its commit included.
type Cost struct {
	Usage
	Began                    time.Time
	Time, LockTime           time.Duration
	Affected, Sent, Warnings uint64
	Failed                   bool
}

// A Summary is the sum of the statements that have one digest and one default database.
type Summary struct {
	// Digest is the SHA-256 of the text, in hex. All three are empty in the row of statements that found the table full.
	Database, Digest, Text string

	Count, Errors, Warnings  uint64
	Affected, Sent, Examined uint64
	// Unindexed counts the statements that had a full scan.
	Unindexed      uint64
	Time, LockTime time.Duration
	Min, Max       time.Duration
	// The quantiles are at most a quarter too high.
	Quantile95, Quantile99, Quantile999 time.Duration
	// First and Last are when statements began.
	First, Last time.Time
}

func (s *Summary) add(c *Cost) {
	if s.Count == 0 {
		s.First, s.Min = c.Began, c.Time
	}
	s.Count++
	if c.Failed {
		s.Errors++
	}
	s.Warnings += c.Warnings
	s.Affected += c.Affected
	s.Sent += c.Sent
	s.Examined += c.Examined
	s.Unindexed += min(c.FullScans, 1)
	s.Time += c.Time
	s.LockTime += c.LockTime
	s.Min, s.Max = min(s.Min, c.Time), max(s.Max, c.Time)
	if c.Began.After(s.Last) {
		s.Last = c.Began
	}
}

// A histogram counts times in buckets, four to each doubling. The first holds
// what is under about a microsecond, and the last all from about 16 minutes on.
type histogram [4 * 30]uint64

// leastBits is the length, in bits, of the least number of nanoseconds that the buckets tell apart.
const leastBits = 11

func (h *histogram) add(took time.Duration) {
	nanos := uint64(max(took, 1<<(leastBits-1)))
	length := bits.Len64(nanos)
	quarter := int(nanos>>(length-3)) & 3
	h[min(4*(length-leastBits)+quarter, len(h)-1)]++
}

// setQuantiles gives a summary those of its times.
func (h *histogram) setQuantiles(s *Summary) {
	s.Quantile95, s.Quantile99, s.Quantile999 = h.bound(s, s.Count/20), h.bound(s, s.Count/100), h.bound(s, s.Count/1000)
}

// bound returns a time that no more than so many statements have exceeded.
func (h *histogram) bound(s *Summary, exceeding uint64) time.Duration {
	bucket := len(h) - 1
	for above := h[bucket]; above <= exceeding; above += h[bucket] {
		bucket--
	}
	if bucket == len(h)-1 {
		return s.Max
	}
	return min(time.Duration(5+bucket%4)<<(bucket/4+leastBits-3), s.Max)
}
