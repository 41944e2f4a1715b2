package spectrum

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Counts holds events per time slice and cell: counts[slice][cell].
type Counts [Slices][]float64

// NewCounts returns zero counts for the bins.
func NewCounts(bins Bins) Counts {
	var counts Counts
	cells := bins.Cells()
	backing := make([]float64, Slices*cells)
	for slice := range counts {
		counts[slice] = backing[slice*cells : (slice+1)*cells : (slice+1)*cells]
	}
	return counts
}

// Add adds weight × other, which must have the same bins.
func (c *Counts) Add(other *Counts, weight float64) {
	for slice, row := range other {
		for cell, n := range row {
			c[slice][cell] += weight * n
		}
	}
}

// Total is the sum over slices, per cell.
func (c *Counts) Total() []float64 {
	total := make([]float64, len(c[0]))
	for _, row := range c {
		for cell, n := range row {
			total[cell] += n
		}
	}
	return total
}

// Exposure describes the live samples of the filtered stream.
type Exposure struct {
	LiveSeconds PerSlice
	Samples     PerSlice // all zero for another trigger's events, whose stream was not seen
	AmpSum      PerSlice // Σ amp
	AmpSqSum    PerSlice // Σ amp²
	// Amplitudes is nil, or stands for fewer samples, where release 0.1.0 wrote some of the data.
	Amplitudes *Amplitudes
}

// Salting describes the salts that fell in live time.
type Salting struct {
	// Energy is that of every salt, or zero where Signal is set.
	Energy float64
	// Signal names the mixture that the energies were drawn from: the JSON
	// form of a dm.Signal, or Listed. It is empty for a single energy.
	Signal      string
	Salts       PerSlice
	EnergySum   PerSlice // Σ E; may be left zero for a single energy
	EnergySqSum PerSlice // Σ E², likewise
	// Effective is the number of salts of equal weight that would tell as much,
	// or zero if they all weigh the same. It is set when a Measurement is made.
	Effective float64
}

// Listed is the Signal of salts whose several energies came from a table.
const Listed = "listed"

// Count records one salt.
func (s *Salting) Count(slice int, energy float64) {
	s.Salts[slice]++
	s.EnergySum[slice] += energy
	s.EnergySqSum[slice] += energy * energy
}

// Role says what a tally's counts are.
type Role int32

// The values are stored in files.
const (
	Unsalted Role = iota // the events of the plain stream
	Salted               // the events of a salted stream
	Net                  // salted minus unsalted
)

// Tally is all that one pass over some runs has counted.
type Tally struct {
	Role Role
	Exposure
	Salting
	Counts Counts // empty until the events are binned
}

// Add adds another tally of the same role, salt and bins.
//
// The LiveSeconds of a Net tally are the time that its salts stand for. Where
// that differs per salt, the counts and salts of each are weighted by it, so that
// their ratio is the mean Δf over time. The total of salts stays their number.
func (t *Tally) Add(other *Tally) {
	own, theirs := t.secondsPerSalt(), other.secondsPerSalt()
	if own == 0 || theirs == 0 || math.Abs(own/theirs-1) < 1e-9 {
		t.addWeighted(other, 1)
		if seconds := cmp.Or(own, theirs); seconds > 0 {
			floats.ScaleTo(t.LiveSeconds[:], seconds, t.Salts[:])
		}
		return
	}
	mean := (t.LiveSeconds.Total() + other.LiveSeconds.Total()) / (t.Salts.Total() + other.Salts.Total())
	for _, sums := range append(t.Counts[:], t.Salts[:], t.EnergySum[:], t.EnergySqSum[:]) {
		floats.Scale(own/mean, sums)
	}
	t.addWeighted(other, theirs/mean)
}

// secondsPerSalt is zero where it is unknown.
func (t *Tally) secondsPerSalt() float64 {
	if t.Role != Net || t.Salts.Total() == 0 {
		return 0
	}
	return t.LiveSeconds.Total() / t.Salts.Total()
}

func (t *Tally) addWeighted(other *Tally, weight float64) {
	t.LiveSeconds.Add(&other.LiveSeconds)
	t.Samples.Add(&other.Samples)
	t.AmpSum.Add(&other.AmpSum)
	t.AmpSqSum.Add(&other.AmpSqSum)
	floats.AddScaled(t.Salts[:], weight, other.Salts[:])
	floats.AddScaled(t.EnergySum[:], weight, other.EnergySum[:])
	floats.AddScaled(t.EnergySqSum[:], weight, other.EnergySqSum[:])
	t.Counts.Add(&other.Counts, weight)
	t.Amplitudes = t.Amplitudes.add(other.Amplitudes)
}
