package daq

import (
	"math"
	"strings"
)

// settleChannel says which channel the file holds, and whether it is signed. No header
// key says so. Dastard's signed channels are those named errN and those of a Roach.
func (l *LJH) settleChannel(dtype string) (err error) {
	l.Channel = strings.TrimSuffix(l.keys["channel"], ".0") // MASS writes it as a float
	isError := strings.HasPrefix(l.keys["channel name"], "err")
	if isError {
		l.Channel = l.keys["channel name"] // it shares its number with a feedback channel
	}
	switch {
	case dtype == kindInt16.name || dtype == kindUint16.name:
		l.Signed = dtype == kindInt16.name
	case dtype != "":
		return optionErrorf("LJH samples are not %s; give --dtype int16 or uint16, or leave it out", dtype)
	case isError || strings.EqualFold(l.keys["data source"], "Roach"):
		l.Signed = true
	default:
		if l.Signed, err = l.restsOnZero(); l.Signed {
			l.notef("its baseline leaps between 0 and 65535, so the samples are read as signed")
		}
	}
	return err
}

// restsOnZero reports whether the noise of most records crosses zero. A pulse that wraps does so only twice.
func (l *LJH) restsOnZero() (bool, error) {
	const recordsTried, samplesTried, fewestCrossings, near = 16, 4096, 4, 4096
	records, crossing := min(l.Records, recordsTried), int64(0)
	samples := make([]int16, min(l.RecordSamples, samplesTried))
	for i := range records {
		if err := readFull(l.data, bytesOf(samples), l.recordOffset(i*l.Records/records)+l.stampBytes); err != nil {
			return false, err
		}
		balance := 0 // of small steps across zero over large ones
		for j := 1; j < len(samples); j++ {
			switch a, b := float64(samples[j-1]), float64(samples[j]); {
			case (a < 0) == (b < 0):
			case math.Abs(a-b) < near:
				balance++
			case math.Abs(a-b) > math.MaxUint16-near:
				balance--
			}
		}
		if balance >= fewestCrossings {
			crossing++
		}
	}
	return 2*crossing > records, nil
}
