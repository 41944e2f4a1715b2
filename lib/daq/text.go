package daq

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"brine/lib/table"
)

var (
	timeColumn = regexp.MustCompile(`(?i)^(?:t|time|times|timestamp)(?:[\s_/]*[\[(]?\s*(s|sec|ms|us|µs|μs|ns)\s*[\])]?)?$`)
	// A column's unit, as in "A (mV)", is no part of its channel's name.
	bracketedUnit  = regexp.MustCompile(`\s*[\[(].*[\])]$`)
	secondsPerUnit = map[string]float64{"s": 1, "sec": 1, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9}
)

// describeText reads a channel from each column, but for one that the header calls time.
func describeText(r *recording, data *openSource, o *Options) error {
	rows, err := table.NewScanner(r.source.name, io.NewSectionReader(data, 0, data.Size()), textWidths(o)...)
	if err != nil {
		return err
	}
	if rows.Width() > maxFileChannels {
		return fmt.Errorf("it has %d columns, and the limit is %d; write one sample of each channel per line", rows.Width(), maxFileChannels)
	}
	timeAt := slices.IndexFunc(rows.Names(), timeColumn.MatchString)
	var columns []int // of each channel
	for j := range max(rows.Width(), 1) {
		if j != timeAt {
			columns = append(columns, j)
		}
	}
	switch {
	case len(columns) == 0:
		return errors.New("its only column holds times; add the samples, or correct the header")
	case o.Interleaved > 0 && o.Interleaved != len(columns) && rows.Len() > 0:
		return fmt.Errorf("its columns of samples number %d; correct --channels %d", len(columns), o.Interleaved)
	}
	r.channels = textChannels(rows.Names(), columns)
	r.newReader = func(data *openSource, picked []int) (sampleReader, error) {
		again, err := rows.Restart(io.NewSectionReader(data, 0, data.Size()))
		return &textReader{again, picked, columns}, err
	}
	if timeAt < 0 {
		return r.extend(0, rows.Len())
	}
	unitS := secondsPerUnit[strings.ToLower(timeColumn.FindStringSubmatch(rows.Names()[timeAt])[1])]
	times := &printedTimes{rows: rows, data: data, column: timeAt}
	return times.divide(r, unitS, o.SampleRateHz)
}

func textChannels(names []string, columns []int) []channel {
	channels := numberedChannels(len(columns), kindFloat64)
	for i, j := range columns {
		switch {
		case len(names) == 1: // one line above one column is as likely a title as a name
			channels[i].alias = bracketedUnit.ReplaceAllString(names[j], "")
		case names != nil:
			channels[i].name, channels[i].alias = bracketedUnit.ReplaceAllString(names[j], ""), names[j]
		}
	}
	return channels
}

func textWidths(o *Options) []int {
	if o.Interleaved == 0 {
		return nil
	}
	return []int{o.Interleaved}
}

type textReader struct {
	rows    *table.Scanner
	picked  []int
	columns []int
}

func (r *textReader) read(buffers [][]byte, n int) error {
	for at := range n {
		row, err := r.rows.Next()
		if err != nil {
			return err
		}
		for i, c := range r.picked {
			viewAs[float64](buffers[i])[at] = row[r.columns[c]]
		}
	}
	return nil
}
