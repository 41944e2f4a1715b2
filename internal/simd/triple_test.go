package simd

import (
	"math/rand/v2"
	"testing"
)

func TestFirstTriple(t *testing.T) {
	everyPath(t, func(t *testing.T, n int, _ *rand.Rand) {
		for at := range n + 1 {
			x := make([]int16, n)
			for i := range x {
				x[i] = int16(i / 2) // pairs, which are no triples
			}
			for i := at; i < min(at+3, n); i++ {
				x[i] = -1
			}
			want := at
			if at+3 > n {
				want = n
			}
			if got := FirstTriple(x); got != want {
				t.Fatalf("a triple at %d of %d is found at %d", at, n, got)
			}
		}
	})
}
