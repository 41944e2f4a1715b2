package cli

import (
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"brine/internal/outfile"
)

// heapTarget makes the collector work before a stage passes 200 MiB.
const heapTarget = 150 << 20

func prepareProcess() {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(heapTarget)
	}
	signals := make(chan os.Signal, 1)
	for _, s := range []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		if !signal.Ignored(s) { // as under nohup
			signal.Notify(signals, s)
		}
	}
	go func() {
		received := <-signals
		outfile.RemovePending()
		// Dying of the signal itself lets a shell loop see that it should stop.
		signal.Reset(received)
		if syscall.Kill(os.Getpid(), received.(syscall.Signal)) != nil {
			os.Exit(1)
		}
	}()
}
