package scan

import (
	"os"
	"sync"

	"brine/lib/spectrum"
)

// tally holds the sums of a scan in one array. For each energy and slice there
// is a row: the net count in each cell, then the columns below. The sums are
// whole numbers, so the order in which workers add to them does not matter.
type tally struct {
	mu    sync.Mutex
	cells int
	sums  func() []float64 // made in the background, while the stream starts
}

// The numbers of salts in a row, as in spectrum.Efficiency.
const (
	saltsColumn = iota
	triggeredColumn
	passedColumn
	columns
)

func newTally(energies, cells int) *tally {
	t := &tally{cells: cells, sums: sync.OnceValue(func() []float64 {
		sums := make([]float64, energies*spectrum.Slices*(cells+columns))
		// A fresh page that is read before it is written faults twice. clear cannot be
		// interrupted, so the garbage collector would stop all goroutines until its end.
		for i := 0; i < len(sums); i += os.Getpagesize() / 8 {
			sums[i] = 0
		}
		return sums
	})}
	go t.sums()
	return t
}

func (t *tally) row(energy, slice int) int {
	return (energy*spectrum.Slices + slice) * (t.cells + columns)
}

// net presents one energy's rows, without copying the counts.
func (t *tally) net(index int, energy float64) spectrum.Tally {
	net := spectrum.Tally{Role: spectrum.Net, Salting: spectrum.Salting{Energy: energy}}
	for slice := range spectrum.Slices {
		row := t.sums()[t.row(index, slice):]
		salts := row[t.cells+saltsColumn]
		net.Counts[slice] = row[:t.cells:t.cells]
		net.Salts[slice], net.EnergySum[slice], net.EnergySqSum[slice] = salts, salts*energy, salts*energy*energy
	}
	return net
}

func (t *tally) total(energy, column int) (total float64) {
	for slice := range spectrum.Slices {
		total += t.sums()[t.row(energy, slice)+t.cells+column]
	}
	return total
}

// buffer collects one worker's changes to the tally. A tally per worker would
// need no lock, but would make memory grow with the number of cores.
type buffer struct {
	*tally
	changes []change
}

type change struct{ index, by int32 }

const bufferLen = 4096

func (b *buffer) add(index int, by int32) {
	if b.changes = append(b.changes, change{int32(index), by}); len(b.changes) == bufferLen {
		b.flush()
	}
}

func (b *buffer) addSalts(energies []energy, slice int, n int32) {
	for _, e := range energies {
		b.add(b.row(e.index, slice)+b.cells+saltsColumn, n)
	}
}

func (b *buffer) flush() {
	sums := b.sums()
	b.mu.Lock()
	for _, c := range b.changes {
		sums[c.index] += float64(c.by)
	}
	b.mu.Unlock()
	b.changes = b.changes[:0]
}
