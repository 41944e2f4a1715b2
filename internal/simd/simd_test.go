package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

var nan, inf = float32(math.NaN()), float32(math.Inf(1))

// everyPath runs check with and without the kernels, for lengths on both sides
// of each of their steps.
func everyPath(t *testing.T, check func(t *testing.T, n int, random *rand.Rand)) {
	present := hasKernels
	defer func() { hasKernels = present }()
	for name, use := range map[string]bool{"go": false, "native": present} {
		hasKernels = use
		t.Run(name, func(t *testing.T) {
			for n := range 4*kernelStep + 2 {
				check(t, n, rand.New(rand.NewPCG(1, uint64(n))))
			}
		})
	}
}

// draw returns a slice that starts off any vector boundary.
func draw[T any](n int, next func() T) []T {
	x := make([]T, n+1)
	for i := range x {
		x[i] = next()
	}
	return x[1:]
}

func normal(n int, random *rand.Rand) []float32 {
	return draw(n, func() float32 { return float32(random.NormFloat64()) })
}

func TestSwap(t *testing.T) {
	everyPath(t, func(t *testing.T, n int, random *rand.Rand) {
		for size, swap := range map[int]func(dst, src []byte){2: Swap16, 4: Swap32, 8: Swap64} {
			src := draw(n*size, func() byte { return byte(random.Uint32()) })
			want := append(slices.Clone(src), 0)
			for word := range slices.Chunk(want, size) {
				slices.Reverse(word)
			}
			got := make([]byte, len(want))
			swap(got, src)
			shifted := append(make([]byte, 3), src...)
			if swap(shifted, shifted[3:]); !slices.Equal(shifted[:len(src)], want[:len(src)]) {
				t.Fatalf("%d words of %d bytes moved down: got %v, want %v", n, size, shifted, want)
			}
			swap(src, src)
			if !slices.Equal(got, want) || !slices.Equal(src, want[:len(src)]) {
				t.Fatalf("%d words of %d bytes: copied %v, in place %v, want %v", n, size, got, src, want)
			}
		}
	})
}

func checkOffset[T int16 | uint16 | int32 | float32 | float64](t *testing.T, pedestal float64, src []T) {
	got, want := make([]float32, len(src)+1), make([]float32, len(src)+1)
	for i, v := range src {
		want[i] = float32(float64(v) - pedestal)
	}
	lo, hi, finite := Subtract(got, src, pedestal)
	if !slices.Equal(got, want) {
		t.Fatalf("%T: got %v, want %v", src, got, want)
	}
	if wantLo, wantHi := extremes(want[:len(src)]); lo != wantLo || hi != wantHi || !finite {
		t.Fatalf("%T: %v spans %g to %g, not %g to %g; finite: %t", src, got, wantLo, wantHi, lo, hi, finite)
	}
}

func TestConversions(t *testing.T) {
	everyPath(t, func(t *testing.T, n int, random *rand.Rand) {
		for _, pedestal := range []float64{100.25, 100.1} { // float32 holds only the first
			checkOffset(t, pedestal, draw(n, func() int16 { return int16(random.Uint32()) }))
			checkOffset(t, pedestal, draw(n, func() uint16 { return uint16(random.Uint32()) }))
			checkOffset(t, pedestal, draw(n, func() int32 { return int32(random.Uint32()) }))
			checkOffset(t, pedestal, normal(n, random))
			checkOffset(t, pedestal, draw(n, random.NormFloat64))
		}
	})
}

func TestAnInfinitePedestalLeavesNothingFinite(t *testing.T) {
	if _, _, finite := Subtract(make([]float32, 40), make([]int16, 40), math.Inf(1)); finite {
		t.Error("the result is called finite")
	}
}

func extremes(x []float32) (lo, hi float32) {
	numbers := slices.DeleteFunc(slices.Clone(x), func(v float32) bool { return math.IsNaN(float64(v)) })
	if len(numbers) == 0 {
		return inf, -inf
	}
	return slices.Min(numbers), slices.Max(numbers)
}

func TestMinMax(t *testing.T) {
	everyPath(t, func(t *testing.T, n int, random *rand.Rand) {
		x := normal(n, random)
		for at, kept := range x {
			for i, odd := range []float32{math.MaxFloat32, -9, nan, inf, -inf} {
				x[at] = odd
				wantLo, wantHi := extremes(x)
				if lo, hi, finite := MinMax(x); lo != wantLo || hi != wantHi || finite != (i < 2) {
					t.Fatalf("%g at %d of %d: got %g, %g, %t", odd, at, n, lo, hi, finite)
				}
				if lo, hi, finite := SubFloat32(make([]float32, n), x, 0); lo != wantLo || hi != wantHi || finite != (i < 2) {
					t.Fatalf("%g at %d of %d: a copy gives %g, %g, %t", odd, at, n, lo, hi, finite)
				}
			}
			x[at] = kept
		}
	})
}

func TestFirstNotBelow(t *testing.T) {
	everyPath(t, func(t *testing.T, n int, random *rand.Rand) {
		for _, hit := range []float32{10, 11, nan, inf} {
			x := normal(n, random)
			for want := n; want >= 0; want-- {
				if want < n {
					x[want] = hit
				}
				if got := FirstNotBelow(x, 10); got != want {
					t.Fatalf("%g at %d of %d: got %d", hit, want, n, got)
				}
			}
		}
	})
}

func TestSumSquares(t *testing.T) {
	everyPath(t, func(t *testing.T, n int, _ *rand.Rand) {
		// These sums are exact in float64 and not in float32.
		const base = 100_000
		next := float32(base)
		x := draw(n, func() float32 { next++; return next - 1 })
		series := n * (n + 1) / 2
		wantSum, wantSq := n*base+series, float64(n)*base*base+float64(2*base*series+series*(2*n+1)/3)
		if sum, sumSq := SumSquares(x); sum != float64(wantSum) || sumSq != wantSq {
			t.Fatalf("%d values: got %g and %g, want %d and %g", n, sum, sumSq, wantSum, wantSq)
		}
	})
}

func TestSummarise(t *testing.T) {
	everyPath(t, func(t *testing.T, n int, random *rand.Rand) {
		x := normal(n, random)
		for at, kept := range x {
			for i, odd := range []float32{math.MaxFloat32, -math.MaxFloat32, nan, inf, -inf} {
				x[at] = odd
				wantLo, wantHi := extremes(x)
				if s := Summarise(x); s.Finite() != (i < 2) || s.Finite() && (s.Lo != wantLo || s.Hi != wantHi) {
					t.Fatalf("%g at %d of %d: got %+v", odd, at, n, s)
				}
			}
			x[at] = kept
		}
	})
}

func TestBlockMax(t *testing.T) {
	everyPath(t, func(t *testing.T, n int, random *rand.Rand) {
		n *= 7 // enough for two rounds of the kernel, and a rest
		x := normal(n, random)
		for i := range x {
			if i/32 == 1 || random.IntN(5) == 0 {
				x[i] = nan
			}
		}
		for _, block := range []int{1, 7, 8, 32, 33, 64} {
			var want []float32
			for part := range slices.Chunk(x, block) {
				_, hi := extremes(part)
				want = append(want, hi)
			}
			got := make([]float32, len(want)+1)
			if BlockMax(got, x, block); !slices.Equal(got, append(want, 0)) {
				t.Fatalf("%d values in blocks of %d: got %v, want %v", n, block, got, want)
			}
			clear(got)
			twin, sameBits := make([]float32, n+1), func(a, b float32) bool { return math.Float32bits(a) == math.Float32bits(b) }
			if CopyBlockMax(got, twin, x, block); !slices.Equal(got, append(want, 0)) || !slices.EqualFunc(twin, append(x, 0), sameBits) {
				t.Fatalf("%d values in blocks of %d: got %v and the copy %v, want %v and %v", n, block, got, twin, want, x)
			}
		}
	})
}

func TestShortDestinationPanics(t *testing.T) {
	short, x := make([]float32, 63, 64), make([]float32, 64)
	for name, call := range map[string]func(){
		"Swap32":          func() { Swap32(make([]byte, 63), make([]byte, 64)) },
		"Subtract int16":  func() { Subtract(short, make([]int16, 64), 0) },
		"Subtract uint16": func() { Subtract(short, make([]uint16, 64), 0) },
		"SubFloat32":      func() { SubFloat32(short, x, 0) },
		"BlockMax":        func() { BlockMax(short[:7], make([]float32, 256), 32) },
		"CopyBlockMax":    func() { CopyBlockMax(short[:7], make([]float32, 256), make([]float32, 256), 32) },
		"its twin":        func() { CopyBlockMax(short, make([]float32, 255, 256), make([]float32, 256), 32) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}

func TestAddScaledRoundsTwice(t *testing.T) {
	everyPath(t, func(t *testing.T, n int, random *rand.Rand) {
		const a = float32(1.7)
		x, y, want := normal(n, random), normal(n, random), make([]float32, n+1)
		for i := range x {
			want[i] = x[i] + float32(float64(a)*float64(y[i]))
		}
		got := make([]float32, n+1)
		if AddScaled(got, x, y, a); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestRunAbove(t *testing.T) {
	everyPath(t, func(t *testing.T, n int, random *rand.Rand) {
		for _, stop := range []float32{-1, nan} {
			// Few distinct values, so that maxima tie and some equal the level.
			x := draw(n, func() float32 { return float32(random.IntN(20)) })
			for want := n; want >= 0; want-- {
				if want < n {
					x[want] = stop
				}
				_, top := extremes(x[:want])
				wantPeak := max(0, slices.Index(x, top))
				if got, peak := RunAbove(x, 0); got != want || peak != wantPeak {
					t.Fatalf("%v: got %d and %d, want %d and %d", x, got, peak, want, wantPeak)
				}
				if want < n {
					x[want] = 99
				}
			}
		}
	})
}
