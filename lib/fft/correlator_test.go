package fft

import (
	"math"
	"testing"
)

func TestSmallKernel(t *testing.T) {
	c, err := NewCorrelator([]float64{1, -2})
	if err != nil {
		t.Fatal(err)
	}
	got := make([]float32, 3)
	c.Apply(got, []float32{1, 2, 4, 8})
	for i, want := range []float64{-3, -6, -12} {
		if math.Abs(float64(got[i])-want) > 1e-5 {
			t.Errorf("output %d = %g, want %g", i, got[i], want)
		}
	}
}
