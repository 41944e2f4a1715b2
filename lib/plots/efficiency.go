package plots

import (
	"math"
	"slices"

	"brine/internal/chart"
	"brine/lib/response"
	"brine/lib/spectrum"
	"brine/lib/store"
)

// efficiencyPicture draws what the trigger and the cut keep of the salts behind a
// limit. It is nil if no single energy was salted.
func efficiencyPicture(name string, l *store.Limits) *Picture {
	counted, energyLabel := l.Header.Efficiencies, "Salt energy E ("+unitName(l.Header.Unit)+")"
	net := netPerSalt(l)
	if len(net.X) == 0 {
		return nil
	}
	kept := chart.Panel{X: chart.Axis{Label: energyLabel, Scale: naturalScale(net.X, 10)}, Y: chart.Axis{Label: "Per salt"}, Series: []chart.Series{net}}
	p := newPicture("Efficiency", name, kept)
	p.note("Net events are those added less those displaced, within the bins.")
	if len(counted.Salts) > 0 {
		triggered := func(e spectrum.Efficiency) (float64, float64) { return e.Triggered, e.Salts }
		both := func(e spectrum.Efficiency) (float64, float64) { return e.Passed, e.Salts }
		passing := func(e spectrum.Efficiency) (float64, float64) { return e.Passed, e.Triggered }
		kept.Title = "Trigger and cut"
		kept.Series = append(kept.Series,
			shares("salts that trigger", chart.MarkedLine, chart.Blue, counted.Salts, triggered),
			shares("salts that trigger and pass", chart.MarkedLine, chart.Green, counted.Salts, both))
		p.figure.Columns, p.figure.Panels = 2, []chart.Panel{kept, {
			Title: "Cut alone",
			X:     chart.Axis{Label: "Salt energy, or measured energy (" + unitName(l.Header.Unit) + ")", Scale: kept.X.Scale},
			Y:     chart.Axis{Label: "Share that passes", Min: 0, Max: 1.05},
			Series: []chart.Series{
				shares("triggered salts that pass", chart.MarkedLine, chart.Purple, counted.Salts, passing),
				shares("the data's events that pass", chart.Points, chart.Black, counted.Data, passing),
			},
		}}
		p.note("Where the data are true pulses and pass less often than the salts, the salts are not lifelike and the limit is too strong.")
	}
	p.markHistorical(response.Kind(l.ResponseKind))
	p.markAccepted(l)
	return p
}

// netPerSalt sums Δf over the bins.
func netPerSalt(l *store.Limits) chart.Series {
	s := chart.Series{Label: "net events", Kind: chart.MarkedLine, Style: chart.Red}
	for rows := range slices.Chunk(l.Response, max(len(l.Bins)-1, 1)) {
		if sum := 0.0; rows[0].Energy > 0 {
			for _, r := range rows {
				sum += r.DeltaF * (r.Hi - r.Lo)
			}
			s.X, s.Y = append(s.X, rows[0].Energy), append(s.Y, sum)
		}
	}
	return s
}

// shares gives a ratio of counts against energy, with Wilson's interval of one standard deviation.
func shares(label string, kind chart.Kind, style chart.Style, rows []spectrum.Efficiency, counts func(spectrum.Efficiency) (part, all float64)) chart.Series {
	s := chart.Series{Label: label, Kind: kind, Style: style}
	for _, row := range rows {
		if part, all := counts(row); all > 0 && row.Energy > 0 {
			middle, half := (part+0.5)/(all+1), math.Sqrt(part*(all-part)/all+0.25)/(all+1)
			s.X, s.Y, s.Lo, s.Hi = append(s.X, row.Energy), append(s.Y, part/all), append(s.Lo, middle-half), append(s.Hi, middle+half)
		}
	}
	return s
}
