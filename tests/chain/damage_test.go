package chain

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// rootio and store try every byte in-process. Here the whole tools get a
// seeded sample; BRINE_DAMAGE_TRIALS raises it.
func TestDamagedFilesNeitherPanicNorHang(t *testing.T) {
	trials, err := strconv.Atoi(os.Getenv("BRINE_DAMAGE_TRIALS"))
	if err != nil {
		trials = 30
	}
	sh := everyFile(t, "0.05s")
	rng := rand.New(rand.NewPCG(1, 2))
	readers := append(slices.Clone(stages), []struct{ command, input string }{
		{"ofilter raw.root -f -", "filter.root"}, {"hist", "spectrum.root"},
		{"rview report -", "limit.root"}, {"rview plot - -o picture.svg", "scan.root"}, {"rview check", "limit.root"},
	}...)
	for _, r := range readers {
		whole, err := os.ReadFile(filepath.Join(sh.Dir, r.input))
		if err != nil {
			t.Fatal(err)
		}
		for range trials {
			damaged, at := slices.Clone(whole), rng.IntN(len(whole))
			damaged[at] ^= []byte{0x01, 0x40, 0x80, 0xff}[rng.IntN(4)]
			sh.Write("damaged.root", damaged)
			script := fmt.Sprintf("exec timeout 60 %s <damaged.root >/dev/null", r.command)
			status, said, peakMiB := measure(sh, script)
			if status < 0 || status > 2 || strings.Contains(said, "goroutine ") || peakMiB > 200 {
				t.Errorf("%s, byte %d of %s set to %#x: status %d, %d MiB\n%s", r.command, at, r.input, damaged[at], status, peakMiB, said)
			}
		}
	}
}
