package pipeline

import (
	"fmt"

	"brine/internal/usage"
	"brine/lib/filter"
	"brine/lib/response/scan"
	"brine/lib/spectrum"
	"brine/lib/store"
)

const longChain = "`salt | ofilter | trigger | hist`"

// ScanSettings are the settings of Scan.
type ScanSettings struct {
	// Filter, if given, is applied to the inputs, which are then raw streams. Without it
	// they are filtered streams or frames.
	Filter   store.Input
	Trigger  TriggerSettings
	Pulses   PulseSettings
	Cuts     []string // as in HistSettings
	Bins     string   // as in HistSettings
	Energies string   // such as "1eV,2eV" or "0.25eV:64eV:32"; by default σ/8 to 1024 σ

	// At most one of these three says how many salts to try at each energy.
	Salts     int64   // in each run
	RateHz    float64 // per second
	Precision float64 // enough for this relative error on each run's net count
	Seed      *int64  // by default 1

	Times     string // the path of a table that lists every salt
	TimesUnit string // of its energies, where its header does not say
}

// Scan measures the spectrum of streams, and its net response to salts of many
// energies, in one pass, as saltscan does.
func Scan(env Env, out *store.Output, inputs []store.Input, settings ScanSettings) error {
	defer out.Abort()
	trials, err := settings.read(env)
	if err != nil {
		return err
	}
	p, job, err := settings.open(env, inputs)
	if err != nil {
		return err
	}
	defer p.close()
	w, err := trials.watch(p, job)
	if err != nil {
		return err
	}
	writer, err := p.run(out, store.KindScan, w)
	if err != nil {
		return err
	}

	h, bins, nets, history := p.header, w.bins, w.nets, p.settings()
	if nets == nil { // there was no run
		nets = w.scanner.Nets()
	}
	trials.record(history)
	trials.pulses.record(history, h)
	history["bins"], history["lo"], history["hi"], history["cut"] = len(bins)-1, bins[0], bins[len(bins)-1], h.Cut
	if job != nil {
		history["filter"] = h.Response.Filter
		job.report()
	}
	h.Runs, h.History = append(h.Runs, w.saltedRuns...), append(h.History, env.step("saltscan", history))
	data := spectrum.Tally{Exposure: p.exposure, Counts: w.unsalted}
	if err := writer.Close(bins, append([]spectrum.Tally{data}, nets...)...); err != nil {
		return err
	}
	trials.report(nets, bins, h)
	passing := ""
	if h.Cut != "" {
		passing = fmt.Sprintf(", of which %d pass the cut,", w.passed)
	}
	env.say(Summary, "%d events%s in %.6g s of live time; %d salts at %d energies from %.4g to %.4g %s",
		p.events, passing, p.exposure.LiveSeconds.Total(), w.salts, len(nets), nets[0].Energy, nets[len(nets)-1].Energy, h.Unit)
	return nil
}

// open returns the pass, and the filtering that feeds it if the inputs are raw.
func (s ScanSettings) open(env Env, inputs []store.Input) (*pass, *filtering, error) {
	if !isGiven(s.Filter) {
		p, err := openPass(env, inputs, s.Trigger)
		return p, nil, err
	}
	choice, err := s.Trigger.read(env)
	if err != nil {
		return nil, nil, err
	}
	// With any cut the file keeps χ², so that other cuts can be studied.
	job, err := openFiltering(env, inputs, FilterSettings{Filter: s.Filter, Channel: s.Trigger.Channel, Chi2: len(s.Cuts) > 0})
	if err != nil {
		return nil, nil, err
	}
	h := job.in.Header
	h.History = h.History[:len(h.History)-1] // the scan's own step tells of the filter
	p := &pass{name: job.in.Name, header: h, env: env, choice: choice, channel: channelNames(job.channels), source: job.each, close: job.close}
	if p.config, err = choice.apply(env, h); err != nil {
		job.close()
		return nil, nil, err
	}
	return p, job, nil
}

// watch settles all that depends on the stream, and makes the scanner.
func (t *trialPlan) watch(p *pass, job *filtering) (w *scanWatcher, err error) {
	h, w := p.header, &scanWatcher{pass: p, trials: t}
	if h.NewTally().Role != spectrum.Unsalted {
		return nil, fmt.Errorf("%s: is salted already; give saltscan the plain stream, or go on with `trigger | hist`", p.name)
	}
	var f *filter.Filter
	if job != nil {
		f = job.filter
	}
	if w.bins, err = chooseBins(t.Bins, &h.Meta); err != nil {
		return nil, err
	}
	if t.pulses, err = t.Pulses.choose(t.env, h, f); err != nil {
		return nil, err
	}
	if err := t.settle(h); err != nil {
		return nil, err
	}
	if runs := len(h.Runs); runs*(1+len(t.energies)) > store.MaxRuns {
		return nil, usage.Errorf("%d runs × %d salt energies pass the limit of %d; use fewer energies or longer runs", runs, len(t.energies), store.MaxRuns)
	}
	config := scan.Config{Trigger: p.config, Bins: w.bins, Energies: t.energies, Threads: t.env.threads(), BetweenSamples: t.pulses.betweenSamples}
	if h.Shapes != nil {
		config.SaltResponses = h.Shapes.Responses
	}
	if len(t.Cuts) > 0 {
		if t.cut, err = compileScanCut(t.Cuts, h, f, t.pulses); err != nil {
			return nil, err
		}
		if config.Cut, w.keep = &t.cut.Cut, t.cut.newKeep(); t.cut.Chi2 || t.cut.Saturated {
			w.raw, job.raw = job, true
		}
	}
	if w.scanner, err = scan.New(config); err != nil {
		return nil, usage.Errorf("%w", err)
	}
	w.unsalted = spectrum.NewCounts(w.bins)
	return w, nil
}
