package daq

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"strings"
)

const vdaq2HeaderBytes = 24

// The bits of a VDAQ2 header's flags.
const (
	vdaq2Time     = 1 << 0
	vdaq2Settings = 1 << 1
	vdaq2DAC1     = 1 << 2
	vdaq2ADC1     = 1 << 6
	vdaq2SampleNr = 1 << 9
	vdaq2WideDACs = 1 << 16
	vdaq2WideADCs = 1 << 17
	vdaq2Known    = 1<<10 - 1 | vdaq2WideDACs | vdaq2WideADCs
)

// vdaq2WideRange is that of the 24-bit converters whose samples are stored as int32.
var vdaq2WideRange = Range{-1 << 23, 1<<23 - 1}

func describeVDAQ2(r *recording, data *openSource, _ *Options) error {
	var header struct {
		ID, Bytes, PeriodUs int32
		Flags               uint32
		StartNs             int64
	}
	if err := binary.Read(io.NewSectionReader(data, 0, vdaq2HeaderBytes), binary.LittleEndian, &header); err != nil {
		return fmt.Errorf("its %d bytes are fewer than a VDAQ2 header's %d; check the file and its format", data.Size(), vdaq2HeaderBytes)
	}
	l := vdaq2Layout(r, header.Flags)
	if header.PeriodUs < 1 || header.PeriodUs > 1e6 || len(r.channels) == 0 {
		return fmt.Errorf("not a VDAQ2 file: its header gives a sample period of %d µs and %d channels; check the file and its format", header.PeriodUs, len(r.channels))
	}
	size := data.Size() - vdaq2HeaderBytes
	frames, rest := size/int64(l.frameBytes), size%int64(l.frameBytes)
	switch unknown := header.Flags &^ vdaq2Known; {
	case unknown != 0 && rest != 0:
		return fmt.Errorf("its header has the unknown flags %#x, and its size does not fit frames of %d bytes; check that it is a VDAQ2 file", unknown, l.frameBytes)
	case unknown != 0:
		r.warnf("its header has the unknown flags %#x, which are ignored; look at the stream before you trust it", unknown)
	case rest != 0:
		r.warnf("the last frame is incomplete (%d of %d bytes) and is left out", rest, l.frameBytes)
	}
	r.rateHz, r.newReader = 1e6/float64(header.PeriodUs), l.newReader
	if err := findVDAQ2Segments(r, data, header.Flags, l.frameBytes, frames); err != nil {
		return err
	}
	if periodNs := 1000 * int64(header.PeriodUs); header.StartNs > 0 && frames > 0 {
		r.clock = &clock{start: header.StartNs, end: header.StartNs + r.end()*periodNs, tolerance: periodNs / 2}
	}
	return nil
}

// vdaq2Layout lists the channels in r and places them in the frame.
func vdaq2Layout(r *recording, flags uint32) layout {
	l := layout{start: vdaq2HeaderBytes}
	for bit, size := range map[uint32]int{vdaq2Time: 8, vdaq2SampleNr: 4, vdaq2Settings: 4} {
		if flags&bit != 0 {
			l.frameBytes += size
		}
	}
	for i, name := range strings.Fields("DAC1 DAC2 DAC3 DAC4 ADC1 ADC2 ADC3") {
		bit, wide := uint32(vdaq2DAC1)<<i, uint32(vdaq2WideDACs)
		if flags&bit == 0 {
			continue
		}
		if bit >= vdaq2ADC1 {
			wide, r.usual = vdaq2WideADCs, append(r.usual, len(r.channels))
		}
		c := channel{name: name, kind: kindInt16}
		if flags&wide != 0 {
			c.kind, c.adc = kindInt32, &vdaq2WideRange
		}
		r.channels = append(r.channels, c)
		l.addField(c.kind, false)
	}
	return l
}

// findVDAQ2Segments follows SampleNr, which may wrap, or else Time.
func findVDAQ2Segments(r *recording, data *openSource, flags uint32, frameBytes int, n int64) error {
	if flags&(vdaq2Time|vdaq2SampleNr) == 0 || n == 0 {
		return r.extend(0, n)
	}
	frames := bufio.NewReaderSize(io.NewSectionReader(data, vdaq2HeaderBytes, n*int64(frameBytes)), chunkBytes)
	frame := make([]byte, frameBytes)
	var last uint64
	next := func() (float64, error) {
		if _, err := io.ReadFull(frames, frame); err != nil {
			return 0, err
		}
		before := last
		if flags&vdaq2SampleNr == 0 {
			last = binary.LittleEndian.Uint64(frame)
			return float64(int64(last - before)), nil
		}
		last = uint64(binary.LittleEndian.Uint32(frame[8*(flags&vdaq2Time):]))
		return float64(int32(last - before)), nil
	}
	if _, err := next(); err != nil {
		return err
	}
	_, err := findGaps(r, n, "the frame counter", next)
	return err
}
