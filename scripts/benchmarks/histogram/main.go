// Command histogram runs `histogram FILTERED` on a filtered stream. It prints the
// CPU seconds that the histogram of amplitudes adds to the trigger.
package main

import (
	"fmt"
	"io"
	"log"
	"os"
	"runtime"
	"time"

	"golang.org/x/sys/unix"

	"brine/lib/spectrum"
	"brine/lib/store"
	"brine/lib/trigger"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: histogram FILTERED")
	}
	runtime.LockOSThread() // whose clock is read
	in, err := store.OpenStreams([]store.Input{{Name: os.Args[1]}}, store.KindFiltered)
	if err != nil {
		log.Fatal(err)
	}
	in.Select(0)
	r, rateHz := in.Header.Response, in.Header.SampleRateHz
	config := trigger.Config{
		Rule:  trigger.Rule{Mode: trigger.Window, Threshold: float32(4.5 * r.Sigma), Merge: 250},
		Sigma: r.Sigma, Rho: r.Rho, SampleRateHz: rateHz, Slicer: spectrum.NewSlicer(r.Length, r.DtOFSeconds*rateHz, 250),
	}
	streams := [2]*trigger.Stream{trigger.NewStream(config), trigger.NewStream(config)}
	streams[1].Amplitudes = new(spectrum.Amplitudes)
	for _, s := range streams {
		s.OnEvent = func(trigger.Event) {}
		s.BeginRun(0, trigger.Vetoes{})
	}
	// The two take turns to go first, and so to fetch the block into the cache.
	var spent [2]time.Duration
	for turn := 0; ; turn++ {
		block, err := in.Next()
		if err == io.EOF {
			break
		} else if err != nil {
			log.Fatal(err)
		}
		for _, i := range [2]int{turn % 2, 1 - turn%2} {
			start := cpuTime()
			streams[i].Feed(trigger.Block{Start: block.Start, Amp: block.Data[0].([]float32)})
			spent[i] += cpuTime() - start
		}
	}
	fmt.Println((spent[1] - spent[0]).Seconds())
}

func cpuTime() time.Duration {
	var now unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &now); err != nil {
		log.Fatal(err)
	}
	return time.Duration(now.Nano())
}
