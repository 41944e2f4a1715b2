package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/tests/limittest"
)

// Bins below the threshold are always empty, so they must not change a limit.
func TestBinsBelowTheThresholdChangeNoLimit(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`traces sim --frames --frame-count 2e5 --background exp:1kHz:30eV -o frames.root
		scan() { saltscan --threshold 4.5sigma --energies 1eV:16eV:12 --salts 2e4 --bins $1 frames.root; }
		limit() { scan $2 | rlim --energies 3.1eV,4.2eV,5eV -o $1.root; }
		limit from 4.5eV,5eV,6eV,7eV,8eV,20eV
		limit below 0eV,3eV,4eV,4.5eV,5eV,6eV,7eV,8eV,20eV
		limit across 0eV,3eV,4eV,5eV,6eV,7eV,8eV,20eV
		scan 0eV:4eV:4 > under.root`)
	for _, name := range []string{"below.root", "across.root"} {
		for i, want := range limitsIn(t, sh, "from.root").Rows {
			if got := limitsIn(t, sh, name).Rows[i]; !floattest.Near(got.RateLinear, want.RateLinear, 1e-9) {
				t.Errorf("%s: %g eV is excluded from %g Hz by %g to %g eV, want %g Hz", name, want.Energy, got.RateLinear, got.Lo, got.Hi, want.RateLinear)
			}
		}
	}
	sh.Fail(1, "rlim under.root", "under.root", "below the trigger's threshold")
}

func TestTrueLineSurvivesEdgesThatRlimIsNotTold(t *testing.T) {
	const trueHz = 100
	sh := tooltest.New(t)
	sh.Run(`traces sim --frames --frame-count 2e5 --energy 7eV --signal-rate 100Hz -o data.root
		for e in 4 6 8 11 16; do salt --energy ${e}eV --rate 500Hz data.root -o salt$e.root; done
		for f in data salt{4,6,8,11,16}; do
			trigger --threshold 4sigma $f.root | hist --cut 'amp > 6.1eV && amp < 8.4eV' -o $f.cut
			trigger --threshold 6.1sigma $f.root | hist --branch amp --unit eV --livetime 20s --time-branch time --stream $f.root --bins 0eV:20eV:80 -o $f.foreign
		done
		for kind in cut foreign; do rlim *.$kind --energies 7eV -o $kind.root; done`)
	for _, name := range []string{"cut.root", "foreign.root"} {
		l := limitsIn(t, sh, name)
		row := l.Rows[0]
		if !floattest.Between(row.Rate, 0.9*trueHz, 1.5*trueHz) || !notes(l, "sharp edges") {
			t.Errorf("%s: a true %d Hz gives %+v, with the warnings %q", name, trueHz, row, l.Warnings)
		}
		if most := limittest.Above(row.Lo-7) - limittest.Above(row.Hi-7); !(row.Net <= most+0.03) {
			t.Errorf("%s: %g to %g eV is credited with %g of the line, and holds %g", name, row.Lo, row.Hi, row.Net, most)
		}
	}
}

// The ADC clips at (32767 − 1000) / 600 = 53 eV, so the true line is seen far below its energy.
func TestLineThatSaturatesIsNotExcluded(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`traces sim` + smallWaveform + `--gain 600 --energy 100eV --signal-rate 20Hz --duration 2s --filter-out filter.root |
		ofilter -f filter.root | saltscan --energies 25eV,100eV --salts 2000 | rlim -o limit.root`)
	l := limitsIn(t, sh, "limit.root")
	if math.IsInf(l.Rows[0].Rate, 1) || !math.IsInf(l.Rows[1].Rate, 1) || !(l.Hi <= 53) || !notes(l, "saturation") {
		t.Errorf("the range ends at %g eV, the limits are %+v, and the warnings %q", l.Hi, l.Rows, l.Warnings)
	}
}

func TestSmearRefusesAnEventListWithNothingInIt(t *testing.T) {
	const search = " --unit keV --exposure 1kg.day --resolution 0eV --threshold 1keV --max 10keV --energies 5keV -o limit.root"
	sh := tooltest.New(t)
	for _, content := range []string{"", " \r\n\n", "\ufeff", "\xff\xfe\r\x00\n\x00"} {
		sh.Write("events.txt", []byte(content))
		sh.Fail(1, "rlim smear --events events.txt"+search, "events.txt", "is empty")
	}
	sh.Run(`rlim smear --events <(echo '# no events')` + search)
	if got := limitsIn(t, sh, "limit.root").Rows[0].SignalEvents; !floattest.Within(got, math.Ln10, 1e-3) {
		t.Errorf("no events allow %g, want ln 10", got)
	}
}

func TestTwoChannelsOfOneRunAreNotAddedUnsaid(t *testing.T) {
	sh := tooltest.New(t)
	rng := rand.New(rand.NewPCG(1, 2))
	var frames []byte
	for range 10000 {
		frames = fmt.Appendln(frames, rng.NormFloat64(), rng.NormFloat64())
	}
	sh.Write("two.txt", frames)
	sh.Run(`traces import --channels 2 --sample-rate 1kHz --frames --resolution 1eV two.txt -o two.root
		for c in 0 1; do saltscan --channel $c --energies 8eV two.root -o scan$c.root; done
		rlim scan0.root -o one.root; rlim scan0.root scan1.root --accept shared-time -o both.root`)
	sh.Fail(1, "rlim scan0.root scan1.root -o x.root", "separate detectors", "--accept shared-time")
	sh.Fail(2, "rlim scan0.root --accept all -o x.root", "shared-time")
	one, both := limitsIn(t, sh, "one.root"), limitsIn(t, sh, "both.root")
	if len(one.Accepted) > 0 || !slices.Equal(both.Accepted, []string{"shared-time"}) || !warnsOf(both, "separate detectors") {
		t.Errorf("one channel is marked %q, and two %q", one.Accepted, both.Accepted)
	}
}

func TestFramesClipAtTheEndOfTheirADCRange(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`head -c 40000 /dev/zero > flat.bin
		traces import --format bin --dtype int16 --sample-rate 1kHz --frames --resolution 1eV --adc-range 0:100 flat.bin |
		saltscan --energies 50eV,200eV | rlim --accept quiet-run -o limit.root`)
	if rows := limitsIn(t, sh, "limit.root").Rows; !floattest.Near(rows[0].Rate*20, math.Ln10, 0.01) || !math.IsInf(rows[1].Rate, 1) {
		t.Errorf("no events in 20 s of frames that clip at 100 eV give %+v", rows)
	}
}
