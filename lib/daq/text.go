package daq

import (
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"brine/lib/table"
)

var (
	timeColumn = regexp.MustCompile(`(?i)^(?:t|time|times|timestamp)(?:[\s_/]*[\[(]?\s*(s|sec|ms|us|µs|μs|ns)\s*[\])]?)?$`)
	// A column's unit, as in "A (mV)", is no part of its channel's name.
	bracketedUnit  = regexp.MustCompile(`\s*[\[(].*[\])]$`)
	secondsPerUnit = map[string]float64{"s": 1, "sec": 1, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9}
)

// describeText reads a column per channel, after a first column of times if the header names one.
func describeText(r *recording, data *openSource, o *Options) error {
	rows, err := table.NewScanner(r.source.name, io.NewSectionReader(data, 0, data.Size()), textWidths(o)...)
	if err != nil {
		return err
	}
	names, skipped := rows.Names(), 0
	var timeUnit []string
	if rows.Width() > 1 && names != nil {
		if timeUnit = timeColumn.FindStringSubmatch(names[0]); timeUnit != nil {
			skipped = 1
		}
	}
	n := max(rows.Width()-skipped, 1)
	if n > MaxFileChannels {
		return fmt.Errorf("it has %d columns, and the limit is %d; write one sample of each channel per line", n, MaxFileChannels)
	}
	if o.Interleaved > 0 && o.Interleaved != n && rows.Len() > 0 {
		return fmt.Errorf("it has %d columns of samples; correct --channels %d", n, o.Interleaved)
	}
	r.channels = numberedChannels(n, kindFloat64)
	if rows.Width() > 1 && names != nil {
		for i, name := range names[skipped:] {
			r.channels[i].name, r.channels[i].alias = bracketedUnit.ReplaceAllString(name, ""), name
		}
	} else if names != nil {
		// One line above one column is as likely a title as a name.
		r.channels[0].alias = bracketedUnit.ReplaceAllString(names[0], "")
	}
	r.newReader = func(data *openSource, picked []int) (sampleReader, error) {
		again, err := rows.Restart(io.NewSectionReader(data, 0, data.Size()))
		return &textReader{again, picked, skipped}, err
	}
	if timeUnit == nil {
		return r.extend(0, rows.Len())
	}
	return followTimeColumn(r, rows, secondsPerUnit[strings.ToLower(timeUnit[1])], o)
}

func textWidths(o *Options) []int {
	if o.Interleaved == 0 {
		return nil
	}
	return []int{o.Interleaved}
}

func followTimeColumn(r *recording, rows *table.Scanner, unitS float64, o *Options) error {
	var last float64
	next := func() (float64, error) {
		row, err := rows.Next()
		if err != nil {
			return 0, err
		}
		step := row[0] - last
		last = row[0]
		return step, nil
	}
	if _, err := next(); err != nil {
		return err
	}
	step, err := findGaps(r, rows.Len(), "the time column", next)
	if err != nil || step*unitS == 0 {
		return err
	}
	// Printed times are rounded, so a rate that the user gives is the better one.
	const roundingAllowed = 1e-3
	r.rateHz, _ = strconv.ParseFloat(fmt.Sprintf("%.9g", 1/(step*unitS)), 64)
	if agree(r.rateHz, o.SampleRateHz, roundingAllowed) {
		r.rateHz = o.SampleRateHz
	}
	return nil
}

type textReader struct {
	rows    *table.Scanner
	picked  []int
	skipped int
}

func (r *textReader) read(buffers [][]byte, n int) error {
	for at := range n {
		row, err := r.rows.Next()
		if err != nil {
			return err
		}
		for i, c := range r.picked {
			viewAs[float64](buffers[i])[at] = row[r.skipped+c]
		}
	}
	return nil
}
