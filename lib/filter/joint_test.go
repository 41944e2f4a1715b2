package filter

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"brine/internal/dft"
	"brine/internal/errtest"
	"brine/internal/floattest"
)

// The test detector's channels have white noise of their own, and hear one slow noise at different times.
var (
	ownNoise    = []float64{1, 0.7, 1.3}
	commonNoise = []float64{0.5, -0.4, 0.2}
	commonDelay = []int{0, 3, -2}
)

const commonPole = 0.9

func testCSD(channels, n int) CrossSpectrum {
	s := newMatrices(channels, n/2+1)
	for a := range s {
		for b := range s {
			for k := range s[a][b] {
				turn := -2 * math.Pi * float64(k) / float64(n)
				common := commonNoise[a] * commonNoise[b] / power(1-cmplx.Rect(commonPole, turn))
				if s[a][b][k] = cmplx.Rect(common, turn*float64(commonDelay[a]-commonDelay[b])); a == b {
					s[a][b][k] += complex(ownNoise[a]*ownNoise[a], 0)
				}
				s[a][b][k] *= 2 / testRateHz
			}
		}
	}
	return s
}

// testCovariance is that of n samples of each channel, in closed form. Periodic noise repeats every n.
func testCovariance(channels, n int, periodic bool) *mat.Dense {
	c := mat.NewDense(channels*n, channels*n, nil)
	c.Apply(func(i, j int, _ float64) (sum float64) {
		a, b := i/n, j/n
		for turns := -8; turns <= 8; turns++ {
			if lag := i%n - commonDelay[a] - j%n + commonDelay[b] + turns*n; periodic || turns == 0 {
				sum += commonNoise[a] * commonNoise[b] * math.Pow(commonPole, math.Abs(float64(lag))) / (1 - commonPole*commonPole)
			}
		}
		if i == j {
			sum += ownNoise[a] * ownNoise[a]
		}
		return sum
	}, c)
	return c
}

// jointSpec has a shared pulse that goes down in the second channel, and a fast rival in the last.
func jointSpec(channels, n, pretrigger int) JointSpec {
	pulse := func(height, rise, fall float64) []float64 {
		return floats.ScaleTo(make([]float64, n), height, errtest.Must(TwoPole(n, pretrigger, rise, fall)))
	}
	shared, rival := [][]float64{pulse(2, 2, 8), pulse(-3, 3, 9), pulse(1, 1, 6)}, [][]float64{make([]float64, n), make([]float64, n), pulse(5, 0.5, 3)}
	return JointSpec{
		Joint: Joint{
			Channels: []string{"a", "b", "c"}[:channels], Shapes: []Shape{{Pulse: shared[:channels]}, {Name: "fast", Pulse: rival[3-channels:]}},
			RivalWindow: 5, CSD: testCSD(channels, n),
		},
		Pretrigger: pretrigger, SampleRateHz: testRateHz, Calibrated: true,
	}
}

// bestSigma is the least of any kernel that is blind to these frequencies in each channel.
func bestSigma(t *testing.T, c *mat.Dense, pulse [][]float64, blindHz ...float64) float64 {
	t.Helper()
	rows := slices.Concat(pulse...)
	size, n := len(rows), len(pulse[0])
	for channel := range pulse {
		for _, hz := range blindHz {
			for phase := 0.0; phase <= min(hz, 1); phase++ {
				row := make([]float64, size)
				for j := range n {
					row[channel*n+j] = math.Cos(2*math.Pi*hz/testRateHz*float64(j) + phase)
				}
				rows = append(rows, row...)
			}
		}
	}
	constraints := mat.NewDense(len(rows)/size, size, rows)
	var solved, gram mat.Dense
	errtest.Check(t, solved.Solve(c, constraints.T()))
	gram.Mul(constraints, &solved)
	errtest.Check(t, gram.Inverse(&gram))
	return math.Sqrt(gram.At(0, 0))
}

func TestJointKernelsHaveTheLeastVariance(t *testing.T) {
	for _, c := range []struct {
		channels, n int
		tapered     bool
		notchesHz   []float64
	}{{1, 64, false, nil}, {2, 64, false, nil}, {3, 63, false, []float64{21.7e3}}, {2, 96, true, []float64{21.7e3}}, {3, 64, true, nil}} {
		spec, slack := jointSpec(c.channels, c.n, 20), 1e-9
		if spec.NotchesHz = c.notchesHz; c.tapered {
			spec.FineCSD, slack = testCSD(c.channels, 16*c.n), 0.02
		}
		f, noise := errtest.Must(DesignJoint(spec)), testCovariance(c.channels, c.n, !c.tapered)
		errtest.Check(t, f.Check())
		for m, s := range f.Shapes() {
			kernel := mat.NewVecDense(c.channels*c.n, slices.Concat(s.Kernel...))
			truth, best := math.Sqrt(mat.Inner(kernel, noise, kernel)), bestSigma(t, noise, spec.Shapes[m].Pulse, append(c.notchesHz, 0)...)
			if !floattest.Near(s.Sigma, truth, 1e-6) || !floattest.Between(truth/best, 1-1e-9, 1+slack) {
				t.Errorf("%v, %s: σ is predicted as %g, is %g, and could be %g", c, s.Name, s.Sigma, truth, best)
			}
			floattest.CheckNear(t, "the response to its own pulse", f.Responses(spec.Shapes[m].Pulse)[m][c.n-1], 1, 1e-9)
		}
		first := mat.DenseCopyOf(noise.Slice(0, c.n, 0, c.n))
		floattest.CheckNear(t, "σ of the first channel", f.Alone(0), bestSigma(t, first, spec.Shapes[0].Pulse[:1], append(c.notchesHz, 0)...), slack)
	}
}

func TestBandHoldsInEveryChannel(t *testing.T) {
	const n, fine = 256, 4096
	spec := jointSpec(2, n, 100)
	spec.Band = Band{10e3, 100e3}
	for _, s := range errtest.Must(DesignJoint(spec)).Shapes() {
		inside, outside := 0.0, 0.0
		for _, kernel := range s.Kernel {
			for k, c := range dft.New(fine).Forward(nil, padded(kernel, fine)) {
				if floattest.Between(float64(k)*testRateHz/fine, spec.Band.LoHz, spec.Band.HiHz) {
					inside = max(inside, cmplx.Abs(c))
				} else {
					outside = max(outside, cmplx.Abs(c))
				}
			}
		}
		floattest.CheckWithin(t, "the gain outside the band", outside/inside, 0, 0.005)
		kernel := mat.NewVecDense(2*n, slices.Concat(s.Kernel...))
		floattest.CheckNear(t, "σ", s.Sigma, math.Sqrt(mat.Inner(kernel, testCovariance(2, n, false), kernel)), 0.01)
	}
}

func TestOneChannelWithoutRivalsIsThePlainFilter(t *testing.T) {
	spec := jointSpec(1, 64, 20)
	spec.Shapes = spec.Shapes[:1]
	floats.Scale(-1, spec.Shapes[0].Pulse[0])
	want := mustDesign(t, Spec{Template: errtest.Must(TwoPole(64, 20, 2, 8)), Pretrigger: 20, SampleRateHz: testRateHz, GainPerEV: 2, Polarity: -1, PSD: spec.CSD.PSD(0)})
	if got := errtest.Must(DesignJoint(spec)); got.Joint != nil || got.Hash() != want.Hash() {
		t.Errorf("got the filter %s, want %s", got.Hash(), want.Hash())
	}
}

func TestImpossibleJointFiltersAreRefused(t *testing.T) {
	for phrase, spoil := range map[string]func(*JointSpec){
		"singular at 15625 Hz, where the noise of channel c follows from that of a;": func(s *JointSpec) {
			j := s.CSD
			j[0][2][1], j[2][0][1], j[2][2][1], j[1][2][1], j[2][1][1] = 2*j[0][0][1], 2*j[0][0][1], 4*j[0][0][1], 2*j[1][0][1], 2*j[0][1][1]
		},
		"channel b has no noise": func(s *JointSpec) {
			for c := range s.CSD {
				s.CSD[1][c][3], s.CSD[c][1][3] = 0, 0
			}
		},
		"Hermitian":         func(s *JointSpec) { s.CSD[0][1] = s.CSD[1][0] },
		"33 bins":           func(s *JointSpec) { s.CSD = s.CSD[:2] },
		"65 bins":           func(s *JointSpec) { s.FineCSD = s.CSD },
		"no channel twice":  func(s *JointSpec) { s.Channels[2] = "a" },
		"1 to 8 channels":   func(s *JointSpec) { s.Channels = make([]string, 9) },
		"at most 8 rivals":  func(s *JointSpec) { s.Shapes = slices.Repeat(s.Shapes, 5) },
		`called "fast"`:     func(s *JointSpec) { s.Shapes = append(s.Shapes, s.Shapes[1]) },
		`called "a-b"`:      func(s *JointSpec) { s.Shapes[1].Name = "a-b" },
		"fast has no pulse": func(s *JointSpec) { clear(s.Shapes[1].Pulse[2]) },
		"64 finite samples": func(s *JointSpec) { s.Shapes[1].Pulse[0][0] = math.NaN() },
		"rival window":      func(s *JointSpec) { s.RivalWindow = 32 },
		"3 channels allow":  func(s *JointSpec) { s.Shapes[0].Pulse[0] = make([]float64, 1<<20) },
	} {
		spec := jointSpec(3, 64, 20)
		spoil(&spec)
		_, err := DesignJoint(spec)
		errtest.Mentions(t, err, phrase)
	}
}
