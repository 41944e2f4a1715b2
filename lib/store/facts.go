package store

import (
	"encoding/json"
	"fmt"
	"slices"
	"unique"

	"brine/rootio"
)

// Facts is what the stages have learnt of one run. Zero stands for unknown, as
// in the files of release 0.1.0.
type Facts struct {
	// MaxEnergy is the largest pulse that saturates nowhere in the run.
	MaxEnergy float64
	Dead      DeadSeconds
	Soundness
	channels unique.Handle[channelSoundness] // see OfChannel
}

// DeadSeconds is a run's dead time by cause. Each cause takes with it the
// amplitudes whose filter window it touches.
type DeadSeconds struct {
	Edges float64 // the ends of segments
	Rail  float64 // the ADC stayed at an end of its range
	Fill  float64 // the DAQ repeated a value
	Bad   float64 // NaN or Inf
	Veto  float64
}

// Add adds the dead time of another run.
func (d *DeadSeconds) Add(other DeadSeconds) {
	*d = DeadSeconds{d.Edges + other.Edges, d.Rail + other.Rail, d.Fill + other.Fill, d.Bad + other.Bad, d.Veto + other.Veto}
}

// Total is the sum over causes.
func (d DeadSeconds) Total() float64 { return d.Edges + d.Rail + d.Fill + d.Bad + d.Veto }

type factBranch struct {
	name   string
	member func(*Facts) *float64
}

// factBranches names the facts in "runs". Their order is that of a stream's
// factsBranch, so a new one goes last.
var factBranches = []factBranch{
	{"max_energy", func(f *Facts) *float64 { return &f.MaxEnergy }},
	{"dead_edges", func(f *Facts) *float64 { return &f.Dead.Edges }},
	{"dead_rail", func(f *Facts) *float64 { return &f.Dead.Rail }},
	{"dead_fill", func(f *Facts) *float64 { return &f.Dead.Fill }},
	{"dead_bad", func(f *Facts) *float64 { return &f.Dead.Bad }},
	{"dead_veto", func(f *Facts) *float64 { return &f.Dead.Veto }},
	{"noise", func(f *Facts) *float64 { return &f.Noise }},
	{"noise_values", func(f *Facts) *float64 { return &f.NoiseValues }},
	{"quiet_time", func(f *Facts) *float64 { return &f.QuietSeconds }},
	{"adc_noise", func(f *Facts) *float64 { return &f.ADCNoise }},
	{"adc_values", func(f *Facts) *float64 { return &f.ADCValues }},
	{"swing_time", func(f *Facts) *float64 { return &f.SwingSeconds }},
	{"up_0", func(f *Facts) *float64 { return &f.Up[0] }},
	{"up_1", func(f *Facts) *float64 { return &f.Up[1] }},
	{"up_2", func(f *Facts) *float64 { return &f.Up[2] }},
	{"down_0", func(f *Facts) *float64 { return &f.Down[0] }},
	{"down_1", func(f *Facts) *float64 { return &f.Down[1] }},
	{"down_2", func(f *Facts) *float64 { return &f.Down[2] }},
	{"ties_0", func(f *Facts) *float64 { return &f.Ties[0] }},
	{"ties_1", func(f *Facts) *float64 { return &f.Ties[1] }},
	{"ties_2", func(f *Facts) *float64 { return &f.Ties[2] }},
	{"ties_3", func(f *Facts) *float64 { return &f.Ties[3] }},
	{"salts_riding", func(f *Facts) *float64 { return &f.RidingSalts }},
	{"salts_merged", func(f *Facts) *float64 { return &f.MergedSalts }},
}

// Known returns a copy of the run's facts, which are all zero if it has none.
func (r *Run) Known() Facts {
	if r.Facts == nil {
		return Facts{}
	}
	return *r.Facts
}

// factsLength is the number of values that stand for the facts in a stream.
func (m *Meta) factsLength() int { return len(factBranches) + m.jointChannels()*len(channelBranches) }

// values lays out the facts, and then those of each channel.
func (f *Facts) values(n int) []float64 {
	values := make([]float64, 0, n)
	for i := 0; f != nil && i < len(factBranches); i++ {
		values = append(values, *factBranches[i].member(f))
	}
	for c := 0; f != nil && len(values) < n; c++ {
		own := &Facts{Soundness: f.OfChannel(c)}
		for _, b := range channelBranches {
			values = append(values, *b.member(own))
		}
	}
	return values[:n]
}

func factsFrom(values []float64, channels int) *Facts {
	take := func(branches []factBranch) *Facts {
		f := &Facts{}
		for ; len(branches) > 0 && len(values) > 0; branches, values = branches[1:], values[1:] {
			*branches[0].member(f) = values[0]
		}
		return f
	}
	f := take(factBranches)
	for c := range channels {
		f.SetChannel(c, take(channelBranches).Soundness)
	}
	return f
}

func (f *Facts) valid(m *Meta) bool {
	return f.MaxEnergy >= 0 && !slices.ContainsFunc(f.values(m.factsLength()), func(v float64) bool { return !finite(v) })
}

// factsRow is the part of an entry of "runs" that release 0.1.0 did not write.
// It repeats what "meta" says of the run, because hadd does not merge "meta".
type factsRow struct {
	Facts
	target string
	massKg float64
	// Where hadd has made these branches up, they hold zeros or the entry before.
	written    bool
	ofRun      int64
	ofChannels []Facts // their Soundness alone
}

const checkBranch = "facts_run"

var runAndFactFields = func() []field[runRow] {
	fields := append(slices.Clone(runFields),
		bind("target", func(r *runRow) *string { return &r.known.target }),
		bind("detector_mass_kg", func(r *runRow) *float64 { return &r.known.massKg }),
		bind(checkBranch, func(r *runRow) *int64 { return &r.known.ofRun }),
		bind("facts_written", func(r *runRow) *bool { return &r.known.written }))
	for _, b := range factBranches {
		fields = append(fields, bind(b.name, func(r *runRow) *float64 { return b.member(&r.known.Facts) }))
	}
	return fields
}()

func (m *Meta) factsRowOf(run *Run) factsRow {
	row := factsRow{run.Known(), m.Target, m.DetectorMassKg, true, run.ID, nil}
	for c := range m.jointChannels() {
		row.channel(c).Soundness = row.OfChannel(c)
	}
	if run.Facts == nil && m.Response != nil && !m.Surveyed {
		row.MaxEnergy = m.Response.MaxEnergy
	}
	return row
}

// mixedReleases is the remedy for a sum in which hadd has lost runs or their facts.
const mixedReleases = "hadd cannot merge files of Brine 0.1.0 with later ones: add them with hist"

// hasFacts reports whether "runs" has the branches for facts.
func (f *File) hasFacts() (bool, error) {
	tree, err := get[*rootio.Tree](f, "runs")
	if err != nil {
		return false, err
	}
	if slices.ContainsFunc(tree.Branches, func(b rootio.Branch) bool { return b.Name == checkBranch }) {
		return true, nil
	}
	if f.has(timelineTree) {
		return false, f.errorf("has lost the facts of its runs; %s", mixedReleases)
	}
	return false, f.absorbEveryMeta()
}

// absorbEveryMeta takes in the copies of "meta" that hadd has kept from its inputs.
func (f *File) absorbEveryMeta() error {
	for _, key := range f.Root.Keys() {
		if key.Path != "meta" {
			continue
		}
		text, err := get[*rootio.Text](f, fmt.Sprintf("meta;%d", key.Cycle))
		if err != nil {
			return err
		}
		var other Meta
		if err := json.Unmarshal([]byte(text.Value), &other); err != nil {
			return f.damaged("meta: %v", err)
		}
		f.Meta.absorb(&other)
	}
	return nil
}

// takeFacts gives a row's run its facts, and makes f.Meta hold for that run too.
// The entries of a run in a scan share their facts through seen.
func (f *File) takeFacts(row *runRow, seen map[Facts]*Facts) error {
	known := &row.known
	if !known.written || known.ofRun != row.ID {
		return f.errorf("has lost the facts of %s; %s", row.label(), mixedReleases)
	}
	for c, own := range known.ofChannels {
		known.SetChannel(c, own.Soundness)
	}
	if !known.valid(&f.Meta) || !nonNegative(known.massKg) {
		return f.damaged("run %d has impossible facts", row.ID)
	}
	f.Meta.absorb(&Meta{Target: known.target, DetectorMassKg: known.massKg, Response: &Response{MaxEnergy: known.MaxEnergy}})
	if row.Facts = seen[known.Facts]; row.Facts == nil && known.Facts != (Facts{}) {
		row.Facts = new(known.Facts)
		seen[known.Facts] = row.Facts
	}
	return nil
}
