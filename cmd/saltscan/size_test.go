package main

import (
	"os"
	"testing"

	"brine/internal/errtest"
	"brine/internal/tooltest"
)

func TestScanIsRefusedAtItsStartIfItCouldNotBeRead(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`traces sim --frames --frame-count 100 -o frames.root
		saltscan --energies 1eV:9eV:100 --bins 5eV:9eV:999 --salts 1 frames.root | hist -o /dev/null`)
	sh.Fail(2, `saltscan --energies 1eV:9eV:100 --bins 5eV:9eV:1000 --salts 1 frames.root -o scan.root`, "100 energies times 1001 bin edges")
}

func TestTheZerosOfAScanTakeNoRoom(t *testing.T) {
	const countsBytes = 100 * 64 * 1000 * 8
	sh := tooltest.New(t)
	sh.Run(`traces sim --frames --frame-count 100 | saltscan --energies 1eV:9eV:100 --bins 5eV:9eV:998 --salts 1 -o scan.root`)
	if n := errtest.Must(os.Stat(sh.Path("scan.root"))).Size(); n > countsBytes/20 {
		t.Errorf("the file has %d bytes for counts of %d", n, countsBytes)
	}
}

func TestScanOfTooManyRunsIsRefusedAtItsStart(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`for i in $(seq 200); do echo "0.${i}1" > $i.txt; done
		traces import --frames --resolution 1eV --sample-rate 10kHz *.txt -o runs.root`)
	sh.Fail(2, "saltscan --energies 1eV:9eV:10000 --bins 5eV:9eV:2 --salts 1 runs.root -o scan.root", "200 runs × 10000 salt energies", "2000000")
}
