package simd

import (
	"math/rand/v2"
	"testing"
)

func TestFirstPlateau(t *testing.T) {
	everyPath(t, func(t *testing.T, n int, _ *rand.Rand) {
		n += n / 2 // enough for two rounds of the kernel
		for at := range n + 1 {
			for _, length := range []int{5, 8} {
				x := make([]int16, n)
				for i := range x {
					x[i] = int16(i / 4) // fours, which are no plateaus
				}
				end := min(at+length, n)
				for i := at; i < end; i++ {
					x[i] = -1
				}
				want := (at + 3) / 4 * 4
				if want+5 > end {
					want = n
				}
				if got := FirstPlateau(x); got != want || end-at == 8 && got >= end {
					t.Fatalf("%d equal values at %d of %d are found at %d, want %d", end-at, at, n, got, want)
				}
			}
		}
	})
}
