// Package salt chooses when simulated pulses fall and adds them to samples.
package salt

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
)

// NewRand returns the generator for one run. Salts so depend on the seed and
// the run alone, and two runs that share a seed still get different ones.
func NewRand(seed, run int64) *rand.Rand { return newRand(seed, run, 0) }

// NewFormRand returns the generator for the phases and forms of one run's salts.
// Their samples and energies are then the same whether or not those are drawn.
func NewFormRand(seed, run int64) *rand.Rand { return newRand(seed, run, 1) }

func newRand(seed, run int64, use byte) *rand.Rand {
	key := [32]byte{16: use}
	binary.LittleEndian.PutUint64(key[:], uint64(seed))
	binary.LittleEndian.PutUint64(key[8:], uint64(run))
	return rand.New(rand.NewChaCha8(key))
}

// Spacing is how many samples apart salts must be for their responses, each
// 2N−1 samples long, not to overlap.
func Spacing(templateSamples int) int64 { return 2*int64(templateSamples) - 1 }

// Times draws rising positions in [0, samples), at least spacing apart. Their
// number is perSample × samples on average; perSample × spacing must not pass 1.
//
// Every position is equally likely, the first and last too: the points are
// spread on a circle, which is then turned at random.
func Times(rng *rand.Rand, samples int64, perSample float64, spacing int64) []int64 {
	if samples == 0 {
		return nil
	}
	n := min(int64(perSample*float64(samples)+rng.Float64()), max(samples/spacing, 1))
	slack := max(samples-n*spacing, 0)
	times := make([]int64, n)
	for i := range times {
		times[i] = rng.Int64N(slack + 1)
	}
	slices.Sort(times)
	turn := rng.Int64N(samples)
	for i := range times {
		times[i] = (times[i] + int64(i)*spacing + turn) % samples
	}
	slices.Sort(times)
	return times
}
