//go:build !race

package rootio

const raceDetector = false
