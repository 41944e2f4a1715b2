package store

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"brine/lib/internal/gauge"
	"brine/lib/spectrum"
)

// Soundness is the part of a run's Facts that tells whether salts stand for true pulses.
type Soundness struct {
	// Noise is the rms of the amplitudes between pulses, from NoiseValues independent ones.
	Noise, NoiseValues float64
	// QuietSeconds is the live time in which the amplitudes hardly moved.
	QuietSeconds float64
	// ADCNoise is the raw noise in counts, rounding included, from ADCValues differences.
	ADCNoise, ADCValues float64
	// Up and Down count lone swings from 4.5 σ, and from 6 and 10 times the noise, in SwingSeconds.
	Up, Down     [3]float64
	SwingSeconds float64
	// Ties counts neighbouring frames within 1/2, 1/8, 1/64 and 1/2048 of the noise, or of σ if that is less.
	Ties [len(gauge.TieWidths)]float64
	// RidingSalts lie on another's response, and MergedSalts in its merge window.
	RidingSalts, MergedSalts float64
}

const (
	// falseAlarm is the chance that one statistical test fails on a sound search, whatever its number of runs.
	falseAlarm = 1e-6

	// Noise must read below the first of these, and lie below the second beyond chance.
	quietSigmas, soundSigmas  = 0.4, 0.5
	coarseCounts, soundCounts = 0.5, 0.6
	// A share of the live time or of the salts that is worth a refusal.
	notableShare = 0.01
)

// evidence is the Soundness of one run, or the sum of several.
type evidence struct {
	Soundness
	liveSeconds, salts float64
}

func (e *evidence) add(o evidence) {
	pool := func(rms, n *float64, otherRMS, otherN float64) {
		if otherN > 0 {
			*rms, *n = math.Sqrt((*n**rms**rms+otherN*otherRMS*otherRMS)/(*n+otherN)), *n+otherN
		}
	}
	pool(&e.Noise, &e.NoiseValues, o.Noise, o.NoiseValues)
	pool(&e.ADCNoise, &e.ADCValues, o.ADCNoise, o.ADCValues)
	for i := range e.Up {
		e.Up[i], e.Down[i] = e.Up[i]+o.Up[i], e.Down[i]+o.Down[i]
	}
	for i := range e.Ties {
		e.Ties[i] += o.Ties[i]
	}
	e.QuietSeconds, e.liveSeconds = e.QuietSeconds+o.QuietSeconds, e.liveSeconds+o.liveSeconds
	e.RidingSalts, e.MergedSalts, e.salts = e.RidingSalts+o.RidingSalts, e.MergedSalts+o.MergedSalts, e.salts+o.salts
}

// A trial puts evidence to tests that may each raise a false alarm with the given chance.
// Each test returns the cause that it finds, or "".
type trial struct {
	evidence
	*Header
	chance float64
	whole  bool // the evidence is that of all runs
	alone  bool // and of one channel among several
}

// Doubts returns the flaws that the facts of the runs show, each with its run, cause and remedy.
func (h *Header) Doubts() (doubts []spectrum.Doubt) {
	if h.Response == nil {
		return nil
	}
	groups := map[saltKey][]*Run{}
	for i := range h.Runs {
		if run := &h.Runs[i]; run.Role != spectrum.Net {
			groups[run.salt()] = append(groups[run.salt()], run)
		}
	}
	var sorted [][]*Run
	for _, runs := range groups {
		slices.SortFunc(runs, compareRuns)
		sorted = append(sorted, runs)
	}
	slices.SortFunc(sorted, func(a, b []*Run) int {
		return cmp.Or(cmp.Compare(a[0].SaltEnergy, b[0].SaltEnergy), cmp.Compare(a[0].SaltSignal, b[0].SaltSignal))
	})
	// check stops at the first channel that fails. The amplitude of all together comes last, as it tells least.
	check := func(name string, role spectrum.Role, test func(*trial) string, remedy, channelRemedy string) {
		for _, runs := range sorted {
			if runs[0].Role != role {
				continue
			}
			for c := 0; channelRemedy != "" && c < h.jointChannels(); c++ {
				if found := h.firstFinding(runs, c, test); found != "" {
					doubts = append(doubts, spectrum.Doubt{Name: name, Text: found + "; " + channelRemedy})
					return
				}
			}
			if found := h.firstFinding(runs, AllChannels, test); found != "" {
				doubts = append(doubts, spectrum.Doubt{Name: name, Text: found + "; " + remedy})
				return
			}
		}
	}
	const moreGain = "record with more gain ahead of the ADC"
	flip := "design the filter with the other --polarity"
	if h.Frames {
		flip = "negate the frames, whose polarity must be positive"
	}
	check("polarity", spectrum.Unsalted, (*trial).polarity, flip+", or --veto the swings if they are glitches", "design the filter with the other --polarity in that channel")
	check(quietRun, spectrum.Unsalted, (*trial).quiet, quietRemedy, "if that sensor was off, leave out the run or the channel; if not, design the filter for this noise")
	check(steppedFrames, spectrum.Unsalted, (*trial).steps, stepsRemedy, "")
	check("coarse-adc", spectrum.Unsalted, (*trial).coarseADC, moreGain, moreGain)
	check(ridingSalts, spectrum.Salted, (*trial).crowdedSalts, h.spacingRemedy(), "")
	return append(doubts, h.sharpOnset()...)
}

const (
	quietRun, steppedFrames, ridingSalts = "quiet-run", "stepped-frames", "riding-salts"

	quietRemedy = "if the detector was off, leave that time out; if not, correct σ (the filter, or --resolution), or record in finer steps"
	stepsRemedy = "import the frames as they were before rounding"
	stepsHarm   = "salts land between the steps, where no true pulse can"
	quietHarm   = "salts are found where true pulses may not be"
)

func (h *Header) spacingRemedy() string {
	spacing := int64(2*h.Response.Length - 1)
	if h.Trigger != nil {
		spacing = max(spacing, h.Trigger.MergeSamples)
	}
	return fmt.Sprintf("use saltscan, or keep the salts apart, as --spacing %dsamples does", spacing)
}

// firstFinding tests each run, and then their sum, in which weak evidence adds up.
func (h *Header) firstFinding(runs []*Run, channel int, test func(*trial) string) string {
	all, where := trial{Header: h, chance: falseAlarm, whole: true, alone: channel != AllChannels}, ""
	if all.alone {
		all.chance, where = falseAlarm/float64(h.jointChannels()), "in the channel "+h.Response.Channels[channel]+", "
	}
	var first *Run
	cause, others := "", 0
	for _, run := range runs {
		facts := run.Known()
		one := trial{evidence{facts.OfChannel(channel), run.LiveSeconds, float64(run.Salts)}, h, all.chance / float64(len(runs)), len(runs) == 1, all.alone}
		all.add(one.evidence)
		if found := test(&one); found != "" && first == nil {
			first, cause = run, where+found
		} else if found != "" {
			others++
		}
	}
	if first == nil {
		if cause = test(&all); cause == "" {
			return ""
		}
		return fmt.Sprintf("%s and the %d other runs, taken together: %s", runs[0].label(), len(runs)-1, where+cause)
	}
	if others > 0 {
		return fmt.Sprintf("%s, like %d more: %s", first.label(), others, cause)
	}
	return first.label() + ": " + cause
}

// atLeast is the chance of k or more successes in n tries.
func atLeast(k, n, p float64) float64 {
	if !(k > 0 && k <= n) {
		return 1
	}
	return mathext.RegIncBeta(k, n-k+1, p)
}

// below reports whether the rms of n Gaussian values is under limit, and under sound beyond chance.
func (t *trial) below(rms, n, limit, sound float64) bool {
	return n > 0 && rms < limit && mathext.GammaIncReg(n/2, n/2*(rms/sound)*(rms/sound)) < t.chance
}

// lacksNoise also keeps such a run from being called rounded.
func (t *trial) lacksNoise() bool {
	sigmas := t.Noise
	if !t.alone {
		sigmas /= t.Response.Sigma
	}
	return t.below(sigmas, t.NoiseValues, quietSigmas, soundSigmas)
}

func (t *trial) polarity() string {
	const excess, fewLarge, largePerUp = 2, 3, 10
	for i, down := range t.Down {
		up := t.Up[i]
		lopsided := down > excess*up && atLeast(down, down+up, 0.5) < t.chance
		// Noise makes none of the largest swings, so a few tell, unless smaller pulses go up.
		large := i == len(t.Down)-1 && t.whole && down >= fewLarge+largePerUp*up && t.Up[i-1] <= t.Down[i-1]
		if lopsided || large {
			return fmt.Sprintf("%.0f pulses go down and %.0f go up, so true ones seem to be missed while salts are found", down, up)
		}
	}
	return ""
}

func (t *trial) quiet() string {
	if t.lacksNoise() && t.alone {
		return fmt.Sprintf("the noise is %.2g of what the filter expects, so %s", t.Noise, quietHarm)
	} else if t.lacksNoise() {
		return fmt.Sprintf("the noise is %.2g %s, far below σ = %.3g, so %s", t.Noise, t.Unit, t.Response.Sigma, quietHarm)
	}
	// One quiet stretch is no matter among much sound time, but a tenth of a run is.
	if t.QuietSeconds > 10*notableShare*t.liveSeconds || t.whole && t.QuietSeconds > notableShare*t.liveSeconds {
		return fmt.Sprintf("the noise is far below σ for %.3g of %.3g s, so %s", t.QuietSeconds, t.liveSeconds, quietHarm)
	}
	return ""
}

func (t *trial) steps() string {
	// Noise that changes in a run raises the density at zero a little.
	const smoothExcess, finestStep = 1.25, 1. / 100
	for i := len(t.Ties) - 1; i > 0 && !t.lacksNoise(); i-- {
		ties, near, share := t.Ties[i], t.Ties[0], gauge.TieWidths[i]
		// The spike's share of the near pairs is about the step over the noise.
		if ties/near-share > finestStep && atLeast(ties, near, smoothExcess*share) < t.chance {
			return fmt.Sprintf("the frames are rounded to steps (%.0f neighbours are alike where smooth noise gives %.1f), and %s", ties, share*near, stepsHarm)
		}
	}
	return ""
}

func (t *trial) coarseADC() string {
	rounded := func(counts float64) float64 { return math.Sqrt(counts*counts + 1./12) }
	if t.lacksNoise() || !t.below(t.ADCNoise, t.ADCValues, rounded(coarseCounts), rounded(soundCounts)) {
		return ""
	}
	return "the raw noise is under half an ADC count, so rounding changes small true pulses, and leaves salts as they are"
}

func (t *trial) crowdedSalts() string {
	switch {
	case t.RidingSalts > 0:
		return fmt.Sprintf("%.0f salts ride on the response of another, so Δf is not that of single pulses", t.RidingSalts)
	case t.whole && t.MergedSalts > notableShare*t.salts:
		return fmt.Sprintf("%.0f salts follow another within the merge window and may hide each other, which distorts Δf", t.MergedSalts)
	}
	return ""
}
