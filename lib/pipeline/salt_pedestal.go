package pipeline

import (
	"io"
	"math"
	"os"

	"brine/lib/store"
)

// choosePedestals sets what is subtracted from each run, so that float32 keeps
// a salt far below one count. The first sample of a file is near enough, and
// is the same however files are grouped. The header goes out before any later
// pipe can be read, so their runs take the pedestal of the first.
func choosePedestals(h *store.Header, columns []int, first store.Block, later []store.Input) error {
	own := map[int64][]float64{}
	for _, input := range later {
		if info, err := os.Stat(input.Name); input.Reader != nil || err != nil || !info.Mode().IsRegular() {
			continue
		}
		peek, err := store.OpenStreams([]store.Input{input})
		if err != nil {
			return err
		}
		block, err := peek.Next()
		pedestals := firstOfEach(block, columns)
		if peek.Close(); err != nil && err != io.EOF {
			return err
		}
		for _, run := range peek.Header.Runs {
			own[run.ID] = pedestals
		}
	}
	usual := firstOfEach(first, columns)
	for i := range h.Runs {
		run := &h.Runs[i]
		pedestals, known := own[run.ID]
		if run.Channel = int32(columns[0]); !known {
			pedestals = usual
		}
		for c := 0; c < len(columns) && !h.Frames; c++ { // a frame's zero is a true zero
			run.SetPedestal(c, pedestals[c])
		}
	}
	return nil
}

func firstOfEach(b store.Block, columns []int) (samples []float64) {
	for _, column := range columns {
		samples = append(samples, firstFinite(b, column))
	}
	return samples
}

func firstFinite(b store.Block, channel int) float64 {
	if b.N == 0 {
		return 0
	}
	samples := make([]float32, b.N)
	store.ToFloat32(samples, b.Data[channel], 0)
	for _, v := range samples {
		if !math.IsNaN(float64(v)) && !math.IsInf(float64(v), 0) {
			return float64(v)
		}
	}
	return 0
}
