package filter

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"brine/internal/errtest"
	"brine/internal/floattest"
)

// runJoint returns χ², and then the amplitudes of the shapes and the solos.
func runJoint(t *testing.T, f *Filter, solos []Solo, x [][]float64) (outputs [][]float32) {
	t.Helper()
	outputs = make([][]float32, 1+len(f.Shapes())+len(solos))
	s := errtest.Must(NewStream[float64](f, Options{Chi2: true, Solos: solos}, func(out Output) error {
		for i, values := range slices.Concat([][]float32{out.Chi2, out.Amp}, out.Rivals, out.Solos) {
			outputs[i] = append(outputs[i], values...)
		}
		return nil
	}))
	errtest.Mentions(t, s.Write(0, 0, x[0]), "each of its 3 channels")
	errtest.Mentions(t, s.WriteChannels(0, 0, [][]float64{x[0], x[1], x[2][1:]}), "equally many")
	errtest.Check(t, s.WriteChannels(0, 0, x))
	errtest.Must(s.Close())
	return outputs
}

// A tapered kernel with a notch is not the one that χ² fits with, and the large pulse calls for float64.
func TestJointStreamAgreesWithMatrices(t *testing.T) {
	const n, pretrigger, samples = 64, 20, 9000
	spec := jointSpec(3, n, pretrigger)
	spec.NotchesHz, spec.FineCSD = []float64{21.7e3}, testCSD(3, 16*n)
	f := errtest.Must(DesignJoint(spec))
	solos, x := errtest.Must(f.Solos()), byChannel(noise(3*samples, 500), samples)
	for c, pulse := range spec.Shapes[0].Pulse {
		floats.AddScaled(x[c][1000:][:n], 10, pulse)
		floats.AddScaled(x[c][6000:][:n], 1e5, pulse)
	}
	x[2][2000] = math.NaN()
	got := runJoint(t, f, solos, x)

	kernels, sigmas := [][]float64{}, []float64{}
	for _, s := range f.Shapes() {
		kernels, sigmas = append(kernels, slices.Concat(s.Kernel...)), append(sigmas, s.Sigma)
	}
	for _, s := range solos {
		kernels, sigmas = append(kernels, padded(append(make([]float64, s.Channel*n), s.Kernel...), 3*n)), append(sigmas, s.Sigma)
		floattest.CheckNear(t, "a solo's response", floats.Dot(s.Kernel, spec.Shapes[0].Pulse[s.Channel]), 1, 1e-9)
	}
	var weights mat.Dense
	errtest.Check(t, weights.Inverse(testCovariance(3, n, true)))
	for at := 0; at+n <= samples; at += 13 {
		window := slices.Concat(x[0][at:][:n], x[1][at:][:n], x[2][at:][:n])
		for m, kernel := range kernels {
			if amp, want := float64(got[1+m][at+pretrigger]), floats.Dot(kernel, window); !nearOrBothDead(amp, want, 1e-3*sigmas[m]+1e-7*math.Abs(want)) {
				t.Fatalf("kernel %d, window %d: got %g, want %g", m, at, amp, want)
			}
		}
		floats.AddScaled(window, -floats.Dot(kernels[0], window), slices.Concat(spec.Shapes[0].Pulse...))
		for part := range slices.Chunk(window, n) {
			floats.AddConst(-floats.Sum(part)/n, part)
		}
		residual := mat.NewVecDense(3*n, window)
		if chi2, want := float64(got[0][at+pretrigger]), mat.Inner(residual, &weights, residual)/(3*(n-1)-1); !nearOrBothDead(chi2, want, 1e-3*want) {
			t.Fatalf("window %d: χ² is %g, want %g", at, chi2, want)
		}
	}
	if len(solos) != 3 {
		t.Errorf("%d channels have a solo", len(solos))
	}
}
