package main

import (
	"fmt"
	"os/exec"
	"path/filepath"

	"brine/lib/store"
)

// An experiment is an integrating detector with σ = 1 eV. It is computed by
// `rlim model` and simulated through the pipeline with the same flags.
type experiment struct {
	name     string
	detector string // frame time and backgrounds
	signal   string // the shape of the true signal, and of the salt
	strength string // its rate
	merge    int    // frames
	span     string // of E′
	bins     int    // for the pipeline
	frames   string
	// saltRate is set for the long chain, which can draw salts from a spectrum.
	// The others go through saltscan.
	saltRate string
}

const (
	msFrames         = "--frame-time 1ms"
	recoils          = "--target Si --masses 50MeV --halo 220,232,544,0.3"
	recoilStrength   = "--cross-section 5.6e-33cm2 --detector-mass 10g"
	searchBackground = " --background exp:0.01Hz:10eV"
	noSignal         = "--signal-rate 0Hz"
)

var experiments = []experiment{
	{"gaussian", msFrames, "--energy 5eV", "--signal-rate 100Hz", 1, "-4eV:12eV", 32, "2e5", ""},
	{"flat-tail", msFrames + " --background exp:200Hz:1.5eV --background flat:300Hz:0eV:15eV", "--energy 1eV", "--signal-rate 100Hz", 1, "-4eV:12eV", 32, "1e6", ""},
	{"contaminated", msFrames, "--energy 8eV", "--signal-rate 1.5kHz", 1, "-4eV:44eV", 48, "2e5", ""},
	{"fast", "--frame-time 100us" + searchBackground, recoils, recoilStrength, 1, "-4eV:12eV", 32, "2e6", "2kHz"},
	{"slow", "--frame-time 10ms" + searchBackground, recoils, recoilStrength, 1, "-4eV:12eV", 32, "2e6", "20Hz"},
	{"max-1", msFrames, "--energy 2eV", noSignal, 1, "-4eV:6eV", 40, "2e5", ""},
	{"max-10", msFrames, "--energy 2eV", noSignal, 10, "-4eV:6eV", 40, "5e5", ""},
	{"max-100", msFrames, "--energy 2eV", noSignal, 100, "-4eV:6eV", 40, "2e6", ""},
	{"max-1000", msFrames, "--energy 2eV", noSignal, 1000, "-4eV:6eV", 40, "1e7", ""},
}

// A bench runs shell scripts in a scratch directory, with the tools on PATH.
type bench struct {
	dir     string
	command func(script string) *exec.Cmd
}

func (b bench) run(scripts ...string) error {
	for _, script := range scripts {
		if output, err := b.command(script).CombinedOutput(); err != nil {
			return fmt.Errorf("%s: %w\n%s", script, err, output)
		}
	}
	return nil
}

func (b bench) input(name string) store.Input { return store.Input{Name: filepath.Join(b.dir, name)} }

// A result holds an experiment's smooth curves, the same curves in the
// pipeline's bins, and what the pipeline measured.
type result struct {
	smooth, binned *store.Model
	measured       *store.Combined
}

func (b bench) runAll() (map[string]*result, error) {
	results := map[string]*result{}
	for _, e := range experiments {
		r := new(result)
		var err error
		if r.smooth, err = b.model(e, 400); err != nil {
			return nil, err
		}
		if r.binned, err = b.model(e, e.bins); err != nil {
			return nil, err
		}
		if r.measured, err = b.measure(e); err != nil {
			return nil, err
		}
		results[e.name] = r
	}
	return results, nil
}

func (b bench) model(e experiment, bins int) (*store.Model, error) {
	err := b.run(fmt.Sprintf("rlim model --resolution 1eV %s %s %s --merge %dsamples --bins %s:%d -o model.root",
		e.detector, e.signal, e.strength, e.merge, e.span, bins))
	if err != nil {
		return nil, err
	}
	f, err := store.Open(b.input("model.root"))
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return store.ReadModel(f)
}

func (b bench) measure(e experiment) (*store.Combined, error) {
	truth := e.signal + " " + e.strength
	if e.strength == noSignal {
		truth = ""
	}
	simulate := fmt.Sprintf("traces sim --frames --frame-count %s --seed 1 --resolution 1eV %s %s", e.frames, e.detector, truth)
	trigger := fmt.Sprintf("--mode frame --merge %dsamples --threshold -4eV", e.merge)
	bins := fmt.Sprintf("--bins %s:%d", e.span, e.bins)
	scripts := []string{fmt.Sprintf("%s | saltscan %s %s --energies %s --salts 5e5 --seed 1 -o data.root", simulate, trigger, bins, e.signal[len("--energy "):])}
	inputs := []store.Input{b.input("data.root")}
	if e.saltRate != "" {
		count := fmt.Sprintf("trigger %s | hist %s", trigger, bins)
		scripts = []string{
			fmt.Sprintf("%s | tee frames.root | %s -o data.root", simulate, count),
			fmt.Sprintf("salt %s --rate %s --seed 1 frames.root | %s -o salted.root", e.signal, e.saltRate, count),
		}
		inputs = append(inputs, b.input("salted.root"))
	}
	if err := b.run(scripts...); err != nil {
		return nil, err
	}
	return store.Combine(inputs)
}
