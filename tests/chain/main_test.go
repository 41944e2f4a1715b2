// Package chain tests the tools joined as users join them.
package chain

import (
	"testing"

	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/tests/storetest"
)

// small is a detector like the bench one, at a tenth of its sample rate, so that tests are quick.
const small = "traces sim -q --sample-rate 125kHz --length 512 --filter-out filter.root "

// count is the paper's chain from a raw stream to events.
const count = "ofilter -q -f filter.root | trigger -q --threshold 4.5sigma "

func sum(values []float64) float64 {
	total := 0.0
	for _, v := range values {
		total += v
	}
	return total
}

var near = floattest.CheckWithin

// netPerSalt is ∫Δf over all E′, for the first salt of the files.
func netPerSalt(sh *tooltest.Shell, files ...string) (net, salts float64) {
	tally := storetest.Combine(sh, files...).Nets[0]
	return sum(tally.Counts.Total()) / tally.Salts.Total(), tally.Salts.Total()
}

// stages lists each tool that reads a ROOT file, with an input that everyFile makes.
var stages = []struct{ command, input string }{
	{"salt -f filter.root --energy 6eV", "raw.root"},
	{"ofilter -f filter.root", "salted.root"},
	{"ofilter design --rise 20us --fall 100us --length 512 --noise -", "raw.root"},
	{"trigger --threshold 4.5sigma", "filtered.root"},
	{"saltscan --threshold 4.5sigma --energies 4eV,8eV --salts 200", "filtered.root"},
	{"hist", "events.root"},
	{"hist", "scan.root"},
	{"rlim", "scan.root"},
}

// everyFile makes one small file of each kind.
func everyFile(t *testing.T, duration string) *tooltest.Shell {
	sh := tooltest.New(t)
	sh.Run(small + "--background exp:100Hz:10eV --duration " + duration + ` -o raw.root
		salt -f filter.root --energy 6eV raw.root -o salted.root
		ofilter -f filter.root raw.root -o filtered.root
		trigger --threshold 4.5sigma filtered.root -o events.root
		hist events.root -o spectrum.root
		saltscan --threshold 4.5sigma --energies 4eV,8eV --bins 4.5eV:20eV:8 --salts 2000 filtered.root -o scan.root
		rlim scan.root -o limit.root`)
	return sh
}
