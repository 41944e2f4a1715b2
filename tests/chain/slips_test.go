package chain

import (
	"strings"
	"testing"

	"brine/internal/tooltest"
	"brine/tests/storetest"
)

func TestPulsesOfTheWrongSignGetAWarning(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`sim() { traces sim --sample-rate 125kHz --length 256 --background exp:20Hz:200eV --duration 1s "$@"; }
		sim --filter-out up.filter -o up.root
		sim --polarity negative --filter-out down.filter -o down.root`)
	for pair, wrong := range map[string]bool{"up.filter up.root": false, "down.filter down.root": false, "up.filter down.root": true} {
		if said := sh.Run("ofilter -f " + pair + " | trigger -o events.root").Stderr; strings.Contains(said, "--polarity") != wrong {
			t.Errorf("%s: %q", pair, said)
		}
	}
}

// With --salts, the short run holds a thirteenth of the salts and under a hundredth of the time.
func TestOneShortRunWithTooManySaltsGetsAWarning(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`for i in {1..12}; do traces sim --frames --frame-count 1e4 --seed $i -o run$i.root; done
		traces sim --frames --frame-count 1e3 --seed 13 -o run13.root`)
	for salts, uneven := range map[string]bool{"--salts 1000": true, "--rate 1kHz": false} {
		sh.Run("saltscan --energies 8eV " + salts + " run*.root -o scan.root")
		if warnings := storetest.Combine(sh, "scan.root").Warnings; (len(warnings) > 0) != uneven {
			t.Errorf("%s gives the warnings %q", salts, warnings)
		}
	}
}

func TestAnotherTriggerOnASecondChannel(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`head -c 80000 /dev/zero > two.bin
		traces import --format bin --dtype int16 --channels 2 --sample-rate 1kHz --frames --resolution 1eV two.bin -o data.root
		salt --channel 1 --energy 9eV --rate 10Hz data.root -o salted.root
		for f in data salted; do
			trigger --channel 1 $f.root | hist --branch amp --unit eV --livetime 20s --stream $f.root --bins 5eV:20eV:15 -o $f.hist
		done`)
	near(t, "net events", sum(storetest.Combine(sh, "data.hist", "salted.hist").Nets[0].Counts.Total()), 200, 0)
}
