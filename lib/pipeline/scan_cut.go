package pipeline

import (
	"fmt"
	"math"
	"slices"

	"brine/internal/usage"
	"brine/lib/filter"
	"brine/lib/internal/cut"
	"brine/lib/response/scan"
	"brine/lib/store"
	"brine/lib/trigger"
)

// scanCut is a cut that a scan can apply exactly.
type scanCut struct {
	scan.Cut
	// newKeep returns the condition, for use by one goroutine.
	newKeep func() func(*store.Event) (bool, error)
}

// compileScanCut records the cut in the header. f is nil unless the scan has the raw stream.
func compileScanCut(conditions []string, h *store.Header, f *filter.Filter, pulses saltPulses) (*scanCut, error) {
	compile := func() (*cut.Cut, error) { return cut.Compile(allOf(conditions), h.EventFeatures(), h.Scale()) }
	first, err := compile()
	if err != nil {
		return nil, usage.Errorf("--cut: %w", err)
	}
	c := &scanCut{Cut: scan.Cut{Filter: f}}
	for _, form := range pulses.forms {
		c.Pulses = append(c.Pulses, scaledForm(f.Gain*float64(f.Polarity), form))
	}
	if err := c.admit(first, h); err != nil {
		return nil, usage.Errorf("--cut: %w", err)
	}
	c.newKeep = func() func(*store.Event) (bool, error) {
		own, _ := compile() // it has compiled once
		read := h.FeatureReader(own.Features)
		return func(e *store.Event) (bool, error) {
			keep, err := own.Keep(read(e))
			if err != nil {
				return false, usage.Errorf("--cut: %w", err)
			}
			return keep, nil
		}
	}
	c.NewTest = func() func(int64, *trigger.Event) (bool, error) {
		keep, stored := c.newKeep(), new(store.Event)
		return func(run int64, e *trigger.Event) (bool, error) {
			*stored = storedEvent(run, e, h.SampleRateHz)
			return keep(stored)
		}
	}
	h.Cut, h.Format = first.Text, max(h.Format, store.Format2)
	return c, nil
}

// admit asks the scan for each feature that a cut reads, or says why it cannot have it.
func (c *scanCut) admit(compiled *cut.Cut, h *store.Header) error {
	reads := func(feature string) bool { return slices.Contains(compiled.Features, feature) }
	c.Echo, c.Chi2, c.Saturated = reads("echo"), reads("chi2"), reads("saturated") && !h.Frames
	isOfRivals := func(feature string) bool {
		return feature == "dchi2" || slices.ContainsFunc(h.Response.Rivals, func(r store.Rival) bool { return r.Branch() == feature })
	}
	if slices.ContainsFunc(compiled.Features, isOfRivals) {
		c.RivalResponses = c.rivalResponses(h)
	}
	for _, feature := range compiled.Features {
		switch feature {
		case "run", "channel", "sample", "time", "slice", "amp", "width", "edge", "echo":
		case "chi2", "saturated":
			if h.Frames && c.Chi2 {
				return fmt.Errorf("frames have no chi2; leave it out")
			} else if !h.Frames && c.Filter == nil {
				return fmt.Errorf("the feature %s of a salted event depends on the raw samples; give -f FILTER and the raw stream", feature)
			}
		case "dt_prev", "dt_next":
			seconds, known := compiled.Horizon(feature)
			if longest := float64(c.LongestSamples()-2) / h.SampleRateHz; !known || !(seconds <= longest) {
				return fmt.Errorf("a scan is exact only if %s is compared with a fixed time of at most %.4g s, as in '%[1]s > 1ms'; write it so, or use %[3]s",
					feature, roundDown(longest), longChain)
			}
			c.NeighbourSamples = max(c.NeighbourSamples, int64(math.Ceil(seconds*h.SampleRateHz))+1)
		default:
			if !isOfRivals(feature) {
				return fmt.Errorf("a scan cannot work out the feature %s of a salted event; use %s", feature, longChain)
			}
		}
	}
	return nil
}

// rivalResponses returns what each form of salt adds to the amplitude of each rival.
func (c *scanCut) rivalResponses(h *store.Header) (byForm [][][]float64) {
	if h.Shapes != nil {
		for _, pulse := range c.Pulses {
			byForm = append(byForm, c.Filter.Responses(pulse)[1:])
		}
		return byForm
	}
	var ofTemplate [][]float64
	for _, rival := range h.Response.Rivals {
		ofTemplate = append(ofTemplate, rival.Rho)
	}
	return [][][]float64{ofTemplate}
}
