package main

import (
	"math"
	"testing"

	"brine/internal/floattest"
	"brine/internal/tooltest"
)

// The true gain is 3 % below the stated one, so a true 100 σ line reads as 97.
func TestScaleErrorSavesALineThatReadsLow(t *testing.T) {
	const trueHz = 50
	sh := tooltest.New(t)
	sh.Run(`traces sim --frames --frame-count 2e5 --energy 97eV --signal-rate 50Hz |
			saltscan --energies 50eV:256eV:20 --bins 5eV:205eV:800 --salts 5000 -o scan.root
		rlim scan.root --energies 100eV -o stated.root
		rlim scan.root --energies 97eV -o right.root
		rlim scan.root --energies 100eV --scale-error 4% -o allowed.root
		rlim scan.root --energies 100eV --scale-error 1% -o short.root
		rlim scan.root --masses 2GeV -o smooth.root`)
	stated, right, allowed := limitsIn(t, sh, "stated.root"), limitsIn(t, sh, "right.root").Rows[0], limitsIn(t, sh, "allowed.root")
	if !(stated.Rows[0].Rate < trueHz/5) || !notes(stated, "--scale-error") || notes(limitsIn(t, sh, "smooth.root"), "--scale-error") {
		t.Errorf("at the stated scale the limit is %g Hz, with the notes %q", stated.Rows[0].Rate, stated.Notes)
	}
	if row := allowed.Rows[0]; !floattest.Between(row.RateUpper(), max(trueHz, 0.99*right.RateUpper()), 1.3*trueHz) || row.Energy != 100 || allowed.ScaleError != 0.04 || notes(allowed, "--scale-error") {
		t.Errorf("within 4 %% the limit is %+v, and at the right scale %g Hz", row, right.Rate)
	}
	if short := limitsIn(t, sh, "short.root").Rows[0]; !floattest.Between(short.Rate, stated.Rows[0].Rate, trueHz/2) {
		t.Errorf("within 1 %% the limit is %g Hz", short.Rate)
	}
	sh.Fail(2, "rlim scan.root --scale-error 0.9 -o x.root", "--scale-error", "3%")
}

// A flat signal from 0 to 10 keV reaches only 9 keV at the lowest scale, and a ninth of it lies above 8 keV.
func TestScaleErrorOfAnEventList(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`echo '# no events' > events.txt; printf '0 1\n10 1\n' > flat.txt
		S="rlim smear --events events.txt --spectrum flat.txt --unit keV --exposure 1kg.day --resolution 0eV --max 20keV"
		$S --threshold 8keV --scale-error 10% -o limit.root; $S --threshold 8keV -o gentle.root; $S --threshold 9.5keV -o steep.root`)
	if got, want := limitsIn(t, sh, "limit.root").Rows[0].Scale, math.Ln10/(10.0/9); !floattest.Near(got, want, 1e-3) {
		t.Errorf("%g times the table is excluded, want %g", got, want)
	}
	if notes(limitsIn(t, sh, "gentle.root"), "--scale-error") || !notes(limitsIn(t, sh, "steep.root"), "--scale-error") {
		t.Error("1 % changes the limits by 4 % and 24 %, and the note must follow that")
	}
}
