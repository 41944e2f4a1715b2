package fft

import (
	"fmt"
	"slices"
	"testing"
)

// The sum over channels is one long correlation if their windows are laid end to end.
func TestMixerMatchesDirectSum(t *testing.T) {
	for _, set := range kernelSets() {
		for _, taps := range []int{1, 100, 1025, 8192} {
			t.Run(fmt.Sprint(set.name, "/", taps), func(t *testing.T) {
				parts := slices.Collect(slices.Chunk(unitKernel(3*taps), taps))
				var all []*Correlator
				for _, part := range parts {
					all = append(all, mustCorrelator(t, part, set, set.blockLength(taps)))
				}
				m := NewMixer(all[0])
				for _, c := range []struct{ channels, outputs int }{{3, all[0].Step()}, {1, 700}, {2, 1301}} {
					var x [][]float32
					for seed := range c.channels {
						x = append(x, noise(uint64(seed), c.outputs+taps-1))
					}
					m.Load(len(x), len(x[0]), func(dst []float32, channel, at int) { copy(dst, x[channel][at:][:len(dst)]) })
					for leftOut := range c.channels + 1 {
						got, kernels, weights := noise(9, c.outputs), slices.Clone(all[:c.channels]), slices.Concat(parts[:c.channels]...)
						if leftOut < c.channels {
							kernels[leftOut] = nil
							clear(weights[leftOut*taps:][:taps])
						}
						m.Sum(got, kernels)
						for i := len(got) - 1; i >= 0; i -= len(got) / 100 {
							var windows []float32
							for _, x := range x {
								windows = append(windows, x[i:][:taps]...)
							}
							checkDirect(t, got[i:i+1], windows, weights)
						}
					}
				}
			})
		}
	}
}

func TestMixerPanicsAtAnOutputOfAnotherLength(t *testing.T) {
	c := mustCorrelator(t, unitKernel(10), &portable, 4096)
	m := NewMixer(c)
	m.Load(2, 20, func([]float32, int, int) {})
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	m.Sum(make([]float32, 12), []*Correlator{c, c})
}
