package scan

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"brine/lib/spectrum"
)

// Design chooses energies and numbers of trials from the settings alone. Were
// the data to have a say, Δf would be biased and files would not line up.
type Design struct {
	Sigma, Threshold float64
	DtOFSamples      float64
}

// Energies returns the default grid: four per octave from σ/8 until well past
// the threshold, then two per octave to 1024 σ or 16 times the threshold. It
// holds the doubles that the pair term asks for. Around a threshold so high
// that this grid would step over the turn-on, there is one energy per σ too.
func (d Design) Energies() []float64 {
	threshold := d.Threshold / d.Sigma
	grid := []float64{}
	for quarter, top := -12, max(1024, 16*threshold); ; quarter++ {
		e := math.Ldexp(math.Pow(2, float64(quarter&3)/4), quarter>>2)
		if quarter%2 != 0 && e > max(16, 4*threshold) {
			continue
		}
		if grid = append(grid, e); e >= top {
			break
		}
	}
	for offset := -4.0; threshold > 8 && offset <= 4; offset++ {
		e := threshold + offset
		if !slices.ContainsFunc(grid, func(g float64) bool { return math.Abs(g-e) < 0.25 }) {
			grid = append(grid, e)
		}
	}
	slices.Sort(grid)
	for i := range grid {
		grid[i] *= d.Sigma
	}
	return grid
}

// level is the amplitude above which Precision counts events. It is the
// threshold, unless that lies in the noise peak: there the events that a salt
// adds and removes cancel, and no relative error could be met.
func (d Design) level() float64 { return max(d.Threshold, 3*d.Sigma) }

// yield is the chance that a salt lifts Gaussian noise over the level.
func (d Design) yield(energy float64) float64 {
	return distuv.UnitNormal.Survival((d.level()-energy)/d.Sigma) - distuv.UnitNormal.Survival(d.level()/d.Sigma)
}

// DefaultStride returns the default number of samples per trial. Salts that
// seldom trigger get one trial per Δt_OF, which uses nearly all that the noise
// has to tell. Those that always do, and cost more, get far fewer.
func (d Design) DefaultStride(energy float64) float64 {
	stride := max(d.DtOFSamples, 1)
	switch yield := d.yield(energy); {
	case energy > 32*d.level():
		return 64 * stride
	case yield > 0.5:
		return 16 * stride
	case yield > 0.05:
		return 4 * stride
	}
	return stride
}

// LeastStride is the stride below which further trials only repeat the others.
func (d Design) LeastStride() float64 { return max(d.DtOFSamples/4, 1) }

// StrideFor returns the samples per trial at which a run of so many samples is
// expected to give a relative error of precision, or else LeastStride.
func (d Design) StrideFor(energy, precision float64, samples int64) float64 {
	const margin = 2 // for dead time, and for noise that is not Gaussian
	least := d.LeastStride()
	// The variance is that of the trials, in proportion to the stride, plus that
	// of the noise which they sample, as if the stride were 2 Δt_OF longer.
	stride := float64(samples)*d.yield(energy)*precision*precision/margin - 2*d.DtOFSamples
	if !(stride > least) {
		return least
	}
	// Rounding down to a few values lets energies share their times.
	return least * math.Exp2(math.Floor(math.Log2(stride/least)))
}

// Precision returns the relative error of a net tally's count above the threshold or 3σ, from
// the scatter of its slices. It is +Inf if that count is not positive or if
// fewer than two slices hold salts.
func (d Design) Precision(net *spectrum.Tally, bins spectrum.Bins) float64 {
	from := 0
	if d.level() > d.Threshold {
		from = bins.Cell(d.level())
	}
	var counts spectrum.PerSlice
	filled := 0.0
	for slice, row := range net.Counts {
		for _, n := range row[from:] {
			counts[slice] += n
		}
		if net.Salts[slice] > 0 {
			filled++
		}
	}
	total := counts.Total()
	if total <= 0 || filled < 2 {
		return math.Inf(1)
	}
	perSalt, scatter := total/net.Salts.Total(), 0.0
	for slice, n := range counts {
		residual := n - perSalt*net.Salts[slice]
		scatter += residual * residual
	}
	return math.Sqrt(scatter*filled/(filled-1)) / total
}

// Group returns the trials for a stride per energy. Energies with equal strides
// share their times, which saves work and makes their differences precise.
func Group(strides []float64, times func(stride float64) Times) []Trials {
	sharing := map[float64][]int{}
	for i, stride := range strides {
		sharing[stride] = append(sharing[stride], i)
	}
	var trials []Trials
	for _, stride := range slices.Sorted(maps.Keys(sharing)) {
		trials = append(trials, Trials{Energies: sharing[stride], Times: times(stride)})
	}
	return trials
}
