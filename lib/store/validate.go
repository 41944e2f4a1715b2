package store

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"brine/lib/filter"
	"brine/lib/spectrum"
	"brine/lib/units"
)

const (
	maxChannels     = 256
	maxFilterLength = 1 << 22
	// maxSample leaves room to add any window to a sample index.
	maxSample = 1 << 60
)

// reservedBranches are the stream tree's own; no channel may take their names.
var reservedBranches = []string{"run", "start", "n", saturatedBranch}

func finite(x float64) bool      { return !math.IsNaN(x) && !math.IsInf(x, 0) }
func nonNegative(x float64) bool { return finite(x) && x >= 0 }
func positive(x float64) bool    { return finite(x) && x > 0 }

// validate checks what later code relies on without looking again.
func (m *Meta) validate() error {
	if kindNouns[m.Kind] == "" {
		return fmt.Errorf("unknown kind %q", m.Kind)
	}
	if m.Unit != units.Calibrated && m.Unit != units.Raw {
		return fmt.Errorf("unknown unit %q", m.Unit)
	}
	if r := m.Response; r != nil && (!positive(r.Sigma) || r.Sigma < 1e-300 || !positive(r.Gain) || !positive(r.DtOFSeconds) ||
		r.Length < 1 || r.Length > maxFilterLength || r.Pretrigger < 0 || r.Pretrigger >= r.Length || r.MaxEnergy < 0) {
		return errors.New("the resolution, gain, length or pretrigger is impossible")
	}
	if r := m.Response; r != nil && (len(r.Channels) > filter.MaxChannels || len(r.Rivals) > filter.MaxRivals || r.RivalWindow < 0 || 2*r.RivalWindow >= r.Length ||
		slices.ContainsFunc(r.Rivals, func(rival Rival) bool { return !positive(rival.Sigma) })) {
		return errors.New("the filter's channels or rivals are impossible")
	}
	if t := m.Trigger; t != nil && (t.MergeSamples < 0 || t.SliceSamples < 0 || t.SliceSamples == 0 && t.Mode != ForeignMode) {
		return errors.New("the trigger's settings are impossible")
	}
	triggered := m.Kind == KindEvents || m.Kind == KindSpectrum || m.Kind == KindScan
	if triggered && m.Trigger == nil {
		return errors.New("the trigger's settings are missing")
	}
	ours := m.Kind.isStream() || triggered && m.Trigger.Mode != ForeignMode
	if ours && !positive(m.SampleRateHz) {
		return errors.New("the sample rate is missing")
	}
	if ours && m.Response == nil && (m.Kind != KindStream || m.Frames) {
		return errors.New("the detector's response is missing")
	}
	if m.Kind.isStream() {
		return validateChannels(m.Channels)
	}
	return nil
}

func validateChannels(channels []Channel) error {
	if len(channels) == 0 || len(channels) > maxChannels {
		return fmt.Errorf("it has %d channels, and a stream holds 1 to %d", len(channels), maxChannels)
	}
	taken := slices.Clone(reservedBranches)
	for _, c := range channels {
		if _, ok := sampleTypes[c.DType]; !ok {
			return fmt.Errorf("channel %q has the unknown dtype %q", c.Name, c.DType)
		}
		if c.Name == "" || slices.Contains(taken, c.Name) {
			return fmt.Errorf("the channel name %q is empty or already taken; rename the channel", c.Name)
		}
		taken = append(taken, c.Name)
	}
	return nil
}

func (h *Header) validate() error {
	if err := h.Meta.validate(); err != nil {
		return err
	}
	if !h.Kind.isStream() {
		return nil
	}
	if len(h.Segments) > MaxSegments || len(h.Salts) > MaxSalts {
		return fmt.Errorf("%d segments and %d salts pass the limits of %d and %d for one stream; process it in smaller parts",
			len(h.Segments), len(h.Salts), MaxSegments, MaxSalts)
	}
	order, err := streamRunOrder(h.Runs)
	if err != nil {
		return err
	}
	previous := Segment{Run: -1}
	for _, s := range h.Segments {
		position, known := order[s.Run]
		inOrder := s.Run == previous.Run && s.Start >= previous.End || previous.Run < 0 || position > order[previous.Run]
		if !known || !inOrder || s.Start < 0 || s.End <= s.Start || s.End > maxSample {
			return fmt.Errorf("the segment %d to %d of run %d is empty, out of order or of an unknown run; make the stream again", s.Start, s.End, s.Run)
		}
		previous = s
	}
	for _, s := range h.Salts {
		if _, known := order[s.Run]; !known || s.Sample < 0 || s.Sample > maxSample || !nonNegative(s.Energy) {
			return fmt.Errorf("the salt at sample %d of run %d is impossible; make the stream again", s.Sample, s.Run)
		}
	}
	return nil
}

// streamRunOrder gives each run's position, and checks that the runs can share a stream.
func streamRunOrder(runs []Run) (map[int64]int, error) {
	order := make(map[int64]int, len(runs))
	for i, run := range runs {
		if earlier, seen := order[run.ID]; seen {
			return nil, fmt.Errorf("%s repeats %s; give each run once", run.label(), runs[earlier].label())
		}
		if run.salt() != runs[0].salt() || run.Role == spectrum.Net {
			return nil, fmt.Errorf("%s is %s but %s is %s; process them apart", run.label(), run.salt(), runs[0].label(), runs[0].salt())
		}
		if run.Channel != runs[0].Channel || run.Channel < 0 {
			return nil, fmt.Errorf("%s is of channel %d but %s is of channel %d; process them apart", run.label(), run.Channel, runs[0].label(), runs[0].Channel)
		}
		order[run.ID] = i
	}
	return order, nil
}

func (r *Run) label() string {
	if r.Source == "" {
		return fmt.Sprintf("run %d", r.ID)
	}
	return fmt.Sprintf("run %d (%s)", r.ID, r.Source)
}

// saltKey tells apart the tallies that must not be added to each other.
type saltKey struct {
	role   spectrum.Role
	energy float64
	signal string
}

func (r *Run) salt() saltKey { return saltKey{r.Role, r.SaltEnergy, r.SaltSignal} }

func (k saltKey) String() string {
	rival, mixture := splitRival(k.signal)
	switch {
	case k.role == spectrum.Unsalted:
		return "unsalted"
	case rival != "":
		return fmt.Sprintf("%s as the rival %s", saltKey{k.role, k.energy, mixture}, rival)
	case k.signal != "":
		return fmt.Sprintf("salted with the spectrum %.80s", k.signal)
	}
	return fmt.Sprintf("salted at energy %g", k.energy)
}
