package plots

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"brine/lib/store"
)

func TestPictureOfTenThousandRunsIsSmall(t *testing.T) {
	h := &store.Header{Meta: store.Meta{Unit: "eV", Response: store.FrameResponse(1, 1000)}}
	random := rand.New(rand.NewPCG(1, 1))
	for id := range int64(10_000) {
		live := 50 + 10*random.Float64()
		facts := &store.Facts{MaxEnergy: 100 + random.Float64(), Dead: store.DeadSeconds{Fill: 60 - live, Veto: 0.5}}
		h.Runs = append(h.Runs, store.Run{ID: id, LiveSeconds: live, Facts: facts})
		h.Timeline.Add(store.Interval{Run: id, EndSeconds: 60.5, LiveSeconds: live, Events: 100 * random.Float64(), Noise: 1 + random.Float64()})
	}
	p, err := Runs("all.root", h)
	if err != nil {
		t.Fatal(err)
	}
	var svg bytes.Buffer
	if err := p.Write(&svg, "svg"); err != nil {
		t.Fatal(err)
	}
	if svg.Len() > 1<<20 || !bytes.Contains(svg.Bytes(), []byte("vetoes 5000 s")) {
		t.Errorf("the picture has %d bytes, or lacks the dead time", svg.Len())
	}
}
