package limit

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"brine/lib/spectrum"
)

// withoutEchoes gives a salt no credit for the further events that it makes below
// half its energy. They come together with its own, so they are no Poisson
// trials; in the data they count as background. It returns m itself if there are none.
func withoutEchoes(m *spectrum.Measurement, sigma float64) *spectrum.Measurement {
	// A pulse this large does not itself read below half its energy.
	const leastSigmas, notable = 8, 0.05
	mended := m
	for i, net := range m.Nets {
		if net.Energy < leastSigmas*sigma {
			continue
		}
		cells := net.Counts.Total()
		low := cells[:m.Bins.Cell(net.Energy/2)]
		if floats.Sum(low) <= notable*net.Salts.Total() {
			continue
		}
		if mended == m {
			mended = new(*m)
			mended.Nets = slices.Clone(m.Nets)
		}
		counts := spectrum.NewCounts(m.Bins)
		counts.Add(&net.Counts, 1)
		for cell, n := range low {
			for slice := 0; n > 0 && slice < len(counts); slice++ {
				counts[slice][cell] = 0
			}
		}
		mended.Nets[i].Counts = counts
	}
	return mended
}
