package chain

import (
	"bytes"
	"fmt"
	"os"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"brine/internal/tooltest"
	"brine/lib/spectrum"
	"brine/lib/store"
)

// measure runs a script and returns the peak memory of its largest process.
func measure(sh *tooltest.Shell, script string) (status int, stderr string, peakMiB int64) {
	var said strings.Builder
	cmd := sh.Command(script)
	cmd.Stderr = &said
	_ = cmd.Run() // the status says it
	peakMiB = cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss >> 10
	if runtime.GOOS == "darwin" { // which counts bytes
		peakMiB >>= 10
	}
	return cmd.ProcessState.ExitCode(), said.String(), peakMiB
}

func expectSmall(t *testing.T, sh *tooltest.Shell, script string) {
	t.Helper()
	if tooltest.Race {
		t.Skip("the race detector multiplies memory")
	}
	status, said, peakMiB := measure(sh, script)
	if t.Logf("%d MiB: %s", peakMiB, script); status != 0 || peakMiB >= 200 {
		t.Errorf("status %d, %d MiB\n%s", status, peakMiB, said)
	}
}

// The stream is 300 MB as int16 and 600 MB as float32, so no stage can be holding it.
func TestEveryStageStreamsInUnder200MiB(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run("traces sim --preset bench --duration 0.1s --filter-out filter.root -o unused.root")
	const stream = "traces sim --preset bench --duration 120s --threads 16 | "
	expectSmall(t, sh, stream+"salt -f filter.root --energy 3eV | ofilter -f filter.root --threads 16 | trigger --threshold 3sigma | hist -o salt.root")
	expectSmall(t, sh, stream+"ofilter -f filter.root | saltscan --threshold 4.5sigma --salts 1e5 --threads 16 | rlim -o limit.root")
	expectSmall(t, sh, "head -c 300000000 /dev/zero | "+importZeros+" | rview check")
}

func TestTenThousandFilesMergeInUnder200MiB(t *testing.T) {
	const files, energies = 10000, 32
	sh := tooltest.New(t)
	bins := spectrum.Bins{5, 50}
	tallies := make([]spectrum.Tally, energies+1)
	h := &store.Header{Runs: make([]store.Run, len(tallies)), Meta: store.Meta{
		Kind: store.KindScan, Unit: "eV", SampleRateHz: 1000, Frames: true, Response: store.FrameResponse(1, 1000),
		Trigger: &store.Trigger{Mode: "frame", Threshold: 5, MergeSamples: 1, SliceSamples: 256},
	}}
	for i := range tallies {
		tally := &tallies[i]
		tally.Counts = spectrum.NewCounts(bins)
		for slice := range spectrum.Slices {
			if tally.LiveSeconds[slice] = 1; i > 0 {
				tally.Role, tally.Energy, tally.Salts[slice], tally.Counts[slice][1] = spectrum.Net, float64(10+i), 1, 1
			}
		}
		h.Runs[i] = store.Run{Role: tally.Role, SaltEnergy: tally.Energy, Salts: int64(tally.Salts.Total()), LiveSeconds: spectrum.Slices}
	}
	// One file is written, and its run identifier replaced: writing them all would be slow.
	const marker = 0x0011223344556677
	for i := range h.Runs {
		h.Runs[i].ID = marker
	}
	var pattern bytes.Buffer
	w, err := store.NewEventWriter(store.CreatePipe("pattern", &pattern), h)
	if err != nil || w.Close(bins, tallies...) != nil {
		t.Fatal("cannot write the pattern", err)
	}
	for i := range files {
		file := bytes.ReplaceAll(pattern.Bytes(), []byte("\x00\x11\x22\x33\x44\x55\x66\x77"), []byte{0, 0, 0, 0, 0, 0, byte(i >> 8), byte(i)})
		if err := os.WriteFile(sh.Path(fmt.Sprintf("scan%d.root", i)), file, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	expectSmall(t, sh, "ulimit -n 64; rlim scan*.root -o limit.root")
	want := 2.302585 / (files * spectrum.Slices) // no events
	near(t, "the linear limit", sh.Column("limit.root", "limit", "rate_linear")[0], want, 0.01*want)
}
