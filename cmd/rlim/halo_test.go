package main

import (
	"strings"
	"testing"

	"brine/internal/floattest"
	"brine/internal/tooltest"
)

// Release 0.1.0 drew its salts for an Earth at 250.6 km/s.
func TestSaltsOfTheOldDefaultHaloKeepTheirLimit(t *testing.T) {
	const signal = " --target Si --masses 300MeV "
	sh := tooltest.New(t)
	sh.Run(`traces sim --frames --frame-count 1e5 -o raw.root
		trigger raw.root | hist -o data.root
		salt --rate 100Hz --halo 238,250.6` + signal + `raw.root | trigger | hist -o old.root
		rlim data.root old.root --halo 238,250.6` + signal + `-o stated.root`)
	done := sh.Run("rlim data.root old.root" + signal + "-o limit.root --tsv -")
	got, want := sh.Column("limit.root", "limit", "xsec")[0], sh.Column("stated.root", "limit", "xsec")[0]
	if got != want || !floattest.Between(got, 1e-45, 1e-20) || !strings.Contains(done.Stdout, "Earth 250.6") || !strings.Contains(done.Stderr, "salt again to get 253.7") {
		t.Errorf("the limit is %g, want %g:\n%s%s", got, want, done.Stdout, done.Stderr)
	}
	sh.Fail(1, "rlim data.root old.root --halo 238,253.7"+signal+"-o limit.root", "salt")
}

func TestTwoOutputsMustNotMeetThroughALink(t *testing.T) {
	smearShell(t).Fail(2, "ln -s limit.root link; "+smearSearch+"--energies 5keV --threshold 1keV --max 11keV -o limit.root --tsv link", "both name")
}
