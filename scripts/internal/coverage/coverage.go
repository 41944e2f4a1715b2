// Package coverage runs toy searches with a known signal through the built tools,
// and counts how often the limits exclude the truth.
package coverage

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"brine/lib/store"
)

// Detector is a way to simulate and trigger a stream. All have σ = 1 eV.
type Detector struct {
	Name     string
	Sim      string  // flags of traces sim
	Seconds  float64 // the length of the stream
	Trigger  string  // flags of saltscan
	Filtered bool    // whether the stream passes through ofilter
}

// The detectors of the toys. The waveform is the bench detector sampled ten times
// more slowly, with a template of 2 ms.
var (
	Frames = Detector{
		Name: "frames", Sim: "--frames --frame-time 100us", Seconds: 100,
		Trigger: "--mode frame --merge 1samples",
	}
	FramesOfTen = Detector{
		Name: "largest of 10 frames", Sim: Frames.Sim, Seconds: 100,
		Trigger: "--mode frame --merge 10samples",
	}
	Waveform = Detector{
		Name: "waveform", Sim: "--sample-rate 125kHz --length 256 --dtype float32", Seconds: 10,
		Filtered: true,
	}
)

// Case is one row of the table.
type Case struct {
	Detector Detector
	// Either LineEV or MassMeV, of recoils in silicon, is set.
	LineEV, MassMeV float64
	Lambda          float64 // the true rate × Δt_OF
	Background      bool    // 10 Hz, exponential with a mean of 10 eV
	SaltsPerEnergy  int     // zero for 20,000
	// Salts replaces the flags of saltscan that choose the salt, and Rlim adds to rlim's.
	Salts, Rlim string
}

// Signal names the true signal.
func (c Case) Signal() string {
	if c.LineEV > 0 {
		return fmt.Sprintf("%g σ line", c.LineEV)
	}
	return fmt.Sprintf("%g MeV", c.MassMeV)
}

// Outcome sums up the toys of one case.
type Outcome struct {
	Toys int
	// Excluded counts the toys in which anything reported excludes the true rate,
	// and Linear those in which the linear limit does.
	Excluded, Linear int
	// Rates and LinearRates are each toy's limits in Hz.
	Rates, LinearRates []float64
	TrueHz             float64
}

// Covers reports whether the truth is excluded in 10 % of toys at most, within
// the given number of binomial errors.
func (o Outcome) Covers(errors float64) bool {
	return float64(o.Excluded) <= 0.1*float64(o.Toys)+errors*math.Sqrt(0.09*float64(o.Toys))
}

// Runner runs toys in a directory of its own.
type Runner struct {
	Dir string
	// Command prepares a bash script that finds the tools on its PATH.
	Command func(script string) *exec.Cmd
}

func (r Runner) run(script string) error {
	command := r.Command("set -o pipefail; " + script)
	command.Dir = r.Dir
	if output, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", script, err, output)
	}
	return nil
}

// Run runs the toys with seeds firstSeed, firstSeed+1 and so on.
func (r Runner) Run(c Case, toys, firstSeed int) (Outcome, error) {
	deltaTSeconds, err := r.prepare(c.Detector)
	if err != nil {
		return Outcome{}, err
	}
	o := Outcome{Toys: toys, TrueHz: c.Lambda / deltaTSeconds}
	for toy := range toys {
		if err := r.run(c.pipeline(o.TrueHz, firstSeed+toy)); err != nil {
			return o, err
		}
		row, err := r.readRow()
		if err != nil {
			return o, err
		}
		o.add(row)
	}
	return o, nil
}

func (o *Outcome) add(row store.LimitRow) {
	if o.TrueHz >= row.RateShot || (row.Rate <= o.TrueHz && o.TrueHz <= row.RateCeiling) {
		o.Excluded++
	}
	if row.RateLinear <= o.TrueHz {
		o.Linear++
	}
	o.Rates, o.LinearRates = append(o.Rates, row.Rate), append(o.LinearRates, row.RateLinear)
}

// prepare writes the detector's filter, if it has one, and returns its Δt_OF.
func (r Runner) prepare(d Detector) (deltaTSeconds float64, err error) {
	script := "traces sim " + d.Sim + " --duration 1s -o sample.root"
	if d.Filtered {
		script = "traces sim " + d.Sim + " --duration 1s --filter-out filter.root -o raw.root && ofilter -f filter.root raw.root -o sample.root && rm raw.root"
	}
	if err := r.run(script); err != nil {
		return 0, err
	}
	path := filepath.Join(r.Dir, "sample.root")
	f, err := store.Open(store.Input{Name: path})
	if err != nil {
		return 0, err
	}
	f.Close()
	return f.Meta.Response.DtOFSeconds, os.Remove(path)
}

func (c Case) pipeline(trueHz float64, seed int) string {
	truth := fmt.Sprintf("--masses %gMeV --target Si", c.MassMeV)
	tested := truth
	// The grid passes twice the end point, which is 0.6 eV at 33 MeV.
	top := 2.2 * 0.6 * c.MassMeV * c.MassMeV / (33 * 33)
	salts := fmt.Sprintf("--energies %geV:%geV:14", top/30, top)
	if c.LineEV > 0 {
		truth, tested = fmt.Sprintf("--energy %geV", c.LineEV), fmt.Sprintf("--energies %geV", c.LineEV)
		salts = fmt.Sprintf("--energies %geV:%geV:5", c.LineEV/2, c.LineEV*2)
	}
	if salts += fmt.Sprint(" --salts ", cmp.Or(c.SaltsPerEnergy, 20_000)); c.Salts != "" {
		salts = c.Salts
	}
	if truth += fmt.Sprintf(" --signal-rate %gHz", trueHz); trueHz == 0 {
		truth = ""
	}
	background := "none"
	if c.Background {
		background = "exp:10Hz:10eV"
	}
	stages := []string{fmt.Sprintf("traces sim %s --duration %gs %s --background %s --seed %d", c.Detector.Sim, c.Detector.Seconds, truth, background, seed)}
	if c.Detector.Filtered {
		stages = append(stages, "ofilter -f filter.root")
	}
	stages = append(stages,
		fmt.Sprintf("saltscan --threshold 4.5sigma %s %s --seed %d", c.Detector.Trigger, salts, seed),
		fmt.Sprintf("rlim %s %s -o limit.root", tested, c.Rlim))
	return strings.Join(stages, " --threads 1 | ") + " --threads 1"
}

func (r Runner) readRow() (store.LimitRow, error) {
	f, err := store.Open(store.Input{Name: filepath.Join(r.Dir, "limit.root")})
	if err != nil {
		return store.LimitRow{}, err
	}
	defer f.Close()
	limits, err := store.ReadLimits(f)
	if err != nil {
		return store.LimitRow{}, err
	}
	return limits.Rows[0], nil
}
