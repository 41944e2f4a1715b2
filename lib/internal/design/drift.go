package design

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// endOf is the last sixteenth of what follows a pulse's time.
func endOf(x []float64, pretrigger int) []float64 { return x[len(x)-max(1, (len(x)-pretrigger)/16):] }

// errorAtEnd returns the standard error of the level at which one channel of the
// mean ends. Slow noise makes it far larger than the samples there suggest.
func (s *Shape) errorAtEnd(mean []float64, c int) float64 {
	level := func(p []float64) float64 { return stat.Mean(endOf(s.byChannel(p)[c], s.Pretrigger), nil) }
	var misses []float64
	sumSq := 0.0
	for _, p := range s.pulses {
		amplitude, _ := fit(p, mean)
		misses, sumSq = append(misses, level(p)-amplitude*level(mean)), sumSq+amplitude*amplitude
	}
	_, spread := robustSpread(misses)
	return spread / math.Sqrt(sumSq)
}

// removeDrift takes off a template the straight line from just before its pulse to its
// end. It scales the rest to 1 again, from the peak returned.
func removeDrift(template []float64, pretrigger int) (peak float64) {
	from := pretrigger * 3 / 4
	before, end := template[from:max(from+1, pretrigger*7/8)], endOf(template, pretrigger)
	start, stop := float64(from)+float64(len(before)-1)/2, float64(len(template))-float64(len(end)+1)/2
	level := stat.Mean(before, nil)
	slope := (stat.Mean(end, nil) - level) / max(1, stop-start)
	for j := range template {
		template[j] -= level + slope*(float64(j)-start)
	}
	peak = floats.Max(template)
	floats.Scale(1/peak, template)
	return peak
}
