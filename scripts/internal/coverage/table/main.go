// Command table prints the tables of docs/coverage.md. scripts/coverage runs it.
package main

import (
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"regexp"
	"slices"

	"brine/scripts/internal/coverage"
)

// seedsPerCase keeps the toys of different rows independent.
const seedsPerCase = 100_000

var detectors = []coverage.Detector{coverage.Frames, coverage.Waveform}

type section struct {
	title string
	cases []coverage.Case
}

func grid() (cases []coverage.Case) {
	for _, detector := range detectors {
		for _, c := range []coverage.Case{{LineEV: 3}, {LineEV: 10}, {MassMeV: 150}} {
			for _, c.Lambda = range []float64{1e-4, 1e-3, 1e-2, 0.09} {
				for _, c.Background = range []bool{false, true} {
					c.Detector = detector
					cases = append(cases, c)
				}
			}
		}
	}
	return cases
}

func beyondTheCeiling() (cases []coverage.Case) {
	for _, detector := range detectors {
		for _, c := range []coverage.Case{
			{LineEV: 3, Lambda: 2}, {LineEV: 1, Lambda: 20}, {MassMeV: 50, Lambda: 2}, {MassMeV: 200, Lambda: 20},
		} {
			c.Detector, c.SaltsPerEnergy = detector, 1000
			c.Detector.Seconds /= 10
			cases = append(cases, c)
		}
		// Over half of these toys hold no pulse, though on average pulses dominate the variance.
		cases = append(cases, coverage.Case{Detector: detector, LineEV: 3000, Lambda: 5e-5 / detector.Seconds, SaltsPerEnergy: 1000})
	}
	return cases
}

func otherSettings() []coverage.Case {
	frames, waveform, gap := coverage.Frames, coverage.Waveform, coverage.Waveform
	short := waveform
	short.Name, short.Seconds = "waveform of 2 s", 2
	gap.Name, gap.Trigger = "waveform, `--mode gap --merge 1ms`", "--mode gap --merge 1ms"
	return []coverage.Case{
		{Detector: coverage.FramesOfTen, LineEV: 5, Lambda: 0.05},
		{Detector: frames, MassMeV: 100, Lambda: 0.02},
		{Detector: gap, LineEV: 5, Lambda: 0.03},
		{Detector: waveform, LineEV: 50, Lambda: 0.01},
		{Detector: short, LineEV: 10, Lambda: 0.05, Salts: "--energies 5eV:20eV:5 --salts 1e5"},
		{Detector: waveform, LineEV: 5, Lambda: 0.01, Salts: "--energies 5eV --salts 2e4"},
		{Detector: frames, LineEV: 5, Lambda: 0.01, Salts: "--energies 5eV,10eV --salts 300"},
		{Detector: frames, MassMeV: 300, Lambda: 0.003, Salts: "--energies 1eV:128eV:8 --salts 1e3"},
		{Detector: frames, LineEV: 10, Lambda: 4e-6},
		{Detector: frames, LineEV: 6, Lambda: 1e-3, Rlim: "--method maxgap"},
		{Detector: frames, LineEV: 6, Lambda: 1e-3, Rlim: "--window 5eV:9eV"},
	}
}

func noSignal() (cases []coverage.Case) {
	for _, detector := range detectors {
		detector.Seconds *= 10
		for _, c := range []coverage.Case{{LineEV: 1}, {LineEV: 2}, {LineEV: 3}, {LineEV: 6}, {MassMeV: 50}, {MassMeV: 80}, {MassMeV: 150}} {
			for _, c.Background = range []bool{false, true} {
				c.Detector, c.SaltsPerEnergy = detector, 200_000
				cases = append(cases, c)
			}
		}
	}
	return cases
}

func describe(c coverage.Case) string {
	setup := c.Detector.Name
	if flags := c.Salts + c.Rlim; flags != "" {
		setup += ", `" + flags + "`"
	}
	return fmt.Sprintf("| %s | %s | %s |", setup, c.Signal(), map[bool]string{true: "yes", false: "no"}[c.Background])
}

// median gives the middle of some ratios, where NaN and +Inf mean no limit.
func median(values []float64, divisor func(i int) float64, format string) string {
	ratios := make([]float64, len(values))
	for i, value := range values {
		if ratios[i] = value / divisor(i); math.IsNaN(ratios[i]) {
			ratios[i] = math.Inf(1)
		}
	}
	slices.Sort(ratios)
	if middle := ratios[len(ratios)/2]; !math.IsInf(middle, 1) {
		return fmt.Sprintf(format, middle)
	}
	return "none"
}

func coverageRow(c coverage.Case, o coverage.Outcome) string {
	percent := func(n int) float64 { return 100 * float64(n) / float64(o.Toys) }
	return fmt.Sprintf("%s %g | %.0f %% | %.0f %% | %s |", describe(c), c.Lambda, percent(o.Excluded), percent(o.Linear),
		median(o.Rates, func(int) float64 { return o.TrueHz }, "%.2f"))
}

func costRow(c coverage.Case, o coverage.Outcome) string {
	return fmt.Sprintf("%s %s | %s |", describe(c), median(o.LinearRates, func(int) float64 { return 1 }, "%.3g"),
		median(o.Rates, func(i int) float64 { return o.LinearRates[i] }, "%.2f"))
}

const (
	coverageHead = "| Detector | Signal | Background | λ | Truth excluded | By the linear limit | Median `rate` / truth |\n|---|---|---|--:|--:|--:|--:|"
	costHead     = "| Detector | Signal | Background | Median `rate_linear` (Hz) | Median `rate` / `rate_linear` |\n|---|---|---|--:|--:|"
)

func main() {
	toys := flag.Int("toys", 60, "toys per row; a row without signal takes a twentieth as many")
	only := flag.String("only", "", "run only the rows whose title and first columns match this regular expression")
	flag.Parse()
	log.SetFlags(0)
	chosen, err := regexp.Compile(*only)
	if err != nil || *toys < 1 || *toys > seedsPerCase || flag.NArg() > 0 {
		log.Fatalf("give -toys from 1 to %d, a valid -only, and nothing else", seedsPerCase)
	}
	dir, err := os.Getwd()
	if err != nil {
		log.Fatal(err)
	}
	runner := coverage.Runner{Dir: dir, Command: func(script string) *exec.Cmd { return exec.Command("bash", "-c", script) }}
	if err := printTables(runner, *toys, chosen); err != nil {
		log.Fatal(err)
	}
}

func printTables(runner coverage.Runner, toys int, chosen *regexp.Regexp) error {
	seed, failed := 0, 0
	for _, s := range []section{
		{"Below the ceiling", grid()}, {"Heavy pile-up, and a rare large line", beyondTheCeiling()},
		{"Other settings", otherSettings()}, {"Without signal", noSignal()},
	} {
		head, row, n := coverageHead, coverageRow, toys
		if s.cases[0].Lambda == 0 {
			head, row, n = costHead, costRow, max(1, toys/20)
		}
		fmt.Printf("\n### %s\n\n%s\n", s.title, head)
		for _, c := range s.cases {
			if seed += seedsPerCase; !chosen.MatchString(fmt.Sprintf("%s %s %g |", s.title, describe(c), c.Lambda)) {
				continue
			}
			outcome, err := runner.Run(c, n, seed)
			if err != nil {
				return err
			}
			fmt.Println(row(c, outcome))
			if !outcome.Covers(3) {
				failed++
			}
		}
	}
	if failed > 0 {
		return fmt.Errorf("%d rows exclude the truth more often than 10 %% plus three toy errors", failed)
	}
	return nil
}
