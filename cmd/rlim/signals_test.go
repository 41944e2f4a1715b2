package main

import (
	"math"
	"testing"

	"brine/internal/floattest"
	"brine/internal/tooltest"
)

const (
	darkPhoton = " --target Si --signal dark-photon --dielectric optical.txt --masses 5eV "
	electrons  = " --target Si --signal electron --dielectric grid.txt --masses 10MeV "
)

func materialShell(t *testing.T) *tooltest.Shell {
	sh := tooltest.New(t)
	for name, text := range map[string]string{
		"optical.txt": "energy eps1 eps2\n2 3 0\n4 3 0\n5 3 4\n20 8 6\n",
		"grid.txt":    "energy momentum eps1 eps2\n1 30 3 4\n1 9000 2 1\n20 30 8 6\n20 9000 1 0.5\n",
		"events.txt":  "energy_eV\n7.123\n", "ee.txt": "energy [eVee]\n7.123\n", "nr.txt": "energy [eVnr]\n7.123\n",
	} {
		sh.Write(name, []byte(text))
	}
	return sh
}

func smearOf(events, resolution string) string {
	return "rlim smear -o limit.root --exposure 1kg.day --threshold 2.5eV --max 30eV --events " + events + ".txt --resolution " + resolution
}

func TestSignalFlagsThatDoNotFitAreRefused(t *testing.T) {
	const sim = "traces sim --frames --frame-count 100 -o raw.root"
	sh, smear := materialShell(t), smearOf("events", "0.5eV")
	for script, cause := range map[string]string{
		smear + " --target Si --signal alp --dielectric optical.txt":                       "--masses 5eV",
		smear + " --signal alp --dielectric optical.txt --masses 5eV":                      "need --target",
		smear + " --target Si --signal alp --masses 5eV":                                   "needs --dielectric",
		smear + " --target Si --signal alp --dielectric optical.txt --masses 5eV,1keV,1eV": "of 1 eV is outside optical.txt",
		smear + " --target Si --masses 1GeV --dielectric grid.txt":                         "--dielectric",
		smear + " --target Si --masses 1GeV --density 2g/cm3":                              "--density",
		smear + " --target Si --masses 1GeV --mediator massless":                           "heavy or light",
		smear + " --signal line --energies 5eV --mediator light":                           "--mediator",
		smear + darkPhoton + "--mediator light":                                            "--mediator",
		smear + darkPhoton + "--band-gap 1eV":                                              "--band-gap",
		smear + darkPhoton + "--energies 5eV":                                              "--energies",
		smear + electrons + "--min-recoil 1eV":                                             "--min-recoil",
		smear + electrons + "--efficiency Si=0.5":                                          "no recoils of Si",
		smear + electrons + "--min-true-energy 30eV":                                       "give one below that",
		smearOf("events", "1eV") + " --target Si --masses 1GeV --mediator light":           "give --min-true-energy",
		sim + darkPhoton + "--cross-section 1e-30cm2":                                      "takes --coupling",
		sim + darkPhoton + "--coupling 1e-12 --signal-rate 1Hz":                            "with --signal-rate",
		sim + darkPhoton:                     "--signal-rate or --coupling",
		sim + electrons + "--coupling 1e-12": "takes --cross-section",
		sim + " --energy 3eV --coupling 1":   "with a line",
		sim + " --coupling 1":                "without a signal",
	} {
		sh.Fail(2, script, cause)
	}
	sh.Fail(1, smearOf("ee", "0.5eV")+" --target Si --signal migdal --dielectric grid.txt --masses 1GeV", "ee.txt", "no quenching")
	sh.Fail(1, smearOf("nr", "0.5eV")+darkPhoton, "nr.txt", "goes to electrons")
	sh.Run(smearOf("nr", "0.5eV") + " --energies 5eV; " + smearOf("ee", "0.5eV") + darkPhoton)
	sh.Fail(1, "echo '1 1e-30\n2 1e-31' > other.txt; rview plot limit.root --overlay other.txt:GeV -o limit.svg", "an overlay is a cross section")
}

func TestAMassThatIsNotAbsorbedHasNoLimit(t *testing.T) {
	sh := materialShell(t)
	sh.Run(smearOf("events", "0eV") + " --method window --target Si --signal dark-photon --dielectric optical.txt --masses 3eV,5eV")
	const oneEventAt90, perKgDay = 3.88972, 0.3e9 / 2.33e-3 * 4 / 25 / 6.582120e-16 * 86400
	if limits := sh.Column("limit.root", "limit", "coupling_upper"); !math.IsInf(limits[0], 1) || !floattest.Near(limits[1], math.Sqrt(oneEventAt90/perKgDay), 1e-5) {
		t.Errorf("the couplings are %g", limits)
	}
}

func TestSaltsOfOneSignalServeNoOther(t *testing.T) {
	sh := materialShell(t)
	sh.Run(`traces sim --frames --frame-count 2e4 -o frames.root
		trigger frames.root | hist -o data.root
		salt --masses 4GeV --signal sd-n --rate 1kHz frames.root | trigger | hist -o spin.root
		salt --masses 4GeV --mediator light --rate 1kHz frames.root | trigger | hist -o light.root
		salt --masses 5GeV --rate 1kHz frames.root | trigger | hist -o heavy.root
		rlim data.root spin.root -o limit.root`)
	if l := limitsIn(t, sh, "limit.root"); !warnsOf(l, "spin form factor") {
		t.Errorf("at 4 GeV the warnings are %q", l.Warnings)
	}
	sh.Fail(1, "rlim data.root light.root --masses 4GeV -o limit.root", "drawn from another spectrum")
	sh.Fail(2, "rlim data.root light.root heavy.root -o limit.root", "unlike signals", "light mediator")
}
