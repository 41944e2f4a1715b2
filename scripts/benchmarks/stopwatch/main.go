//go:build unix

// Command stopwatch runs `stopwatch REPORT COMMAND...` and writes the command's
// CPU seconds and peak resident bytes to REPORT.
//
// Python cannot ask for these itself: Linux starts a child's peak memory at that
// of its parent.
package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"runtime"
	"syscall"
)

func main() {
	if len(os.Args) < 3 {
		log.Fatal("usage: stopwatch REPORT COMMAND...")
	}
	command := exec.Command(os.Args[2], os.Args[3:]...)
	command.Stdin, command.Stdout, command.Stderr = os.Stdin, os.Stdout, os.Stderr
	if err := command.Run(); err != nil {
		log.Fatalf("%s: %v", os.Args[2], err)
	}
	state := command.ProcessState
	peakBytes := state.SysUsage().(*syscall.Rusage).Maxrss
	if runtime.GOOS != "darwin" {
		peakBytes *= 1024
	}
	report := fmt.Appendln(nil, state.UserTime().Seconds(), state.SystemTime().Seconds(), peakBytes)
	if err := os.WriteFile(os.Args[1], report, 0o600); err != nil {
		log.Fatal(err)
	}
}
