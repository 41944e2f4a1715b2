package chain

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"brine/internal/errtest"
	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/lib/store"
	"brine/tests/storetest"
)

// shortPair is the two-channel bench with a template of 2048 samples.
const shortPair = "traces sim -q --preset bench2 --length 2048 --filter-out filter.root "

// A twoPole is a pulse in one sensor of that bench, in counts per eV and in samples.
type twoPole struct{ height, rise, fall float64 }

var (
	sharedPulse = map[string]twoPole{"left": {6, 25, 125}, "right": {4, 31.25, 150}}
	singleRight = map[string]twoPole{"right": {12, 6.25, 50}}
)

func (p twoPole) at(samples float64) float64 {
	if p.height == 0 || !(samples > 0) {
		return 0
	}
	shape := func(t float64) float64 { return math.Exp(-t/p.fall) - math.Exp(-t/p.rise) }
	top := math.Floor(math.Log(p.fall/p.rise) / (1/p.rise - 1/p.fall))
	return p.height * shape(samples) / max(shape(top), shape(top+1))
}

// flatChannels imports raw.root, with 20000 samples at one level in each channel.
func flatChannels(sh *tooltest.Shell, names string, levels ...int16) {
	sh.Write("flat.bin", errtest.Must(binary.Append(nil, binary.LittleEndian, slices.Repeat(levels, 20000))))
	sh.Run(fmt.Sprintf("traces import --format bin --dtype int16 --sample-rate 1.25MHz --channels %d --names %s flat.bin -o raw.root", len(levels), names))
}

// checkSalted compares every sample of each channel of salted.root with a formula.
func checkSalted(t *testing.T, sh *tooltest.Shell, want func(channel string, sample float64) (value, tolerance float64)) {
	t.Helper()
	in := errtest.Must(store.OpenStreams([]store.Input{storetest.Input(sh, "salted.root")}))
	defer in.Close()
	block := errtest.Must(in.Next())
	samples := make([]float32, 20000)
	for c, channel := range in.Header.Channels {
		store.ToFloat32(samples, block.Data[c], 0)
		for i, v := range samples {
			if value, tolerance := want(channel.Name, float64(i)); !floattest.Within(float64(v), value, tolerance) {
				t.Fatalf("%s: sample %d is %g, want %g ± %g", channel.Name, i, v, value, tolerance)
			}
		}
	}
}

func TestPairSaltsFollowTheFormulaInAnyOrderOfChannels(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(shortPair + "--duration 0.01s -o unused.root")
	flatChannels(sh, "right,veto,left", -300, 77, 2000)
	for _, c := range []struct {
		flags string
		pulse map[string]twoPole
		at    float64
	}{
		{"", sharedPulse, 5000},
		{"", sharedPulse, 5000.5},
		{"--as single_right", singleRight, 5000},
	} {
		sh.Write("times.txt", fmt.Appendln(nil, c.at, 10))
		sh.Run("salt -f filter.root --times times.txt raw.root -o salted.root " + c.flags)
		checkSalted(t, sh, func(channel string, sample float64) (float64, float64) {
			value := 10 * c.pulse[channel].at(sample-c.at)
			switch {
			case channel == "veto":
				return 77, 0
			case c.at != 5000 && min(math.Abs(sample-5000), math.Abs(sample-6024)) < 6:
				// Samples do not tell where a corner lies, to a quarter of the first step.
				return value, 10 * c.pulse[channel].at(1) / 4
			case sample >= 5000+1024:
				return 0, 0
			}
			return value, 1e-3
		})
	}
	if got := slices.Concat(sh.Column("salted.root", "runs", "pedestal"), sh.Column("salted.root", "runs", "pedestal_1")); !slices.Equal(got, []float64{2000, -300}) {
		t.Errorf("the pedestals are %v", got)
	}
}

// writePairShapes writes the shared pulse and then the same with other shares in its channels.
func writePairShapes(sh *tooltest.Shell, header string, left, right float64) {
	text := []byte(header + "\n")
	for j := range 2048 {
		l, r := sharedPulse["left"].at(float64(j-1024))/6, sharedPulse["right"].at(float64(j-1024))/6
		text = fmt.Appendln(text, right*r, l, r, left*l)
	}
	sh.Write("shapes.txt", text)
}

func TestPairShapesAreFoundByTheirNames(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(shortPair + "--duration 0.01s -o unused.root")
	flatChannels(sh, "left,right", 0, 0)
	sh.Write("times.txt", []byte("sample energy shape\n5000 10 1\n12000 20 0\n"))
	const salt, header = "salt -f filter.root --times times.txt --shapes shapes.txt raw.root -o salted.root", "right_1 LEFT_0 Right_0 left_1"
	writePairShapes(sh, header, 0.9, 1.25)
	sh.Run(salt)
	checkSalted(t, sh, func(channel string, sample float64) (float64, float64) {
		if sample >= 5000 && sample < 5000+1024 {
			return 10 * map[string]float64{"left": 0.9, "right": 1.25}[channel] * sharedPulse[channel].at(sample-5000), 1e-4
		} else if sample < 12000+1024 {
			return 20 * sharedPulse[channel].at(sample-12000), 1e-4
		}
		return 0, 0
	})
	in := errtest.Must(store.OpenStreams([]store.Input{storetest.Input(sh, "salted.root")}))
	defer in.Close()
	near(t, "the share of the room below saturation", in.Header.Shapes.Room, 1/1.25, 1e-6)

	sh.Fail(2, salt+" --as single_left", "--shapes does not apply")
	writePairShapes(sh, header, 1.5, -0.1)
	sh.Fail(1, salt, "shapes.txt", "pulse 1", "sign")
	for _, header := range []string{"", "right_1 left_0 right_0 left_2", "a b c d"} {
		writePairShapes(sh, header, 1, 1)
		sh.Fail(1, salt, "shapes.txt", "has no column left_")
	}
}

func TestPairSaltThatPassesEitherRailIsFlagged(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(shortPair + "--duration 0.01s -o unused.root")
	sh.Write("times.txt", []byte("5000 10\n15000 30\n")) // with 100 counts of room, the second clips
	for _, levels := range [][]int16{{32667, 0}, {0, 32667}} {
		flatChannels(sh, "right,left", levels...)
		sh.Run("salt -f filter.root --times times.txt raw.root | " + count + "-o events.root")
		amps, saturated := sh.Column("events.root", "events", "amp"), sh.Column("events.root", "events", "saturated")
		if !slices.Equal(saturated, []float64{0, 1}) {
			t.Fatalf("levels %v: amplitudes %v, saturated %v", levels, amps, saturated)
		}
		near(t, "the small salt", amps[0], 10, 1e-3)
		near(t, "the large salt", amps[1], 30, 1e-3)
	}
}

func TestPairSaltRefusals(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(shortPair + `--duration 0.1s -o pair.root
		traces sim -q --length 2048 --duration 0.1s --filter-out one.root -o plain.root
		traces sim -q --frames --frame-count 1e4 -o frames.root`)
	flatChannels(sh, "left,middle", 0, 0)
	const salt = "salt --energy 3eV -o salted.root "
	sh.Fail(1, salt+"-f filter.root raw.root", "raw.root", "right")
	sh.Fail(1, salt+"-f filter.root plain.root", "plain.root", "left")
	sh.Fail(2, salt+"-f filter.root --channel left pair.root", "--channel")
	sh.Fail(2, salt+"-f filter.root --as shared pair.root", "single_left, single_right")
	sh.Fail(2, salt+"-f one.root --as single_left plain.root", "one.root has no rivals")
	sh.Fail(2, salt+"--as single_left frames.root", "frames")
	sh.Run("test ! -e salted.root")
}

func TestPairSaltsOfARivalGiveNoLimit(t *testing.T) {
	sh := tooltest.New(t)
	sh.Write("times.txt", []byte("50000 8\n90000 12\n"))
	sh.Run(shortPair + `--duration 0.2s -o raw.root
		spectrum() { ` + count + `| hist -q -o $1; }
		s() { salt -q -f filter.root raw.root "$@"; }
		spectrum data.root <raw.root
		s --energy 8eV | spectrum shared.root
		s --as single_left --energy 8eV | spectrum line.root
		s --as single_left --times times.txt | spectrum listed.root
		s --as single_left --target Si --masses 1GeV | spectrum recoils.root
		rview leakage data.root shared.root line.root listed.root recoils.root`)
	for _, file := range []string{"line.root", "listed.root", "recoils.root"} {
		sh.Fail(1, "rlim data.root shared.root "+file, file, "the rival single_left", "rview leakage")
	}
	sh.Fail(1, "hist shared.root line.root -o sum.root", "the rival single_left")
	sh.Fail(1, "rview leakage data.root", "data.root", "salt --as")
}

// The shares are those of a NumPy filter, from 10,464 lone pulses that peak at these amplitudes.
func TestPairLeakageIsThatOfTheReference(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`traces sim -q --preset bench2 --background none --duration 12s --filter-out filter.root -o raw.root
		ofilter -q -f filter.root raw.root | trigger -q --threshold 4.5sigma --merge 200us --mode gap -o data.root`)
	noiseKept, _ := countKept(sh, "data.root", nil)
	for _, c := range []struct {
		shape              string
		energyEV, wantKept float64
	}{{"signal", 3, 0.978}, {"single_left", 3 / 0.9764, 0.017}, {"single_right", 3 / 0.8793, 0.013}, {"single_left", 6 / 0.9764, 0.0001}} {
		as := strings.TrimSuffix("--as "+c.shape, "--as signal")
		sh.Run(fmt.Sprintf(`salt -q -f filter.root %s --energy %geV --spacing 1.5ms --rate 600Hz raw.root |
			ofilter -q -f filter.root | trigger -q --threshold 4.5sigma --merge 200us --mode gap -o salted.root`, as, c.energyEV))
		salts := sh.Column("salted.root", "salts", "sample")
		kept, triggered := countKept(sh, "salted.root", salts)
		t.Logf("%s at %.3g eV: %g of %g are kept", c.shape, c.energyEV, kept, triggered)
		near(t, c.shape+": salts kept", kept, c.wantKept*triggered, 1+3*math.Sqrt(triggered*c.wantKept*(1-c.wantKept)))

		row := strings.Fields(sh.Run(`rview leakage <(hist -q --cut 'dchi2 > 0' data.root) <(hist -q --cut 'dchi2 > 0' salted.root) | tail -n 1`).Stdout)
		cell := func(column int) float64 { return errtest.Must(strconv.ParseFloat(row[column], 64)) }
		allKept, _ := countKept(sh, "salted.root", nil)
		share := (allKept - noiseKept) / float64(len(salts))
		if row[0] != c.shape {
			t.Fatalf("the row of %s is %q", c.shape, row)
		}
		near(t, "energy", cell(1), c.energyEV, 1e-4)
		near(t, "salts", cell(2), float64(len(salts)), 0)
		near(t, "events", cell(3), allKept-noiseKept, 0)
		near(t, "share", cell(4), share, 1e-6)
		if c.shape == "signal" {
			near(t, "the share's error over the binomial one", cell(5)/math.Sqrt(share*(1-share)/cell(2)), 1, 0.3)
		}
	}
}

// countKept counts the events within 100 samples of a salt, or all if salts is nil, and those of them with dchi2 > 0.
func countKept(sh *tooltest.Shell, file string, salts []float64) (kept, all float64) {
	dchi2 := sh.Column(file, "events", "dchi2")
	for i, sample := range sh.Column(file, "events", "sample") {
		if next, _ := slices.BinarySearch(salts, sample-100); salts != nil && (next == len(salts) || salts[next] > sample+100) {
			continue
		}
		if all++; dchi2[i] > 0 {
			kept++
		}
	}
	return kept, all
}
