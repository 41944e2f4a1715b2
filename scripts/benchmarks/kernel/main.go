// Command kernel runs `kernel TAPS STREAM OUT` on files of bare numbers, float64
// for the taps and float32 otherwise. It correlates the stream in memory with
// lib/fft on one core and prints the seconds that this took.
package main

import (
	"fmt"
	"log"
	"os"
	"time"
	"unsafe"

	"brine/lib/fft"
)

func main() {
	if len(os.Args) != 4 {
		log.Fatal("usage: kernel TAPS STREAM OUT")
	}
	taps, stream := read[float64](os.Args[1]), read[float32](os.Args[2])
	correlator, err := fft.NewCorrelator(taps)
	if err != nil {
		log.Fatal(err)
	}
	out := make([]float32, len(stream)-len(taps)+1)
	sweep := func() {
		for at := 0; at < len(out); at += correlator.Step() {
			end := min(at+correlator.Step(), len(out))
			correlator.Apply(out[at:end], stream[at:end+len(taps)-1])
		}
	}
	sweep() // pays for the page faults, as the peers' first pass does
	start := time.Now()
	sweep()
	fmt.Println(time.Since(start).Seconds())
	if err := os.WriteFile(os.Args[3], unsafe.Slice((*byte)(unsafe.Pointer(&out[0])), 4*len(out)), 0o600); err != nil {
		log.Fatal(err)
	}
}

func read[T float32 | float64](path string) []T {
	data, err := os.ReadFile(path)
	if err != nil {
		log.Fatal(err)
	}
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(data))), len(data)/int(unsafe.Sizeof(T(0))))
}
