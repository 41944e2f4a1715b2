package floattest

import (
	"math"
	"testing"
)

func TestOnlyCloseNumbersPass(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for _, c := range []struct {
		got, want float64
		close     bool
	}{
		{1.05, 1, true}, {-1.05, -1, true}, {1.2, 1, false}, {0.8, 1, false},
		{nan, 1, false}, {1, nan, false}, {nan, nan, false},
		{inf, inf, true}, {1, inf, false}, {inf, 1, false}, {-inf, inf, false},
	} {
		if Within(c.got, c.want, 0.1) != c.close || Near(c.got, c.want, 0.1) != c.close || Between(c.got, c.want-0.1, c.want+0.1) != c.close {
			t.Errorf("%g against %g: want close = %t", c.got, c.want, c.close)
		}
	}
}
