package main

import (
	"testing"

	"brine/internal/tooltest"
)

func TestScanIsRefusedAtItsStartIfItCouldNotBeRead(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`traces sim --frames --frame-count 100 -o frames.root
		saltscan --energies 1eV:9eV:100 --bins 5eV:9eV:999 --salts 1 frames.root | hist -o /dev/null`)
	sh.Fail(2, `saltscan --energies 1eV:9eV:100 --bins 5eV:9eV:1000 --salts 1 frames.root -o scan.root`, "100 energies times 1001 bin edges")
}
