package main

import (
	"runtime/debug"
	"testing"
)

func TestGarbageIsBoundedOnceAStreamIsUnderWay(t *testing.T) {
	const usual = 77
	defer debug.SetGCPercent(debug.SetGCPercent(usual))
	for setting, want := range map[string]int{"": garbagePercent, "77": usual} {
		t.Setenv("GOGC", setting)
		passedOn := 0
		advance := withFlatMemory(func(int64) func(int) { return func(done int) { passedOn += done } })(2 * firstSamples)
		advance(firstSamples - 1)
		early := debug.SetGCPercent(usual)
		advance(1)
		if late := debug.SetGCPercent(usual); early != usual || late != want || passedOn != firstSamples {
			t.Errorf("GOGC=%s: %d %% and then %d %%, want %d and %d; %d samples reported", setting, early, late, usual, want, passedOn)
		}
	}
}
