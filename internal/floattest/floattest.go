// Package floattest compares floats in tests. NaN is close to nothing, whereas
// it passes the usual check, `if math.Abs(got-want) > tolerance`.
package floattest

import (
	"math"
	"testing"
)

// Within reports whether got differs from want by no more than tolerance.
// An infinity is within any tolerance of itself, and of nothing else.
func Within[T float32 | float64](got, want, tolerance T) bool {
	if math.IsInf(float64(got), 0) || math.IsInf(float64(want), 0) {
		return got == want
	}
	return math.Abs(float64(got)-float64(want)) <= float64(tolerance)
}

// Near reports whether got differs from want by no more than a share of want.
func Near[T float32 | float64](got, want, share T) bool {
	return Within(got, want, share*max(want, -want))
}

// Between reports whether got lies from lo to hi.
func Between[T float32 | float64](got, lo, hi T) bool { return got >= lo && got <= hi }

// CheckWithin fails the test unless got is Within the tolerance of want.
func CheckWithin(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !Within(got, want, tolerance) {
		t.Errorf("%s = %.8g, want %.8g ± %g", what, got, want, tolerance)
	}
}

// CheckNear fails the test unless got is Near want.
func CheckNear(t testing.TB, what string, got, want, share float64) {
	t.Helper()
	CheckWithin(t, what, got, want, share*math.Abs(want))
}
