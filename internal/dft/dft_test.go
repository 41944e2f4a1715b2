package dft

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestAgreesWithTheDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{8, 9, 151, 302, 1021, 1023} {
		x := make([]float64, n)
		for j := range x {
			x[j] = rng.NormFloat64()
		}
		plan := New(n)
		spectrum := plan.Forward(nil, x)
		for k, got := range spectrum {
			var want complex128
			for j, v := range x {
				want += cmplx.Rect(v, -2*math.Pi*float64(j*k%n)/float64(n))
			}
			if !(cmplx.Abs(got-want) <= 1e-9) {
				t.Fatalf("n = %d, bin %d: got %v, want %v", n, k, got, want)
			}
		}
		if !floats.EqualApprox(plan.Inverse(nil, spectrum), x, 1e-10) {
			t.Errorf("n = %d: the inverse does not restore the sequence", n)
		}
	}
}
