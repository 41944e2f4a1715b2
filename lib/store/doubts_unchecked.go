package store

import (
	"fmt"
	"math"
	"slices"

	"brine/internal/waveform"
	"brine/lib/spectrum"
)

// judgeRuns adds the doubts about a search's runs, and says what could not be checked.
func (c *Combined) judgeRuns() {
	c.Doubts = append(c.Doubts, c.Header.Doubts()...)
	c.noteFastRise()
	var unmeasured, unjudged, unknownADC []*Run
	up, down := 0.0, 0.0
	for i := range c.Header.Runs {
		run := &c.Header.Runs[i]
		if run.Role != spectrum.Unsalted || run.LiveSeconds == 0 {
			continue
		}
		s := run.Known().Soundness
		if up, down = up+s.Up[1], down+s.Down[1]; s.NoiseValues == 0 {
			unmeasured = append(unmeasured, run)
			continue
		}
		if s.SwingSeconds < run.LiveSeconds/10 {
			unjudged = append(unjudged, run)
		}
		if s.ADCValues == 0 && !c.Header.Frames && c.Header.jointChannels() == 0 {
			unknownADC = append(unknownADC, run)
		}
	}
	origin := "come from Brine 0.1.0"
	if c.Header.Trigger.Mode == ForeignMode {
		origin = "went through another trigger"
	}
	c.noteUnchecked(unmeasured, "polarity, noise and rounding", origin)
	c.noteUnchecked(unjudged, "polarity", "have few gapless stretches of three templates")
	c.noteUnchecked(unknownADC, "the ADC's steps", "were filtered by Brine 0.1.0")
	if down > up && atLeast(down, down+up, 0.5) < 0.01 || down > 0 && up == 0 {
		c.Notes = append(c.Notes, fmt.Sprintf("polarity: %.0f swings of over 6 times the noise go down and %.0f go up; true pulses must go up", down, up))
	}
	if len(unmeasured) > 0 {
		c.judgeWithoutFacts()
	}
}

func (c *Combined) noteUnchecked(runs []*Run, what, why string) {
	if len(runs) > 0 {
		c.Notes = append(c.Notes, fmt.Sprintf("not checked: %s, for runs that %s (%d, such as %s)",
			what, why, len(runs), slices.MinFunc(runs, compareRuns).label()))
	}
}

// judgeWithoutFacts goes by what files of release 0.1.0 hold.
func (c *Combined) judgeWithoutFacts() {
	raise := func(name, text string) {
		if !slices.ContainsFunc(c.Doubts, func(d spectrum.Doubt) bool { return d.Name == name }) {
			c.Doubts = append(c.Doubts, spectrum.Doubt{Name: name, Text: text})
		}
	}
	h, samples := c.Header, c.Data.Samples.Total()
	if samples > 0 && h.Response != nil {
		mean := c.Data.AmpSum.Total() / samples
		rms := math.Sqrt(max(0, c.Data.AmpSqSum.Total()/samples-mean*mean))
		t := trial{Header: h, chance: falseAlarm}
		t.Noise, t.NoiseValues = rms, c.Data.LiveSeconds.Total()/h.Response.DtOFSeconds
		if cause := t.quiet(); cause != "" {
			raise(quietRun, "over all runs, "+cause+"; "+quietRemedy)
			return
		}
	}
	for _, step := range h.History {
		if step.Settings["stepped_frames"] == true {
			raise(steppedFrames, "the history says that frames are rounded to steps, and "+stepsHarm+"; "+stepsRemedy)
		}
		if step.Version == "0.1.0" && h.Response != nil && h.ridingShare(step) > notableShare {
			raise(ridingSalts, "the history says that salts were so close as to ride on each other; "+h.spacingRemedy())
		}
	}
}

// ridingShare is the share of salts that follow another within its response, by the settings of salt.
func (h *Header) ridingShare(step Step) float64 {
	const notableRho = 0.02
	rateHz, _ := step.Settings["rate_hz"].(float64)
	spacing, _ := step.Settings["spacing_samples"].(float64)
	if spacing == 0 {
		return 0
	}
	_, end := waveform.Support(h.Response.Rho, notableRho)
	return (float64(end-h.Response.Length) - spacing) * rateHz / h.SampleRateHz
}
