//go:build race

package rootio

// raceDetector makes sync.Pool drop items at random, which spoils counts of allocations.
const raceDetector = true
