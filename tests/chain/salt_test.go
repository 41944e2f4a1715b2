package chain

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"brine/internal/tooltest"
	"brine/tests/storetest"
)

func TestNoiselessSaltTriggersAtItsSampleWithItsEnergy(t *testing.T) {
	sh := tooltest.New(t)
	sh.Write("times.txt", []byte("sample energy\n400000 20\n98304 7.5\n250001 50\n"))
	sh.Run(`traces sim --preset bench --noise none --background none --duration 0.4s --filter-out filter.root -o raw.root
		salt -f filter.root --times times.txt raw.root | ` + count + "-o events.root")
	if got := sh.Column("events.root", "events", "sample"); !slices.Equal(got, []float64{98304, 250001, 400000}) {
		t.Fatalf("events at %v", got)
	}
	for i, amp := range sh.Column("events.root", "events", "amp") {
		near(t, "amplitude", amp, []float64{7.5, 50, 20}[i], 1e-3)
	}
}

func TestZeroEnergySaltGivesNoResponseInAnyBin(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(small + `--duration 10s -o raw.root
		low() { ofilter -f filter.root | trigger --threshold 2sigma | hist; }
		low <raw.root >data.root
		salt -f filter.root --energy 0eV raw.root | low >zero.root
		rlim data.root zero.root -o limit.root`)
	deltaF := sh.Column("limit.root", "response", "deltaf")
	if events := sum(storetest.Combine(sh, "data.root").Data.Counts.Total()); !(events >= 1000) || slices.Min(deltaF) != 0 || slices.Max(deltaF) != 0 {
		t.Errorf("Δf from %g to %g, with %g noise events", slices.Min(deltaF), slices.Max(deltaF), events)
	}
	if rate := sh.Column("limit.root", "limit", "rate"); !math.IsInf(rate[0], 1) {
		t.Errorf("a limit of %v Hz on nothing", rate)
	}
}

func TestResponseIntegratesToOneWellAboveThresholdAndFallsWithACut(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(small + `--background none --duration 20s -o raw.root
		cat raw.root | ` + count + `-o plain.root
		salt -f filter.root --energy 30eV --rate 100Hz raw.root | ` + count + `-o salted.root
		hist plain.root -o data.root; hist salted.root -o salt.root
		hist --cut 'time < 14s' plain.root -o data-cut.root; hist --cut 'time<14' salted.root -o salt-cut.root`)
	net, salts := netPerSalt(sh, "data.root", "salt.root")
	near(t, "salts", salts, 2000, 2)
	near(t, "∫Δf", net, 1, 0.002)

	kept := 0.0
	for _, sample := range sh.Column("salted.root", "salts", "sample") {
		if sample < 14*125e3 {
			kept++
		}
	}
	net, _ = netPerSalt(sh, "data-cut.root", "salt-cut.root")
	near(t, "∫Δf after the cut", net, kept/salts, 0.002)
	near(t, "the share kept", kept/salts, 0.7, 0.02)
	sh.Fail(1, "rlim data.root salt-cut.root", "salt-cut.root differs from data.root", "cut (time < 14 against none)")
}

// flatStream imports int16 samples that all have one value.
func flatStream(sh *tooltest.Shell, name string, value int16, samples int) {
	sh.Write(name+".bin", bytes.Repeat(binary.LittleEndian.AppendUint16(nil, uint16(value)), samples))
	sh.Run(fmt.Sprintf("traces import --format bin --dtype int16 --sample-rate 125kHz %[1]s.bin -o %[1]s.root", name))
}

func TestSaltBelowOneCountSurvivesAndSaltPastTheRailIsFlagged(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(small + "--duration 0.1s -o unused.root")
	flatStream(sh, "high", 32760, 20000)
	sh.Write("times.txt", []byte("5000 0.05\n15000 50\n")) // 0.3 and 300 counts
	sh.Run("salt -f filter.root --times times.txt high.root | ofilter -f filter.root | trigger --threshold 0.04eV --merge 1100samples --mode gap -o events.root")
	amps, saturated := sh.Column("events.root", "events", "amp"), sh.Column("events.root", "events", "saturated")
	if !slices.Equal(saturated, []float64{0, 1}) {
		t.Fatalf("amplitudes %v, saturated %v", amps, saturated)
	}
	near(t, "the small salt", amps[0], 0.05, 1e-5)
	near(t, "the large salt", amps[1], 50, 1e-3)
}

func TestSaltsDependOnSeedAndRunAlone(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(small + "--duration 1s --seed 1 -o a.root; " + small + `--duration 1s --seed 2 --pedestal 3000 -o b.root
		s() { salt -f filter.root --energy 5eV "$@"; }
		s --threads 1 a.root -o a1.root; s --threads 8 a.root -o a8.root; s --seed 2 a.root -o a-again.root
		s b.root -o b1.root; s b.root a.root -o ba.root`)
	times := func(file string) []float64 { return sh.Column(file, "salts", "sample") }
	a, b := times("a1.root"), times("b1.root")
	if len(a) < 50 || !slices.Equal(a, times("a8.root")) || !slices.Equal(slices.Concat(b, a), times("ba.root")) {
		t.Errorf("salts moved: %v", a)
	}
	if slices.Equal(a, b) || slices.Equal(a, times("a-again.root")) {
		t.Error("another run or seed gave the same salts")
	}
	alone := slices.Concat(sh.Column("b1.root", "runs", "pedestal"), sh.Column("a1.root", "runs", "pedestal"))
	if together := sh.Column("ba.root", "runs", "pedestal"); !slices.Equal(alone, together) {
		t.Errorf("pedestals %v alone, %v together", alone, together)
	}
}

func TestEventsDoNotDependOnBlocksOrThreads(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(small + "--duration 3s --background exp:500Hz:10eV -o raw.root")
	events := func(block, threads int) string {
		return sh.Run(fmt.Sprintf(`salt -f filter.root --energy 5eV --block %[1]d raw.root |
			ofilter -f filter.root --block %[1]d --threads %[2]d | trigger --threshold 3sigma --threads %[2]d | rview dump - events`, block, threads)).Stdout
	}
	want := events(32768, 1)
	for _, c := range [][2]int{{63, 2}, {1000, 8}, {1 << 20, 3}} {
		if len(want) < 50000 || events(c[0], c[1]) != want {
			t.Errorf("blocks of %d on %d threads change the events", c[0], c[1])
		}
	}
}

func TestSaltRefusals(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run("traces sim --preset bench --duration 0.1s --filter-out bench.root -o raw.root; " + small + "--duration 0.1s -o slow.root")
	sh.Write("late.txt", []byte("100 1\n125000 2\n"))
	sh.Write("negative.txt", []byte("100 -1\n"))
	const salt = "salt -f bench.root raw.root "
	sh.Fail(2, salt+"--energy 3eV --rate 20Hz", "highest rate that fits is 19.07Hz")
	sh.Run(salt + "--energy 3eV --rate 19.07Hz -o salted.root")
	sh.Fail(2, salt+"--energy 3", "3eV")
	sh.Fail(2, salt+"--energy -3eV", "negative")
	sh.Fail(2, salt, "--energy")
	sh.Fail(2, salt+"--times late.txt --rate 1Hz", "--rate does not apply")
	sh.Fail(1, salt+"--times late.txt", "late.txt", "2", "no sample 125000")
	sh.Fail(1, salt+"--times negative.txt", "negative.txt", "negative;")
	sh.Fail(2, "salt --energy 3eV raw.root", "-f FILTER")
	sh.Fail(1, "salt -f bench.root --energy 3eV salted.root", "salted already")
	sh.Fail(1, "salt -f bench.root --energy 3eV slow.root", "125000 Hz")
	sh.Fail(2, "traces sim --frames --frame-time 1us --frame-count 1e7 -o frames.root; salt --energy 1eV --rate 500kHz frames.root", "limit of 1000000 salts")
}

func TestSaltsThatRideOnEachOtherGetAWarning(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(small + "--duration 1s -o raw.root")
	for options, crowded := range map[string]bool{"": false, "--spacing 1samples --rate 5kHz": true} {
		said := sh.Run("salt -f filter.root --energy 2eV raw.root -o salted.root " + options).Stderr
		if strings.Contains(said, "ride on") != crowded {
			t.Errorf("salt %s says %q", options, said)
		}
	}
}
