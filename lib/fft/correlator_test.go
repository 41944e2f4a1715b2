package fft

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"brine/internal/floattest"
)

// tolerance is in units of the output's rms, a hundredth of what the filter may err by.
const tolerance = 1e-5

func noise(seed uint64, n int) []float32 {
	random, x := rand.New(rand.NewPCG(seed, 1)), make([]float32, n)
	for i := range x {
		x[i] = float32(random.NormFloat64())
	}
	return x
}

// unitKernel turns unit white noise into output of unit rms.
func unitKernel(taps int) []float64 {
	kernel, norm := make([]float64, taps), 0.0
	for i, v := range noise(uint64(taps), taps) {
		kernel[i] = float64(v)
		norm += kernel[i] * kernel[i]
	}
	for i := range kernel {
		kernel[i] /= math.Sqrt(norm)
	}
	return kernel
}

func mustCorrelator(t testing.TB, kernel []float64, set *kernelSet, blockSamples int) *Correlator {
	t.Helper()
	c, err := newCorrelator(kernel, set, blockSamples)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// checkDirect compares both ends of got, and as much between them as is quick,
// with a float64 sum.
func checkDirect(t *testing.T, got, src []float32, kernel []float64) {
	t.Helper()
	stride := len(got)*len(kernel)/4_000_000 | 1
	for i := range got {
		if i%stride != 0 && i != len(got)-1 {
			continue
		}
		want := 0.0
		for j, k := range kernel {
			want += k * float64(src[i+j])
		}
		if !floattest.Within(float64(got[i]), want, tolerance) {
			t.Fatalf("output %d of %d is %g, want %g", i, len(got), got[i], want)
		}
	}
}

func TestEverySetMatchesDirectSumAndTwin(t *testing.T) {
	for _, taps := range []int{1, 2, 3, 17, 512, 1023, 1024, 1025, 4096, 5000, 25000, 32768, 32769, 1 << 17, maxKernelLength} {
		kernel, samples := unitKernel(taps), kernelSets()[0].blockLength(taps)
		src := noise(7, samples)
		var twin []float32
		for _, set := range slices.Backward(kernelSets()) {
			t.Run(fmt.Sprint(set.name, "/", taps), func(t *testing.T) {
				c := mustCorrelator(t, kernel, set, samples)
				got := make([]float32, c.Step())
				c.Apply(got, src)
				checkDirect(t, got, src, kernel)
				if set == &portable {
					twin = got
				}
				for i, want := range twin {
					if !floattest.Within(float64(got[i]-want), 0, tolerance) {
						t.Fatalf("output %d is %g, in plain Go %g", i, got[i], want)
					}
				}
			})
		}
	}
}

func TestShortCallsStayInsideTheirSlices(t *testing.T) {
	const taps, samples, fence = 100, 4096, 40
	const row = samples / rowCount
	kernel, nan := unitKernel(taps), float32(math.NaN())
	for _, set := range kernelSets() {
		c := mustCorrelator(t, kernel, set, samples)
		for _, n := range []int{c.Step(), 0, 1, row - taps, row - taps + 1, row - taps + 2, row - 1, row, row + 1, 5*row + 3, c.Step() - 1} {
			// A spoiled call must leave nothing behind for the next one.
			c.Apply(make([]float32, c.Step()-1), slices.Repeat([]float32{nan}, samples-1))

			in, out := slices.Repeat([]float32{nan}, n+taps-1+2*fence), make([]float32, n+2*fence)
			src := in[fence : len(in)-fence]
			copy(src, noise(3, len(src)))
			c.Apply(out[fence:fence+n], src)
			checkDirect(t, out[fence:fence+n], src, kernel)
			if !slices.Equal(src, noise(3, len(src))) {
				t.Errorf("%s changed its input for %d outputs", set.name, n)
			}
			if !slices.Equal(slices.Concat(out[:fence], out[fence+n:]), make([]float32, 2*fence)) {
				t.Errorf("%s wrote outside its %d outputs", set.name, n)
			}
		}
	}
}

func TestClonesRunConcurrentlyWithEqualBits(t *testing.T) {
	c, err := NewCorrelator(unitKernel(300))
	if err != nil {
		t.Fatal(err)
	}
	src, want := noise(5, 2299), make([]float32, 2000)
	c.Apply(want, src)
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			clone, got := c.Clone(), make([]float32, len(want))
			for range 50 {
				if clone.Apply(got, src); !slices.Equal(got, want) {
					t.Error("a clone's output differs")
				}
			}
		})
	}
	group.Wait()
}

func TestBadKernelsAreRefused(t *testing.T) {
	for want, kernel := range map[string][]float64{
		"has 0 samples":       nil,
		"has 1048577 samples": make([]float64, maxKernelLength+1),
		"sample 1 is NaN":     {1, math.NaN()},
		"sample 0 is -Inf":    {math.Inf(-1)},
		"sample 0 is 1e+60":   {1e60},
	} {
		if _, err := NewCorrelator(kernel); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %q", err, want)
		}
	}
}

func TestMismatchedLengthsPanic(t *testing.T) {
	c := mustCorrelator(t, unitKernel(10), &portable, 4096)
	for _, lengths := range [][2]int{{5, 13}, {5, 15}, {c.Step() + 1, c.Step() + 10}} {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("no panic for lengths %v", lengths)
				}
			}()
			c.Apply(make([]float32, lengths[0]), make([]float32, lengths[1]))
		}()
	}
}
