package design

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"brine/internal/waveform"
)

// denoise clears a template before its onset, smooths it ever more widely from
// there on, and fades it out once it is lost in noise of this rms. Noise in a
// template passes for signal: it spoils the peak's height and the predicted σ.
// The result is scaled to 1 again, from the peak returned.
func denoise(template []float64, noise float64) (_ []float64, peak float64) {
	n, start := len(template), floats.MaxIdx(template)
	for start > 0 && template[start-1] > 0 && max(template[start], template[start-1]) > noise {
		start--
	}
	out := make([]float64, n)
	for i, smooth := range localParabolas(template[start:]) {
		out[start+i] = smooth
		if math.Abs(smooth-template[start+i]) > 5*noise { // a real feature, too sharp to smooth
			out[start+i] = template[start+i]
		}
	}
	top := floats.MaxIdx(out)
	_, lost := waveform.Support(out, min(4*noise, out[top]/2))
	fadeFrom, fadeOver := 2*lost-top, 2*(lost-top)
	for i := fadeFrom; i < n && fadeFrom+fadeOver <= n; i++ {
		out[i] *= (1 + math.Cos(math.Pi*min(1, float64(i-fadeFrom)/float64(fadeOver)))) / 2
	}
	peak = out[top]
	floats.Scale(1/peak, out)
	return out, peak
}

// localParabolas replaces x[i] by the parabola fitted within 0.4·i of it (a
// Savitzky–Golay filter of growing width). That moves a decaying exponential of
// any time constant by about a thousandth of its start at the most.
func localParabolas(x []float64) []float64 {
	moments := make([][3]float64, len(x)+1) // running sums of x·iᵖ
	for i, v := range x {
		t, m := float64(i), moments[i]
		moments[i+1] = [3]float64{m[0] + v, m[1] + v*t, m[2] + v*t*t}
	}
	out := make([]float64, len(x))
	for i := range x {
		half := min(i*2/5, len(x)-1-i)
		lo, hi, t, h := moments[i-half], moments[i+half+1], float64(i), float64(half)
		sum := hi[0] - lo[0]
		spread := hi[2] - lo[2] - 2*t*(hi[1]-lo[1]) + t*t*sum
		out[i] = 3 * ((3*h*h+3*h-1)*sum - 5*spread) / ((2*h - 1) * (2*h + 1) * (2*h + 3))
	}
	return out
}
