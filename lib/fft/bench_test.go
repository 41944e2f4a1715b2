package fft

import (
	"fmt"
	"testing"
	"time"
)

// sweep filters a stream too long for the caches, and reports its best pass,
// which is the one least disturbed by other programs.
func sweep(b *testing.B, c *Correlator) {
	src, dst := noise(1, 1<<21+len(c.work)), make([]float32, c.Step())
	best := 0.0
	for b.Loop() {
		for at := 0; at+len(c.work) <= len(src); {
			start, first := time.Now(), at
			for ; at-first < 1<<18 && at+len(c.work) <= len(src); at += c.Step() {
				c.Apply(dst, src[at:at+len(c.work)])
			}
			best = max(best, float64(at-first)/time.Since(start).Seconds())
		}
	}
	b.ReportMetric(best/1e6, "Msamples/s")
}

func BenchmarkKernelSets(b *testing.B) {
	for _, set := range kernelSets() {
		for _, taps := range []int{1024, 4096, 32768} {
			b.Run(fmt.Sprint(set.name, "/", taps), func(b *testing.B) {
				sweep(b, mustCorrelator(b, unitKernel(taps), set, set.blockLength(taps)))
			})
		}
	}
}

func BenchmarkBlockLength(b *testing.B) {
	for _, taps := range []int{256, 1024, 4096, 16384, 32768} {
		for samples := max(4096, 2*taps); samples <= 32*taps; samples *= 2 {
			b.Run(fmt.Sprint(taps, "/", samples), func(b *testing.B) {
				sweep(b, mustCorrelator(b, unitKernel(taps), kernelSets()[0], samples))
			})
		}
	}
}

func BenchmarkNewCorrelator(b *testing.B) {
	kernel, set := unitKernel(32768), kernelSets()[0]
	for b.Loop() {
		mustCorrelator(b, kernel, set, set.blockLength(len(kernel)))
	}
}
