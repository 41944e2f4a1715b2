package main

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/lib/filter"
	"brine/lib/store"
	"brine/tests/storetest"
)

const (
	recordLength = 512
	fromRecords  = "ofilter design --psd psd.txt --psd-kind two-sided --pulses pulses.ljh -o f.root "
)

var truePulse, _ = filter.TwoPole(recordLength, 128, 3, 25)

// A detector makes records in white noise, with a gain of 1.
type detector struct {
	pedestal float64
	limit    func(counts float64) float64 // ahead of the noise
	rail     float64                      // after it
	header   string
}

// write saves so many records of each height as an LJH file, and their noise as psd.txt.
func (d detector) write(sh *tooltest.Shell, name string, seed uint64, counts map[float64]int) {
	rng := rand.New(rand.NewPCG(seed, 0))
	var heights []float64
	for height, count := range counts {
		heights = append(heights, slices.Repeat([]float64{height}, count)...)
	}
	slices.Sort(heights)
	rng.Shuffle(len(heights), func(i, j int) { heights[i], heights[j] = heights[j], heights[i] })
	data := fmt.Appendf(nil, "#LJH Memorial File Format\nSave File Format Version: 2.2.1\nNumber of rows: 1\n%sPresamples: 128\n"+
		"Total Samples: %d\nTimebase: 1e-6\nDigitized Word Size In Bytes: 2\n#End of Header\n", d.header, recordLength)
	for i, height := range heights {
		data, _ = binary.Append(data, binary.LittleEndian, []int64{int64(i * recordLength), 1e15 + int64(i*recordLength)})
		for _, v := range truePulse {
			if v *= height; d.limit != nil {
				v = d.limit(v)
			}
			if v += d.pedestal + noiseRMS*rng.NormFloat64(); d.rail != 0 {
				v = min(v, d.rail)
			}
			data = binary.LittleEndian.AppendUint16(data, uint16(int64(math.Round(v))))
		}
	}
	sh.Write(name, data)
	sh.Write("psd.txt", tableOf(whiteNoise("two-sided", recordLength)))
}

func wantTruePulse(t *testing.T, what string, f *filter.Filter) {
	t.Helper()
	if off := floats.Distance(f.Template, truePulse, math.Inf(1)); !floattest.Within(off, 0, 0.005) || !floattest.Near(f.Gain, 1, 0.005) {
		t.Errorf("%s: the template is off by %g, and the gain is %g", what, off, f.Gain)
	}
}

func TestClippedPulsesStayOutHoweverMany(t *testing.T) {
	sh := tooltest.New(t)
	for name, d := range map[string]detector{
		"one sample at the ADC's end": {pedestal: 53_555, rail: 65535},
		"wrapped":                     {pedestal: 58_000},
		"an unstated rail":            {pedestal: 1000, rail: 11_500},
		"a saturated amplifier":       {pedestal: 1000, limit: func(v float64) float64 { return min(v, 4000) }},
	} {
		d.write(sh, "pulses.ljh", 1, map[float64]int{2000: 30, 12_000: 120})
		says(t, sh.Run(fromRecords+"--line 2keV"), "left out 120 pulses that are clipped")
		wantTruePulse(t, name, filterIn(t, sh, "f.root"))
	}
	detector{pedestal: 58_000, rail: 65535}.write(sh, "pulses.ljh", 1, map[float64]int{2000: 2, 12_000: 50})
	sh.Fail(1, fromRecords, "pulses.ljh", "50 of its pulses are clipped")
	detector{pedestal: 1000, limit: func(v float64) float64 { return min(v, 4000) }}.write(sh, "pulses.ljh", 1, map[float64]int{12_000: 50})
	says(t, sh.Run(fromRecords), "warning", "flat tops")
}

func TestClippedPulsesInAStreamGiveNeitherShapeNorLine(t *testing.T) {
	sh := tooltest.New(t)
	detector{pedestal: 58_000, rail: 65535}.write(sh, "run.ljh", 1, map[float64]int{0: 600, 2000: 30, 12_000: 90})
	sh.Run("traces import run.ljh | ofilter design --noise - --length 512 --pretrigger 128 --line 2keV -o f.root")
	near(t, "gain", filterIn(t, sh, "f.root").Gain, 1, 0.005)
}

func TestPulsesAreFoundAmongEmptyRecords(t *testing.T) {
	sh := tooltest.New(t)
	for seed, counts := range []map[float64]int{{0: 1974, 2000: 26}, {0: 160, 2000: 140}, {0: 500, 2000: 5, -300: 3}} {
		detector{pedestal: 8000}.write(sh, "pulses.ljh", uint64(seed), counts)
		says(t, sh.Run(fromRecords+"--line 2keV"), fmt.Sprintf("%d without a clear pulse", counts[0]+counts[-300]))
		wantTruePulse(t, fmt.Sprint(counts), filterIn(t, sh, "f.root"))
	}
	detector{pedestal: 8000}.write(sh, "pulses.ljh", 1, map[float64]int{0: 500})
	sh.Fail(1, fromRecords, "pulses.ljh", "500 records hold no pulses")
}

func TestSignedRecordsMayCrossZero(t *testing.T) {
	sh := tooltest.New(t)
	detector{pedestal: -500, header: "Channel name: err1\nChannel: 1\n"}.write(sh, "pulses.ljh", 1, map[float64]int{2000: 30})
	sh.Run(fromRecords + "--line 2keV")
	wantTruePulse(t, "signed", filterIn(t, sh, "f.root"))
}

func TestPulsesOfAnotherChannelGiveNoGain(t *testing.T) {
	sh := tooltest.New(t)
	detector{pedestal: 8000, header: "Channel: 3\n"}.write(sh, "noise.ljh", 1, map[float64]int{0: 60})
	detector{pedestal: 8000, header: "Channel: 3\n"}.write(sh, "same.ljh", 2, map[float64]int{2000: 30})
	detector{pedestal: 8000, header: "Channel: 5\n"}.write(sh, "other.ljh", 2, map[float64]int{2000: 30})
	const design = "ofilter design --noise noise.root -o f.root --pulses "
	sh.Run("traces import noise.ljh -o noise.root; traces import other.ljh -o other.root")
	if r := sh.Run(design + "same.ljh --line 2keV"); strings.Contains(r.Stderr, "warning") {
		t.Error(r.Stderr)
	}
	says(t, sh.Run(design+"other.ljh"), "warning", "channel 5", "channel 3")
	sh.Fail(1, design+"other.ljh --line 2keV", "channel 5", "channel 3")
	sh.Fail(1, design+"other.root --length 512 --line 2keV", "channel 5", "channel 3")
}

func TestLinesAreListedKeptAndChosenByNearness(t *testing.T) {
	sh := tooltest.New(t)
	detector{pedestal: 8000}.write(sh, "pulses.ljh", 1, map[float64]int{1850: 100, 2000: 20, 4000: 70})
	says(t, sh.Run(fromRecords+"--line 1850eV"), "raw (100), ", "raw (20), ", "raw (70)\n", "nearly as many")
	sh.Fail(1, fromRecords+"--line 3keV --line-near 3000raw", "no line within", "raw (70)")
	sh.Run(fromRecords + "--line 2keV --line-near 1950raw; rview plot f.root -o f.svg; grep -q 'line taken as 2000 eV' f.svg")
	wantTruePulse(t, "the weak line", filterIn(t, sh, "f.root"))
	file, err := store.Open(storetest.Input(sh, "f.root"))
	must(t, err)
	defer file.Close()
	heights, err := store.ReadPulseHeights(file)
	must(t, err)
	if floats.Sum(heights.Counts) != 190 || !floats.EqualApprox(heights.Lines, []float64{1850, 2000, 4000}, 1e-3) {
		t.Errorf("%g pulses are kept, with lines at %v", floats.Sum(heights.Counts), heights.Lines)
	}
}

// The noise of NSLS-II has tails to 9 σ on both sides, and that of the APS has spikes on one.
func TestRealNoiseGivesNoTemplate(t *testing.T) {
	sh := tooltest.New(t)
	for file, phrase := range map[string]string{
		"nist-tes-nsls2-2024/20240405_run0000_chan1.ljh": "stand clear of the noise",
		"nist-tes-aps-2015/regress_noise_chan1.ljh":      "like glitches",
	} {
		noise := tooltest.Shared(t, "data/"+file)
		sh.Run("traces import " + noise + " -o noise.root")
		sh.Fail(1, "ofilter design --noise noise.root --length 2000 --line 525eV -o f.root", "noise.root", phrase)
		sh.Fail(1, "ofilter design --noise noise.root --pulses "+noise+" -o f.root", file, "no pulse")
	}
}

func TestNickelIsNotTakenForIron(t *testing.T) {
	data := tooltest.Shared(t, "data/nist-tes-nsls2-2024")
	sh := tooltest.New(t)
	sh.Run("traces import " + data + "/*run0000*.ljh | ofilter design --noise - --pulses " + data + "/*run0001*.ljh --line 851eV --line-near 11364raw -o f.root")
	near(t, "the line's height", 851*filterIn(t, sh, "f.root").Gain, 11364, 0.01)
}
