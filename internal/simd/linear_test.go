package simd

import (
	"math/rand/v2"
	"slices"
	"testing"

	"brine/internal/floattest"
)

func TestBlend(t *testing.T) {
	everyPath(t, func(t *testing.T, n int, random *rand.Rand) {
		x, y, z, want := normal(n, random), normal(n, random), normal(n, random), make([]float32, n+1)
		for i := range x {
			want[i] = float32(0.3*x[i]) + float32(0.7*y[i]) + float32(-1.1*z[i])
		}
		got := make([]float32, n+1)
		if Blend(got, x, y, z, 0.3, 0.7, -1.1); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestDot(t *testing.T) {
	everyPath(t, func(t *testing.T, n int, random *rand.Rand) {
		x, y, want := normal(n, random), append(normal(n, random), nan), 0.0
		for i := range x {
			want += float64(x[i]) * float64(y[i])
		}
		if got := Dot(x, y); !floattest.Within(got, want, 1e-12) {
			t.Fatalf("%d values: got %v, want %v", n, got, want)
		}
	})
}
