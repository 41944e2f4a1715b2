package filter

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"brine/internal/dft"
	"brine/internal/floattest"
)

// Two slow poles over a white floor have a covariance in closed form, from which
// a dense solve gives the least variance of any kernel without a pedestal.
func TestTaperedKernelIsNearlyTheBestOfItsLength(t *testing.T) {
	const n, bins, pole, drive = 256, 1 << 14, 0.995, 0.05
	c := mat.NewSymDense(n, nil)
	for i := range n {
		for d := range n - i {
			lag := float64(d)
			loss := 1 - pole*pole
			c.SetSym(i, i+d, drive*drive*math.Pow(pole, lag)*(1+pole*pole+lag*loss)/(loss*loss*loss))
		}
		c.SetSym(i, i, c.At(i, i)+1)
	}
	for _, pretrigger := range []int{0, 20, 128} {
		spec := testSpec(t, n, pretrigger)
		for k := range bins + 1 {
			red := drive / math.Pow(cmplx.Abs(1-cmplx.Rect(pole, math.Pi*float64(k)/bins)), 2)
			spec.FinePSD = append(spec.FinePSD, 2/testRateHz*(1+red*red))
		}
		f := mustDesign(t, spec)

		constraints := mat.NewDense(n, 2, nil)
		for j, v := range f.Template {
			constraints.SetRow(j, []float64{v, 1})
		}
		var solved, gram mat.Dense
		if err := solved.Solve(c, constraints); err != nil {
			t.Fatal(err)
		}
		gram.Mul(constraints.T(), &solved)
		best := math.Sqrt(gram.At(1, 1) / mat.Det(&gram))
		kernel := mat.NewVecDense(n, f.Kernel)
		if truth := math.Sqrt(mat.Inner(kernel, c, kernel)); !floattest.Near(f.Sigma, truth, 1e-6) || !floattest.Between(truth/best, 1, 1.02) {
			t.Errorf("pretrigger %d: σ is predicted as %g, is %g, and could be %g", pretrigger, f.Sigma, truth, best)
		}
		if err := f.Check(); err != nil || f.Kernel[n-1] != 0 || pretrigger > 0 && f.Kernel[0] != 0 {
			t.Errorf("pretrigger %d: the kernel runs from %g to %g (%v)", pretrigger, f.Kernel[0], f.Kernel[n-1], err)
		}
	}
}

func TestBandIsBlindBetweenBinsToo(t *testing.T) {
	const n, fine = 1024, 16 * 1024
	hashes := map[string]bool{mustDesign(t, testSpec(t, n, 400)).Hash(): true}
	for _, band := range []Band{{10e3, 100e3}, {0, 30e3}, {5.3e3, 1e9}, {20e3, 28e3}} {
		spec := testSpec(t, n, 400)
		spec.Band, spec.NotchesHz = band, []float64{21.7e3}
		f, plan := mustDesign(t, spec), dft.New(fine)
		template := plan.Forward(nil, padded(f.Template, fine))
		inside, outside, information := 0.0, 0.0, 0.0
		for k, c := range plan.Forward(nil, padded(f.Kernel, fine)) {
			if hz := float64(k) * testRateHz / fine; floattest.Between(hz, band.LoHz, band.HiHz) {
				inside = max(inside, cmplx.Abs(c))
				information += 4 * power(template[k]) / (fine * testRateHz * spec.PSD[k*n/fine])
			} else {
				outside = max(outside, cmplx.Abs(c))
			}
		}
		if !floattest.Between(outside/inside, 0, 0.005) {
			t.Errorf("%v: %g of the gain is left outside", band, outside/inside)
		}
		// An endless filter has sharp edges. This one loses up to three bins at each, and one to the notch.
		if cost := f.Sigma * math.Sqrt(information); band.HiHz-band.LoHz > 10e3 && !floattest.Between(cost, 1, 1.15) {
			t.Errorf("%v: σ is %g times that of an endless filter", band, cost)
		}
		wave := make([]float64, n)
		for j := range wave {
			wave[j] = 5 + math.Cos(2*math.Pi*21.7e3/testRateHz*float64(j)+1)
		}
		if got := floats.Dot(f.Kernel, wave); !floattest.Within(got, 0, 1e-9) {
			t.Errorf("%v: a pedestal and the notched line give %g", band, got)
		}
		hashes[f.Hash()] = true
	}
	if len(hashes) != 5 {
		t.Error("the hash ignores the band")
	}
}
