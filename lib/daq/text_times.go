package daq

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"strconv"

	"brine/lib/table"
)

// printedTimes is the time column of a text file. Times printed with few digits
// repeat and skip values where no sample is missing.
type printedTimes struct {
	rows   *table.Scanner
	data   *openSource
	column int

	// The most that any time has of each. Between them they describe both %f and %g.
	decimals, digits int
	narrow           bool // all are float32
	largest          float64
	usualStep        float64
}

// rateAllowance is the share by which a rate that the user gives may differ from that of the times.
const rateAllowance = 1e-3

// start returns what gives the times in turn.
func (p *printedTimes) start() (next func() (float64, error)) {
	rows, err := p.rows.Restart(io.NewSectionReader(p.data, 0, p.data.Size()))
	return func() (float64, error) {
		var row []float64
		if err == nil {
			row, err = rows.Next()
		}
		if err != nil {
			return 0, err
		}
		if time := row[p.column]; math.IsNaN(time) || math.IsInf(time, 0) {
			return 0, fmt.Errorf("line %d: the time is %v; give a number or remove the row", rows.Line(), time)
		}
		return row[p.column], nil
	}
}

// each visits the times, with the step that led to each. The first has none.
func (p *printedTimes) each(visit func(i int64, time, step float64) error) error {
	next, last := p.start(), math.NaN()
	for i := range p.rows.Len() {
		time, err := next()
		if err == nil {
			err = visit(i, time, time-last)
		}
		if err != nil {
			return err
		}
		last = time
	}
	return nil
}

func (p *printedTimes) survey() error {
	var steps []float64
	var text []byte
	p.decimals, p.narrow = math.MinInt16, true
	err := p.each(func(i int64, time, step float64) error {
		if i > 0 && i <= stepsLearned {
			steps = append(steps, step)
		}
		if time = math.Abs(time); time > 0 {
			text = strconv.AppendFloat(text[:0], time, 'e', -1, 64)
			mantissa, power, _ := bytes.Cut(text, []byte("e"))
			exponent, _ := strconv.Atoi(string(power))
			digits := max(len(mantissa)-1, 1)
			p.digits, p.decimals = max(p.digits, digits), max(p.decimals, digits-1-exponent)
			p.largest, p.narrow = max(p.largest, time), p.narrow && float64(float32(time)) == time
		}
		return nil
	})
	p.usualStep = median(steps)
	return err
}

// resolution is the width of the range of true times that print as this one.
func (p *printedTimes) resolution(time float64) float64 {
	time = math.Abs(time)
	printed := math.Pow10(-p.decimals)
	if time > 0 {
		printed = max(printed, math.Pow10(int(math.Floor(math.Log10(time)+1e-14))+1-p.digits))
	}
	if p.narrow {
		printed = max(printed, time*0x1p-23)
	}
	return printed + time*0x1p-51 // and the rounding of a double
}

// divide finds the segments and, if the times have a unit, the sample rate.
func (p *printedTimes) divide(r *recording, unitS, givenHz float64) error {
	if err := p.survey(); err != nil {
		return err
	}
	var givenPeriod float64
	if unitS > 0 && givenHz > 0 {
		givenPeriod = 1 / (givenHz * unitS)
	}
	period, precision, err := p.divideRounded(r, givenPeriod, unitS > 0)
	if err == nil && period == 0 {
		period, precision, err = p.divideBySteps(r)
	}
	if err != nil || period*unitS == 0 {
		return err
	}
	if r.rateHz = roundestRate(period*unitS, precision); agree(r.rateHz, givenHz, rateAllowance) {
		r.rateHz = givenHz
	}
	return nil
}

// divideBySteps takes every uneven step for a gap.
func (p *printedTimes) divideBySteps(r *recording) (period, precision float64, err error) {
	r.segments = nil
	next := p.start()
	last, err := next()
	if err != nil {
		return 0, 0, err
	}
	period, err = findGaps(r, p.rows.Len(), "the time column", func() (float64, error) {
		time, err := next()
		step := time - last
		last = time
		return step, err
	})
	// The times of a short table are more likely exact than as coarse as they look.
	return period, min(p.resolution(p.largest)/(period*float64(p.rows.Len())), 1e-5), err
}

// divideRounded follows times that are too coarse to be judged step by step. It gives no period for others.
func (p *printedTimes) divideRounded(r *recording, givenPeriod float64, hasUnit bool) (period, precision float64, err error) {
	const smallGapsAllowed = 4
	coarsest := p.resolution(p.largest)
	if coarsest < p.usualStep/2 || p.largest == 0 {
		return 0, 0, nil
	}
	var sum, steps, jumps float64
	repeats := false
	err = p.each(func(i int64, _, step float64) error {
		if step >= 0 && step < p.usualStep+1.5*coarsest {
			sum, steps, repeats = sum+step, steps+1, repeats || step < p.usualStep/2 || step == 0
		} else if i > 0 {
			jumps++
		}
		return nil
	})
	if err != nil || sum == 0 {
		return 0, 0, err
	}
	period, precision = sum/steps, (jumps+1+smallGapsAllowed)*coarsest/sum
	if !repeats && (agree(period, p.usualStep, precision) || agree(givenPeriod, p.usualStep, ratePrecision)) {
		return 0, 0, nil
	}
	if precision < rateAllowance || !hasUnit {
		if fits, err := p.follow(r, period, precision, int(jumps)+smallGapsAllowed); fits || err != nil {
			return period, min(precision, rateAllowance), err
		}
	}
	if givenPeriod > 0 {
		if fits, err := p.follow(r, givenPeriod, ratePrecision, int(jumps+steps/100)); fits || err != nil {
			return givenPeriod, 0, err
		}
	}
	if hasUnit && givenPeriod == 0 && repeats {
		return 0, 0, optionErrorf("its times have too few digits to tell the sample rate; give it, as in --sample-rate 1.25MHz")
	}
	if hasUnit && givenPeriod == 0 {
		r.warnf("each uneven step of its times is taken for a gap; if they are only rounded, give --sample-rate")
	}
	return 0, 0, nil
}

// follow starts a segment wherever no clock of this period could have printed
// the times, and reports whether that happens no more often than allowed.
func (p *printedTimes) follow(r *recording, period, precision float64, gapsAllowed int) (fits bool, err error) {
	r.segments = nil
	var origin, earliest, latest float64 // the times after origin at which the sample can have been taken
	err = p.each(func(i int64, time, _ float64) error {
		half, gap := p.resolution(time)/2*(1+1e-6), int64(0)
		if i == 0 {
			origin = time
		}
		time, earliest, latest = time-origin, earliest+period*(1-precision), latest+period*(1+precision)
		if i == 0 || time+half < earliest || time-half > latest {
			gap = int64(min(max(math.Round((time-(earliest+latest)/2)/period), 1), maxGapSamples))
			earliest, latest = math.Inf(-1), math.Inf(1)
		}
		earliest, latest = max(earliest, time-half), min(latest, time+half)
		if len(r.segments) > gapsAllowed+1 {
			return io.EOF
		}
		return r.extend(gap, 1)
	})
	if fits = len(r.segments) <= gapsAllowed+1; !fits {
		return false, nil
	}
	r.noteJumps("the time column")
	return true, err
}
