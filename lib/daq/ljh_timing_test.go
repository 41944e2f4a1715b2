package daq

import (
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/lib/store"
)

// ljhRun is a version 2.2 file of records of 1000 samples, as its digitiser took them.
type ljhRun struct {
	keys           string // with Timebase
	ticksPerSample int64
	periodUs       float64
	jitterUs       float64
	baseline       int
	starts         []int64 // nil for 100 records that abut but for the lost 61st
}

const spansWithLostRecord = "0-60000 61000-100000"

func (r ljhRun) file(t *testing.T) store.Input {
	const samples = 1000
	random := rand.New(rand.NewPCG(1, 2))
	data := []byte(ljhMagic + "\nSave File Format Version: 2.2.1\nTotal Samples: 1000\n" + strings.ReplaceAll(r.keys, "; ", "\n") + "\n" + ljhHeaderEnd + "\n")
	starts := r.starts
	for i := int64(0); i < 100 && r.starts == nil; i++ {
		if i != 60 {
			starts = append(starts, i*samples)
		}
	}
	for _, start := range starts {
		record := make([]uint16, samples)
		for i := range record {
			record[i] = uint16(r.baseline + random.IntN(21) - 10)
		}
		us := 17e14 + int64(math.Round(float64(start)*r.periodUs+r.jitterUs*random.Float64()))
		data = append(data, little(start*r.ticksPerSample, us, record)...)
	}
	return file(t, "run.ljh", data)
}

func TestLJHCounterThatTheHeaderDoesNotExplain(t *testing.T) {
	const timebase = "Timebase: 4.096000e-06"
	for name, run := range map[string]ljhRun{
		"rows dropped by MASS":          {keys: timebase, ticksPerSample: 33},
		"frames counted, and not rows":  {keys: timebase + "; Number of rows: 33", ticksPerSample: 1},
		"wrong divisions, with jitter":  {keys: timebase + "; Subframe divisions: 64", ticksPerSample: 33, jitterUs: 200},
		"a Roach's counter stands":      {keys: timebase + "; Number of rows: 8; Subframe divisions: 0"},
		"it stands, and stamps jitter":  {keys: timebase, jitterUs: 200},
		"rows dropped, Timebase coarse": {keys: "Timebase: 0.000004", ticksPerSample: 33},
		"it stands, Timebase coarse":    {keys: "Timebase: 0.000004"},
	} {
		run.periodUs, run.baseline = 4.096, 9000
		im := mustLoad(t, "", Options{}, run.file(t))
		want(t, name, floattest.Near(im.SampleRateHz, 244140.625, 1e-15), true)
		// Stamps give the length of a gap only as well as they keep time.
		if len(im.Segments) != 2 || im.Segments[0].End != 60000 || !floattest.Within(float64(im.Segments[1].Start), 61000, run.jitterUs/run.periodUs) {
			t.Errorf("%s: segments %.80s, want %s", name, im.spans(), spansWithLostRecord)
		}
	}
}

func TestLJHRecordsAtEvenIntervalsStayApart(t *testing.T) {
	for _, ticks := range []int64{0, 1, 33} {
		run := ljhRun{keys: "Timebase: 4e-06", ticksPerSample: ticks, periodUs: 4, baseline: 9000}
		for i := range int64(20) {
			run.starts = append(run.starts, 1100*i)
		}
		im := mustLoad(t, "", Options{}, run.file(t))
		want(t, "the last segment", im.Segments[len(im.Segments)-1].Span, store.Span{Start: 20900, End: 21900})
		want(t, "rate", im.SampleRateHz, 250e3)
	}
}

func TestLJHTimebaseThatTheStampsContradict(t *testing.T) {
	run := ljhRun{keys: "Timebase: 0.000007; Number of rows: 30", ticksPerSample: 30, periodUs: 7.2 * (1 + 40e-6), baseline: 9000}
	im := mustLoad(t, "", Options{}, run.file(t))
	want(t, "a rounded Timebase", floattest.Near(im.SampleRateHz, 1/7.2e-6, 1e-12), true)
	want(t, "segments", im.spans(), spansWithLostRecord)
	wantMessage(t, im.Warnings, "0.000007 s is rounded")
	want(t, "a rate that is known better", mustLoad(t, "", Options{SampleRateHz: 138890}, run.file(t)).SampleRateHz, 138890)

	run.starts = []int64{0, 5321, 9000, 31007, 40500}
	pulses, err := OpenLJH(run.file(t).Name)
	want(t, "error", err, nil)
	want(t, "the rate of its pulses", pulses.SampleRateHz, im.SampleRateHz)
	want(t, "close", pulses.Close(), nil)

	for _, timebase := range []string{"7.000000e-06", "1.440000e-05"} {
		run.keys, run.starts = "Number of rows: 30; Timebase: "+timebase, nil
		mustRefuse(t, "its time stamps give 138888.889 Hz", "", Options{}, run.file(t))
		want(t, "by the stamps", mustLoad(t, "", Options{SampleRateHz: 138889}, run.file(t)).SampleRateHz, 138889)
	}
	want(t, "by the header", mustLoad(t, "", Options{SampleRateHz: 69444.444}, run.file(t)).spans(), spansWithLostRecord)
}

// The stamps of these files jump by up to eight records.
func TestRealLJHExcerptsKeepTheirTimebase(t *testing.T) {
	for path, rateHz := range map[string]float64{"nist-tes-bessy-2024/20240727_run0000_chan4219.ljh": 250e3, "nist-tes-gap-2018/20181018_144325_chan13.noi": 62500} {
		data, err := os.ReadFile(tooltest.Shared(t, "data/"+path))
		want(t, "error", err, nil)
		head, records, _ := strings.Cut(string(data), ljhHeaderEnd)
		lineEnd := strings.Index(records, "\n") + 1
		head, records = head+ljhHeaderEnd+records[:lineEnd], records[lineEnd:]
		const recordBytes = 1016
		for first := 0; first < 1200; first += 3 {
			for _, n := range []int{2, 3, 10, 100} {
				excerpt := head + records[first*recordBytes:(first+n)*recordBytes]
				l, err := newLJH(path, strings.NewReader(excerpt), int64(len(excerpt)), &Options{})
				if err != nil || l.SampleRateHz != rateHz || l.timing.dispute != "" || !l.timing.byCounter {
					t.Fatalf("%s, %d records from %d: %v, %+v", path, n, first, err, l.timing)
				}
			}
		}
	}
}

func TestLJHSignedChannels(t *testing.T) {
	for name, c := range map[string]struct {
		keys, dtype, channel string
		baseline             int
	}{
		"an error channel":        {"Channel: 1; Channel name: err1", "", "err1", -500},
		"a Roach":                 {"Channel: 2; Data source: Roach", "", "2", -500},
		"noise about zero":        {"Channel: 3.0", "", "3", 0},
		"noise about 32768":       {"Channel: 4; Channel name: chan4", "", "4", 32768},
		"a high baseline":         {"Channel: 5", "", "5", 65000},
		"the same, said signed":   {"Channel: 5", "int16", "5", -536},
		"an error, said unsigned": {"Channel name: err1", "uint16", "err1", 65000},
	} {
		in := ljhRun{keys: "Timebase: 4e-6; " + c.keys, ticksPerSample: 1, periodUs: 4, baseline: c.baseline, starts: []int64{0, 1000}}.file(t)
		im := mustLoad(t, "", Options{DType: c.dtype}, in)
		want(t, name, DetectorChannel(&store.Header{Meta: store.Meta{History: []store.Step{{Settings: im.Settings(Options{})}}}}), c.channel)
		l, err := OpenLJH(in.Name)
		want(t, name, err, nil)
		record := make([]float32, 1000)
		want(t, name, l.ReadSamples(1, record), nil)
		want(t, name, l.Channel, c.channel)
		want(t, name, l.Close(), nil)
		for i, v := range im.samples[0][1000:] {
			if !floattest.Within(v, float64(c.baseline), 10) || c.dtype == "" && (float64(record[i]) != v || l.ADC().Min != im.Channels[0].ADCMin) {
				t.Fatalf("%s: %g in the stream and %g in the record, want %d ± 10", name, v, record[i], c.baseline)
			}
		}
	}
	feedback := ljhRun{keys: "Timebase: 4e-6; Channel: 1; Channel name: chan1", ticksPerSample: 1, periodUs: 4}
	errors := feedback
	errors.keys = "Timebase: 4e-6; Channel: 1; Channel name: err1"
	both := mustLoad(t, "", Options{}, feedback.file(t), errors.file(t)).Channels
	want(t, "channels", []string{both[0].Name, both[1].Name}, []string{"chan1", "err1"})
	mustRefuse(t, "int16 or uint16", "", Options{DType: "float32"}, feedback.file(t))
}
