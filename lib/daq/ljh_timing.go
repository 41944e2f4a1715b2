package daq

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
)

const (
	ljh21StampBytes = 6
	ljh22StampBytes = 16
	ljh21TickUs     = 4
	// abacoDivisions is the counter's step per sample in some Abaco files that do not state it.
	abacoDivisions = 64
	// recordsSurveyed is how many records' stamps are held against the header.
	recordsSurveyed = 4096
	// hostClockError is the share by which the computer that stamps the records may run fast or slow.
	hostClockError = 2e-4
	// hostWanderUs bounds how far its stamps stray before they return. Real files reach 16 ms.
	hostWanderUs = 50e3
	// timebaseSlack is the share by which Timebase and the stamps may differ.
	timebaseSlack = 1e-3
)

// ljhStamp precedes a record. Version 2.1 has no counter.
type ljhStamp struct{ counter, us int64 }

func (l *LJH) parseStamp(b []byte) ljhStamp {
	if l.stampBytes == ljh21StampBytes {
		return ljhStamp{us: 1000*int64(binary.LittleEndian.Uint32(b[2:])) + ljh21TickUs*int64(b[0])}
	}
	return ljhStamp{int64(binary.LittleEndian.Uint64(b)), int64(binary.LittleEndian.Uint64(b[8:]))}
}

// ljhTiming relates the stamps of records to their samples.
type ljhTiming struct {
	byCounter      bool // or else a tick is a microsecond
	ticksPerSample float64
	recordSamples  int
	tolerance      int64 // in ticks
	// dispute is set if the header and the stamps give two sample rates, and nothing tells which is right.
	dispute string
}

func (t ljhTiming) ticks(s ljhStamp) int64 {
	if t.byCounter {
		return s.counter
	}
	return s.us
}

// follow says how a record follows the one stamped step ticks before it. Records
// that do not abut get a gap of at least one sample, even if they overlap or the
// clock went back.
func (t ljhTiming) follow(step int64) (gap int64, overlap int) {
	late := float64(step) - t.ticksPerSample*float64(t.recordSamples)
	samples := math.Round(late / t.ticksPerSample)
	switch {
	case math.Abs(late) <= float64(t.tolerance)+1e-6:
		return 0, 0
	case step <= 0:
		return 1, 0
	case late < 0:
		return 1, int(-samples)
	}
	return int64(min(max(samples, 1), maxGapSamples)), 0
}

// stampSteps are the rises from one record's stamp to the next.
type stampSteps struct{ ticks, us []float64 }

// survey returns the steps at which the counter rises, and the microseconds of all at which they do.
func (l *LJH) survey() (counted stampSteps, stepsUs []float64, err error) {
	var last ljhStamp
	buffer := make([]byte, l.stampBytes)
	for i := range min(l.Records, recordsSurveyed) {
		if err := readFull(l.data, buffer, l.recordOffset(i)); err != nil {
			return counted, nil, err
		}
		stamp := l.parseStamp(buffer)
		ticks, us := float64(stamp.counter-last.counter), float64(stamp.us-last.us)
		if i > 0 && ticks > 0 {
			counted.ticks, counted.us = append(counted.ticks, ticks), append(counted.us, us)
		}
		if i > 0 && us > 0 {
			stepsUs = append(stepsUs, us)
		}
		last = stamp
	}
	return counted, stepsUs, nil
}

// tickLength is the microseconds in a tick, or zero if the stamps stand still. The
// computer's stamps are exact within a block of data, and jump by milliseconds between
// blocks. So the median step is the best estimate, but the jumps bound what can be proved.
func (s stampSteps) tickLength() (us, precision, doubt float64) {
	ratios := make([]float64, len(s.ticks))
	var allTicks, allUs float64
	for i, ticks := range s.ticks {
		ratios[i], allTicks, allUs = s.us[i]/ticks, allTicks+ticks, allUs+s.us[i]
	}
	if us = median(ratios); us <= 0 || allUs <= 0 {
		return 0, 0, 0
	}
	jumpUs := float64(ljh21TickUs)
	for i, ticks := range s.ticks {
		jumpUs = max(jumpUs, math.Abs(s.us[i]-us*ticks))
	}
	if len(s.ticks) == 1 { // the one step may itself be a jump
		jumpUs = allUs
	}
	doubt = 2 * jumpUs / allUs
	if doubt < hostClockError || !agree(us, allUs/allTicks, doubt+hostWanderUs/allUs) {
		return allUs / allTicks, hostClockError + doubt, doubt
	}
	return us, hostClockError + min(doubt, 1/median(s.us)), doubt
}

// settleTiming holds the header's Timebase and counter step against the stamps.
func (l *LJH) settleTiming(givenHz float64) error {
	counted, stepsUs, err := l.survey()
	if err != nil {
		return err
	}
	l.timing = ljhTiming{recordSamples: l.RecordSamples, byCounter: l.stampBytes == ljh22StampBytes && 2*len(counted.ticks) >= len(stepsUs)}
	if !l.timing.byCounter {
		l.timeByStamps(stepsUs, givenHz)
		return nil
	}
	usualTicks := median(counted.ticks) / float64(l.RecordSamples)
	if l.timing.ticksPerSample, err = l.statedTicks(usualTicks); err != nil {
		return err
	}
	tickUs, precision, doubt := counted.tickLength()
	if tickUs == 0 {
		return nil
	}
	// Where Timebase is a whole number of ticks but not the stated one, it is the statement that is wrong.
	seenTicks, slack := 1e6/l.SampleRateHz/tickUs, timebaseSlack+precision+l.timebaseRounding()
	for _, ticks := range []float64{l.timing.ticksPerSample, usualTicks, math.Round(seenTicks)} {
		if usualTicks != l.timing.ticksPerSample && ticks == math.Round(ticks) && agree(ticks, seenTicks, slack) {
			l.timing.ticksPerSample = ticks
			break
		}
	}
	l.checkTimebase(tickUs*l.timing.ticksPerSample, precision, doubt, givenHz)
	return nil
}

// statedTicks is the counter's step per sample by the header.
func (l *LJH) statedTicks(usualTicks float64) (float64, error) {
	divisions, err := l.integer("Subframe divisions", "0", 0, 1<<20)
	if err == nil && divisions == 0 {
		divisions, err = l.integer("Number of rows", "1", -1, 1<<20)
		if strings.EqualFold(l.keys["data source"], "Abaco") && usualTicks == float64(abacoDivisions*l.decimation) {
			divisions = abacoDivisions
		}
	}
	return float64(max(divisions, 1) * l.decimation), err
}

// timeByStamps serves where there is no counter, or one that stands still.
func (l *LJH) timeByStamps(stepsUs []float64, givenHz float64) {
	const fewestSteps = 8
	samples, usualUs := float64(l.RecordSamples), median(stepsUs)
	var abutting stampSteps
	for _, us := range stepsUs {
		if math.Abs(us-usualUs) < usualUs/4 {
			abutting.ticks, abutting.us = append(abutting.ticks, samples), append(abutting.us, us)
		}
	}
	// Records taken at even intervals need not abut, so only a rounded Timebase gives way to them.
	even := len(abutting.us) >= fewestSteps && 4*len(abutting.us) >= 3*len(stepsUs) &&
		agree(usualUs/samples, 1e6/l.SampleRateHz, timebaseSlack+l.timebaseRounding())
	if even {
		periodUs, precision, doubt := abutting.tickLength()
		l.checkTimebase(periodUs, precision, doubt, givenHz)
	}
	l.timing.ticksPerSample, l.timing.tolerance = 1e6/l.SampleRateHz, ljh21TickUs
	if l.stampBytes == ljh21StampBytes {
		return
	}
	l.notef("its counter stands still, so gaps are found by the computer's time stamps")
	if even {
		// A gap only ever delays a stamp, so the early ones show how much they jitter.
		earlyUs := usualUs - slices.Sorted(slices.Values(abutting.us))[1]
		l.timing.tolerance += int64(min(2*earlyUs+hostClockError*usualUs, usualUs/4))
	}
}

// timebaseRounding is the share by which Timebase may be off. Early versions of Dastard print whole microseconds.
func (l *LJH) timebaseRounding() float64 {
	const halfMicrosecond = 0.5e-6
	if _, decimals, _ := strings.Cut(l.keys["timebase"], "."); len(decimals) != 6 || strings.ContainsAny(decimals, "eE") {
		return 0
	}
	return halfMicrosecond * l.SampleRateHz * float64(l.decimation)
}

// checkTimebase takes the sample period by the stamps, and its errors as shares.
func (l *LJH) checkTimebase(periodUs, precision, doubt, givenHz float64) {
	headerHz, stampsHz := l.SampleRateHz, roundestRate(periodUs*1e-6, precision)
	rounded := l.timebaseRounding() > 0 && agree(headerHz, stampsHz, timebaseSlack+l.timebaseRounding())
	switch {
	case rounded && agree(givenHz, stampsHz, timebaseSlack+precision):
		l.SampleRateHz = givenHz
	case agree(headerHz, stampsHz, timebaseSlack+doubt), agree(givenHz, headerHz, ratePrecision):
	case agree(givenHz, stampsHz, timebaseSlack+doubt):
		l.SampleRateHz = givenHz
	case rounded:
		l.SampleRateHz = stampsHz
		l.warnf("its Timebase of %s s is rounded, so the sample rate is taken from the time stamps; if you know it better than %.9g Hz, import it with --sample-rate",
			l.keys["timebase"], stampsHz)
	default:
		l.timing.dispute = fmt.Sprintf("its Timebase gives a sample rate of %.9g Hz, but its time stamps give %.9g Hz", headerHz, stampsHz)
	}
}
