package daq

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/lib/store"
)

// rowFile is a file of one row of 33, whose samples are 1000·row plus their index.
type rowFile struct {
	row, lateUs int64
	keys        []string
	starts      []int64
}

func (f rowFile) input(t *testing.T) store.Input {
	data := ljhHeader("2.2.1", "\n", append([]string{"Timebase: 4e-6", "Number of rows: 33", fmt.Sprint("Channel: ", f.row)}, f.keys...)...)
	for _, start := range f.starts {
		data = append(data, little(33*start+f.row, f.lateUs+4*start, ramp(1000*f.row+start))...)
	}
	return file(t, fmt.Sprintf("chan%d_%d.ljh", f.row, f.starts[0]), data)
}

func rowInput(t *testing.T, row int64, starts ...int64) store.Input {
	return rowFile{row: row, starts: starts}.input(t)
}

func indices(offset float64, spans ...[2]int) (values []float64) {
	for _, span := range spans {
		for i := span[0]; i < span[1]; i++ {
			values = append(values, offset+float64(i))
		}
	}
	return values
}

func TestLJHChannelsAreAlignedByTheirCounters(t *testing.T) {
	// The rows are almost a whole sample apart, and one has a gap and the other an overlap.
	a, b := rowInput(t, 32, 0, 10, 20, 50, 60, 70), rowInput(t, 1, 7, 17, 27, 37, 47, 53, 63)
	im := mustLoad(t, "", Options{}, a, b)
	common := [][2]int{{7, 30}, {50, 73}}
	want(t, "samples", im.samples, [][]float64{indices(32000, common...), indices(1000, common...)})
	want(t, "segments", im.spans(), "0-23 43-50 51-67")
	want(t, "names", []string{im.Channels[0].Name, im.Channels[1].Name}, []string{"chan32", "chan1"})
	wantMessage(t, im.Warnings, "chan32_0.ljh: 14 of its 60 samples are left out")
	wantMessage(t, im.Warnings, "chan1_7.ljh: 20 of its 66 samples are left out")
	want(t, "one picked", mustLoad(t, "", Options{Channels: []string{"chan1"}}, a, b).samples, im.samples[1:])
}

func TestLJHChannelsWithSeveralFilesEach(t *testing.T) {
	im := mustLoad(t, "", Options{}, rowInput(t, 1, 90), rowInput(t, 2, 20, 30), rowInput(t, 1, 0, 10),
		rowInput(t, 2, 90), rowInput(t, 2, 0, 10), rowInput(t, 1, 20, 30))
	want(t, "segments", im.spans(), "0-40 | 0-10")
	common := [][2]int{{0, 40}, {90, 100}}
	want(t, "samples", im.samples, [][]float64{indices(1000, common...), indices(2000, common...)})
	want(t, "warnings", im.Warnings, nil)
}

func TestLJHChannelsThatWereNotRecordedTogether(t *testing.T) {
	first, starts := rowInput(t, 1, 0, 10), []int64{0, 10}
	for phrase, others := range map[string][]store.Input{
		"no sample in common":          {rowInput(t, 2, 20, 30)},
		"Timestamp offset":             {rowFile{row: 2, starts: starts, keys: []string{"Timestamp offset (s): 5"}}.input(t)},
		"time stamps are 3.6e+03":      {rowFile{row: 2, starts: starts, lateUs: 3600e6}.input(t)},
		"sample rates":                 {rowFile{row: 2, starts: starts[:1], keys: []string{"Timebase: 1e-6"}}.input(t)},
		"steadily rising":              {rowInput(t, 2, 0, 10, 20, 30, 10)},
		"1 files of the one and 2":     {rowInput(t, 2, 0), rowInput(t, 2, 10)},
		"with all the other channels":  {rowInput(t, 2, 0), rowInput(t, 3, 10)},
		"rising counter to align them": {file(t, "old.ljh", slices.Concat(ljhHeader("2.1.0", "\n", "Timebase: 4e-6", "Channel: 2"), little([6]byte{}, ramp(0))))},
	} {
		mustRefuse(t, phrase, "", Options{}, append([]store.Input{first}, others...)...)
	}
	mustRefuse(t, "does not name its channel", "", Options{}, file(t, "x.ljh", ljh22("\n", 1, nil, 0)), first, rowInput(t, 2, 0, 10))
}

// The expected values are NumPy's.
func TestLJHRealPair(t *testing.T) {
	var inputs []store.Input
	for _, channel := range []string{"4102", "4109"} {
		inputs = append(inputs, store.Input{Name: tooltest.Shared(t, "data/nist-tes-pair-2023/20230626_run0000_chan"+channel+".ljh")})
	}
	im := mustLoad(t, "", Options{}, inputs...)
	want(t, "segments", im.spans(), "0-610000")
	for c, input := range inputs {
		want(t, input.Name, im.samples[c], mustLoad(t, "", Options{}, input).samples[0])
	}
	if got := stat.Correlation(im.samples[0], im.samples[1], nil); !floattest.Within(got, 0.59, 0.005) {
		t.Errorf("the correlation is %g, want 0.59", got)
	}
}
