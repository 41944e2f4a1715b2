package plots

import (
	"bytes"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"fmt"
	"html"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"brine/internal/chart"
	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/lib/store"
	"brine/lib/units"
	"brine/tests/storetest"
)

var inf = math.Inf(1)

func seriesCalled(t *testing.T, p *Picture, label string) chart.Series {
	t.Helper()
	for _, panel := range p.figure.Panels {
		for _, s := range panel.Series {
			if s.Label == label {
				return s
			}
		}
	}
	t.Fatalf("no series %q", label)
	return chart.Series{}
}

func svgText(t *testing.T, svg []byte) string {
	t.Helper()
	var text strings.Builder
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return text.String()
		} else if err != nil {
			t.Fatal(err)
		}
		if chars, ok := token.(xml.CharData); ok {
			text.Write(chars)
		}
	}
}

func pictureText(t *testing.T, p *Picture, err error) string {
	t.Helper()
	var svg bytes.Buffer
	if err == nil {
		err = p.Write(&svg, "svg")
	}
	if err != nil {
		t.Fatal(err)
	}
	return svgText(t, svg.Bytes())
}

func recoilLimits(rows ...store.LimitRow) *store.Limits {
	return &store.Limits{
		Header: &store.Header{Meta: store.Meta{Unit: units.Calibrated, Target: "Si"}}, Rows: rows,
		LimitDetails: store.LimitDetails{Signal: "nr", Method: "optimum", CL: 0.9, ResponseKind: "net"},
		Bins:         []float64{1, 2, 3}, Counts: make([]float64, 4),
		Response: []store.ResponseRow{{Energy: 1, DeltaF: -0.25, Error: 0.125}, {Energy: 1, DeltaF: 0.5, Error: 0.25}},
	}
}

func TestOnlyExcludedRangesAreShaded(t *testing.T) {
	l := recoilLimits(
		store.LimitRow{MassGeV: 1, Xsec: inf, XsecCeiling: 3, XsecShot: 9, XsecLinear: 4},
		store.LimitRow{MassGeV: 2, Xsec: 1, XsecCeiling: 3, XsecShot: 8, XsecLinear: 1})
	p, err := Exclusion("l.root", l, nil)
	if text := pictureText(t, p, err); !strings.Contains(text, "gap above the hatching is not excluded") || strings.Contains(text, "HISTORICAL") {
		t.Errorf("wrong notes: %s", text)
	}
	above, island := seriesCalled(t, p, "excluded"), seriesCalled(t, p, "also excluded, by the events")
	if !math.IsNaN(island.Hi[0]) || island.Lo[1] != 1 || island.Hi[1] != 3 || !slices.Equal(above.Lo, []float64{9, 8}) {
		t.Errorf("excluded %v to %v, and above %v", island.Lo, island.Hi, above.Lo)
	}
	l.Rows[1].XsecShot = 2
	if p, err = Exclusion("l.root", l, nil); strings.Contains(pictureText(t, p, err), "gap") {
		t.Error("a gap is reported where the ranges overlap")
	}
	if curve := seriesCalled(t, p, "upper limit").Y; !slices.Equal(curve, []float64{9, 1}) || len(p.figure.Panels[0].Series) != 3 {
		t.Errorf("the curve is %v, among %d series", curve, len(p.figure.Panels[0].Series))
	}
}

func TestLimitWithoutACeilingIsShadedToTheTop(t *testing.T) {
	p, err := Exclusion("l.root", recoilLimits(store.LimitRow{MassGeV: 1, Xsec: 1, XsecCeiling: math.NaN(), XsecShot: math.NaN()}), nil)
	if !strings.Contains(pictureText(t, p, err), "Pile-up is not considered") || seriesCalled(t, p, "excluded").Hi[0] != inf {
		t.Error("the limit of an event list is not shaded, or not explained")
	}
}

func TestLimitsWithNothingToShow(t *testing.T) {
	none := store.LimitRow{MassGeV: 1, Xsec: inf, XsecCeiling: 1, XsecShot: inf, XsecLinear: inf}
	for _, l := range []*store.Limits{recoilLimits(), recoilLimits(none), recoilLimits(none, none)} {
		for _, l.Signal = range []string{"nr", "line", "table"} {
			if p, err := Exclusion("l.root", l, nil); !strings.Contains(pictureText(t, p, err), "Nothing is excluded") {
				t.Errorf("%d rows of %s: no message", len(l.Rows), l.Signal)
			}
			if err := Report(io.Discard, "l.root", l, nil); err != nil {
				t.Error(err)
			}
		}
	}
}

func TestNegativeResponseIsKept(t *testing.T) {
	l := recoilLimits()
	p, err := Response("l.root", l, nil)
	if text := pictureText(t, p, err); !strings.Contains(text, "−10") {
		t.Errorf("the axis has no negative label: %s", text)
	}
	if s := seriesCalled(t, p, "Δf ± standard error"); !slices.Equal(s.Lo, []float64{-0.375, 0.25}) || !slices.Equal(s.Hi, []float64{-0.125, 0.75}) {
		t.Errorf("band from %v to %v", s.Lo, s.Hi)
	}
	l.Response = l.Response[:1]
	if _, err := Response("l.root", l, nil); err == nil {
		t.Error("a response that does not fit the bins was accepted")
	}
}

var embeddedSVG = regexp.MustCompile(`src="data:image/svg[^,]*,([^"]*)"`)

// report returns the page, and the text of each of its pictures.
func report(t *testing.T, name string, l *store.Limits, overlays ...Overlay) (page string, pictures []string) {
	t.Helper()
	var out bytes.Buffer
	if err := Report(&out, name, l, overlays); err != nil {
		t.Fatal(err)
	}
	if pictures = pictureTexts(t, out.String()); len(pictures) != 3 {
		t.Fatalf("%d pictures, want 3", len(pictures))
	}
	return out.String(), pictures
}

func pictureTexts(t *testing.T, page string) (pictures []string) {
	t.Helper()
	for _, match := range embeddedSVG.FindAllStringSubmatch(page, -1) {
		svg, err := base64.StdEncoding.DecodeString(html.UnescapeString(match[1]))
		if err != nil {
			t.Fatal(err)
		}
		pictures = append(pictures, svgText(t, svg))
	}
	return pictures
}

func TestReportEscapesAllTextFromFiles(t *testing.T) {
	const markup = `<q x="1">&`
	l := recoilLimits(store.LimitRow{MassGeV: 1, Xsec: 1, XsecCeiling: 2, XsecShot: 3})
	l.Method, l.ResponseKind, l.Halo, l.Warnings = markup, markup, markup, []string{markup}
	h := l.Header
	h.Target, h.Cut, h.Unit, h.Trigger = markup, markup, markup, &store.Trigger{Mode: markup}
	h.History = []store.Step{{Tool: markup, Version: markup, Args: []string{markup}, Settings: map[string]any{markup: markup}}}
	page, pictures := report(t, markup, l, Overlay{Label: markup, MassGeV: []float64{1}, XsecCm2: []float64{1}})
	if strings.Contains(page, "<q") || strings.Contains(page, `x="1"`) || strings.Count(html.UnescapeString(page), markup) < 14 {
		t.Errorf("markup leaks into the page, or text is lost:\n%s", embeddedSVG.ReplaceAllString(page, ""))
	}
	// The title, the overlay, the method and the target.
	if n := strings.Count(pictures[0], markup); n != 4 {
		t.Errorf("the exclusion has the markup as text %d times, want 4", n)
	}
	if outside := regexp.MustCompile(`https?:|<script|<link|url\(`).FindString(page); outside != "" {
		t.Errorf("the page is not self-contained: %s", outside)
	}
}

func TestHistoricalResponsesAreMarkedEverywhere(t *testing.T) {
	l := recoilLimits(store.LimitRow{MassGeV: 1, Xsec: 1, XsecCeiling: 2, XsecShot: 3})
	for _, l.ResponseKind = range []string{"nolt", "3sigma"} {
		page, pictures := report(t, "l.root", l)
		for i, text := range append(pictures, page) {
			if !strings.Contains(text, "HISTORICAL RESPONSE ("+l.ResponseKind) {
				t.Errorf("%s: part %d is not marked", l.ResponseKind, i)
			}
		}
	}
}

func TestStreamMarksSaltsTriggersAndDeadTime(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`traces sim --sample-rate 100kHz --length 512 --noise none --background none --duration 1s --filter-out f.root -o raw.root
		printf '20000 7\n90000 9\n' > times.txt
		salt -f f.root --times times.txt raw.root | ofilter -f f.root | tee of.root | trigger --threshold 5eV -o events.root`)
	stream, err := store.OpenStreams([]store.Input{storetest.Input(sh, "of.root")}, store.KindFiltered)
	if err != nil {
		t.Fatal(err)
	}
	defer stream.Close()
	events, err := store.Open(storetest.Input(sh, "events.root"))
	if err != nil {
		t.Fatal(err)
	}
	defer events.Close()
	length, _ := units.ParseDuration("500ms")
	p, err := Stream(stream, Stretch{From: new(units.Duration), Length: &length, Events: events})
	if err != nil {
		t.Fatal(err)
	}
	salts, triggers := seriesCalled(t, p, "salt"), seriesCalled(t, p, "trigger")
	if !slices.Equal(salts.X, []float64{200}) || !slices.Equal(triggers.X, salts.X) || !floattest.Within(triggers.Y[0], 7, 1e-3) {
		t.Errorf("salts at %v ms; triggers at %v ms, %v eV; want one of 7 eV at 200 ms", salts.X, triggers.X, triggers.Y)
	}
	trace := slices.DeleteFunc(seriesCalled(t, p, "amp").Y, math.IsNaN)
	if peak := slices.Max(trace); !floattest.Within(peak, 7, 1e-3) || len(trace) > 2*envelopeColumns {
		t.Errorf("%d points with a peak of %g, want the salt's 7 eV", len(trace), peak)
	}
	// 256 dead samples reach into three columns of 100.
	if dead := seriesCalled(t, p, "gap or dead time"); !slices.Equal(dead.X, []float64{0, 3}) {
		t.Errorf("dead time %v ms, want 0 to 3", dead.X)
	}
}

func TestEachRawChannelGetsAPanel(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`printf '1 10\n2 30\n' > two.txt; traces import two.txt --names a,b --sample-rate 1kHz -o two.root
		seq -s ' ' 9 > nine.txt; traces import nine.txt --sample-rate 1kHz -o nine.root`)
	draw := func(file, channel string) (*Picture, error) {
		stream, err := store.OpenStreams([]store.Input{storetest.Input(sh, file)})
		if err != nil {
			t.Fatal(err)
		}
		defer stream.Close()
		return Stream(stream, Stretch{Channel: channel})
	}
	for channel, want := range map[string]string{"": "a (stream units) [1 1 2 2]; b (stream units) [10 10 30 30]", "b": "b (stream units) [10 10 30 30]"} {
		p, err := draw("two.root", channel)
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, panel := range p.figure.Panels {
			got = append(got, fmt.Sprint(panel.Y.Label, " ", panel.Series[0].Y))
		}
		if strings.Join(got, "; ") != want {
			t.Errorf("channel %q: panels %q, want %q", channel, got, want)
		}
	}
	for file, channel := range map[string]string{"two.root": "c", "nine.root": ""} {
		if _, err := draw(file, channel); err == nil || !strings.Contains(err.Error(), "choose one") {
			t.Errorf("%s, channel %q: got %v, want a list to choose from", file, channel, err)
		}
	}
}

func TestManyEventsAreThinnedEvenly(t *testing.T) {
	sample := evenSample[store.Event]{stride: 1}
	for i := range int64(3 * maxMarks) {
		sample.add(store.Event{Sample: i})
	}
	for i, e := range sample.kept {
		if e.Sample != int64(4*i) || len(sample.kept) != 3*maxMarks/4 {
			t.Fatalf("event %d of %d is number %d, want every fourth", i, len(sample.kept), e.Sample)
		}
	}
}
