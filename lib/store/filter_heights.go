package store

import (
	"encoding/json"

	"brine/rootio"
)

const heightsName = "pulse_heights"

// PulseHeights is the spectrum of the pulses that a design saw, in stream units.
type PulseHeights struct {
	Edges, Counts []float64
	Lines         []float64 // the heights of its lines
	Calibration   float64   // the one that set the gain, or zero
}

func (p *PulseHeights) histogram() *rootio.Hist1 {
	h := &rootio.Hist1{
		Name: heightsName, Title: "Pulses seen by the design", XLabel: "height (stream units)", YLabel: "pulses",
		Edges: p.Edges, Contents: make([]float64, len(p.Counts)+2),
	}
	for i, count := range p.Counts {
		h.Contents[i+1], h.Entries = count, h.Entries+count
	}
	return h
}

// ReadPulseHeights reads the spectrum in a filter file, or returns nil if it has none.
func ReadPulseHeights(file *File) (*PulseHeights, error) {
	var details filterDetails
	if !file.has(heightsName) || json.Unmarshal(file.Meta.Details, &details) != nil {
		return nil, nil
	}
	h, err := get[*rootio.Hist1](file, heightsName)
	if err != nil {
		return nil, err
	}
	return &PulseHeights{h.Edges, h.Contents[1:len(h.Edges)], details.LinesRaw, details.CalibrationRaw}, nil
}
