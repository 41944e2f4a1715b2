package daq

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"brine/lib/table"
)

var (
	// timeName matches a column's name without its unit, or with one that nothing sets off.
	timeName = regexp.MustCompile(`(?i)^(?:t|time|times|timestamp)(s|sec|[mnuµμ]s)?$|^(seconds?)$`)
	// A column's unit, as in "A (mV)", is no part of its channel's name.
	bracketedUnit = regexp.MustCompile(`\s*[\[(].*[\])]$`)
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
	timeAt, unitS, err := findTimeColumn(rows.Names())
	if err != nil {
		return err
	}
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
	r.newReader = func(data *openSource, picked []int) (_ sampleReader, err error) {
		reader := &textReader{}
		for _, i := range picked {
			scale := 0.0
			if o.Energies && rows.Names() != nil {
				if scale, err = table.UnitSize(rows.Names()[columns[i]], "eV"); err != nil {
					return nil, err
				}
			}
			reader.columns, reader.scales = append(reader.columns, columns[i]), append(reader.scales, cmp.Or(scale, 1))
		}
		reader.rows, err = rows.Restart(io.NewSectionReader(data, 0, data.Size()))
		return reader, err
	}
	if timeAt < 0 {
		return r.extend(0, rows.Len())
	}
	times := &printedTimes{rows: rows, data: data, column: timeAt}
	return times.divide(r, unitS, o.SampleRateHz)
}

// findTimeColumn gives −1 if there is none, and no unit for times in none or in samples.
func findTimeColumn(headings []string) (column int, unitS float64, err error) {
	for j, heading := range headings {
		name, unit := table.SplitName(heading)
		m := timeName.FindStringSubmatch(name)
		if m == nil {
			continue
		}
		if joined := m[1] + m[2]; unit == "" && joined != "" {
			heading += " [" + joined + "]"
		}
		measure, err := table.MeasureOf(heading, "s", "samples")
		switch {
		case err != nil && name == "T" && !strings.Contains(unit, " or "): // a temperature
			continue
		case measure.Base != "s":
			return j, 0, err
		}
		return j, measure.Size, err
	}
	return -1, 0, nil
}

func textChannels(names []string, columns []int) []channel {
	channels := numberedChannels(len(columns), kindFloat64)
	for i, j := range columns {
		if names != nil {
			_, channels[i].unit = table.SplitName(names[j])
		}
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
	columns []int // of the channels that are kept
	scales  []float64
}

func (r *textReader) read(buffers [][]byte, n int) error {
	for at := range n {
		row, err := r.rows.Next()
		if err != nil {
			return err
		}
		for i, c := range r.columns {
			viewAs[float64](buffers[i])[at] = row[c] * r.scales[i]
		}
	}
	return nil
}
