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
func TestOneShortRunWithTooManySaltsIsWeighedOrRefused(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`for i in {1..12}; do traces sim --frames --frame-count 1e4 --seed $i -o run$i.root; done
		traces sim --frames --frame-count 1e3 --seed 13 -o run13.root
		saltscan --energies 8eV --salts 1000 run*.root | rlim -o limit.root
		trigger run1.root run13.root | hist -o data.root
		salt --energy 8eV --rate 100Hz run1.root | trigger | hist -o long.root
		salt --energy 8eV --rate 5kHz run13.root | trigger | hist -o short.root`)
	sh.Fail(1, "rlim data.root long.root short.root -o x.root", "unequal salts per second", "--accept unequal-salts")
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
