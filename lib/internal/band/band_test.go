package band

import (
	"math"
	"testing"

	"brine/internal/floattest"
)

func above(limit *float64) Band { return Band{*limit, math.Inf(1)} }

// checkInside wants edges that are close to the true ones, and never beyond them.
func checkInside(t *testing.T, got []Band, want ...Band) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("bands %v, want %v", got, want)
	}
	for i, w := range want {
		if !floattest.Between(got[i].Lo/w.Lo, 1-1e-12, 1+Precision) || !floattest.Between(w.Hi/got[i].Hi, 1-1e-12, 1+Precision) {
			t.Errorf("band %v, want just inside %v", got[i], w)
		}
	}
}

// attenuated is the limit on a signal that falls exponentially, and is just excluded at both ends of a band.
func attenuated(b Band) func(xsec float64) float64 {
	return func(xsec float64) float64 { return b.Lo * math.Pow(b.Hi/b.Lo, (xsec-b.Lo)/(b.Hi-b.Lo)) }
}

func TestEdgesOfWideAndNarrowBands(t *testing.T) {
	for _, want := range []Band{{1e-45, 3e-30}, {2e-34, 5e-28}, {1e-29, 1.2e-29}} {
		calls := 0
		scan := NewScan(func(xsec float64) float64 { calls++; return attenuated(want)(xsec) })
		checkInside(t, scan.Bands(above), want)
		checkInside(t, []Band{{scan.Lowest(above), want.Hi}}, want)
		if calls > 60 {
			t.Errorf("%v took %d limits", want, calls)
		}
	}
}

func TestNoBandWhereTooLittleArrives(t *testing.T) {
	for _, unshielded := range []float64{0.37, math.Inf(1), math.NaN()} { // x/exp(x) reaches 0.368
		scan := NewScan(func(xsec float64) float64 { return unshielded * math.Exp(xsec) })
		if checkInside(t, scan.Bands(above)); !math.IsInf(scan.Lowest(above), 1) {
			t.Errorf("%g has a lowest excluded cross section", unshielded)
		}
	}
}

// The Earth turns opaque long before the air does, and may leave a gap.
func TestAGapIsNotBridged(t *testing.T) {
	scan := NewScan(func(xsec float64) float64 {
		switch {
		case xsec <= 500:
			return 1
		case xsec <= 1e6:
			return 600
		}
		return math.Inf(1)
	})
	checkInside(t, scan.Bands(above), Band{1, 500}, Band{600, 1e6})
}

func TestABandEndsAtItsOwnCeiling(t *testing.T) {
	whole := Band{1, 1e6}
	limit := attenuated(whole)
	const ceiling = 4000
	bands := NewScan(limit).Bands(func(l *float64) Band { return Band{*l, *l * ceiling / limit(ceiling)} })
	checkInside(t, bands, Band{whole.Lo, ceiling})
}
