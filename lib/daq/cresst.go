package daq

import (
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

const (
	maxParBytes       = 1 << 20
	maxStamps         = 1_000_000
	cresstStampBytes  = 16
	cresstTicksPerSec = 1e7
)

var (
	csmplChannel = regexp.MustCompile(`(?i)_ch(\d+)$`)
	parTimeBase  = regexp.MustCompile(`(?i)Time\s*base\s*\[us\]\s*:[ \t]*(\S*)`)
)

func describeCSMPL(r *recording, data *openSource, o *Options) (err error) {
	if data.Size()%2 != 0 {
		return fmt.Errorf("its %d bytes are an odd number, and .csmpl samples have two each; copy it again, or cut off the partial sample with `head -c %d`", data.Size(), data.Size()-1)
	}
	stem := strings.TrimSuffix(r.source.name, filepath.Ext(r.source.name))
	if m := csmplChannel.FindStringSubmatch(stem); m != nil {
		r.detector = m[1]
	}
	r.channels, r.newReader = numberedChannels(1, kindInt16), interleaved(0, kindInt16, 1, false).newReader
	r.channels[0].alias = filepath.Base(stem)
	par := o.Par
	if par == "" {
		par = firstExisting(stem+".par", csmplChannel.ReplaceAllString(stem, "")+".par")
	}
	if par != "" {
		r.rateHz, err = readParRate(par)
	} else if o.SampleRateHz == 0 {
		err = optionErrorf("a .csmpl file does not hold its sample rate, and no .par file lies beside it; give --par FILE or --sample-rate (often 25kHz)")
	}
	if err != nil {
		return err
	}
	return r.extend(0, data.Size()/2)
}

func firstExisting(paths ...string) string {
	for _, path := range paths {
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	return ""
}

func readParRate(path string) (float64, error) {
	text, err := readHead(path, maxParBytes)
	if err != nil {
		return 0, err
	}
	if m := parTimeBase.FindSubmatch(text); m != nil {
		if periodUs, err := strconv.ParseFloat(string(m[1]), 64); err == nil && periodUs >= 1e-3 && periodUs <= 1e9 {
			return 1e6 / periodUs, nil
		}
	}
	return 0, fmt.Errorf("%s has no line like \"Time base [us] : 40\"; give the run's own .par file with --par", path)
}

// readHead reads at most limit bytes of a file.
func readHead(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, cannotOpen(err))
	}
	defer func() { _ = f.Close() }()
	return io.ReadAll(io.LimitReader(f, limit))
}

// CRESSTClockOffset reads a .dig_stamps file, and returns the seconds from a
// stream's first sample to the zero of its test stamps.
func CRESSTClockOffset(path string) (float64, error) {
	stamps, err := readHead(path, 2*cresstStampBytes)
	if err != nil {
		return 0, err
	}
	if len(stamps) < 2*cresstStampBytes {
		return 0, fmt.Errorf("%s: holds fewer than the two stamps that give the clock offset; check that it is the run's .dig_stamps file", path)
	}
	first, second := binary.LittleEndian.Uint64(stamps), binary.LittleEndian.Uint64(stamps[cresstStampBytes:])
	return float64(int64(second-2*first)) / cresstTicksPerSec, nil
}

// ReadCRESSTTestStamps returns the time, in seconds, of each heater pulse in a
// .test_stamps file.
func ReadCRESSTTestStamps(name string, r io.Reader) ([]float64, error) {
	const latestS = 1e8 // three years; no run lasts that long
	stamps, err := io.ReadAll(io.LimitReader(r, maxStamps*cresstStampBytes+1))
	switch {
	case err != nil:
		return nil, fmt.Errorf("%s: %w", name, err)
	case len(stamps) > maxStamps*cresstStampBytes:
		return nil, fmt.Errorf("%s: holds more than the limit of %d stamps; check that it is a .test_stamps file", name, maxStamps)
	case len(stamps)%cresstStampBytes != 0:
		return nil, fmt.Errorf("%s: its last stamp is cut off, so later pulses may be missing; copy the file again", name)
	}
	timesS := make([]float64, len(stamps)/cresstStampBytes)
	for i := range timesS {
		timesS[i] = float64(binary.LittleEndian.Uint64(stamps[i*cresstStampBytes:])) / cresstTicksPerSec
		if timesS[i] > latestS {
			return nil, fmt.Errorf("%s: stamp %d has the time %g s; check that it is a .test_stamps file", name, i+1, timesS[i])
		}
	}
	return timesS, nil
}
