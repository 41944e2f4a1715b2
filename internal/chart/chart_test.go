package chart

import (
	"bytes"
	"compress/zlib"
	"encoding/xml"
	"errors"
	"flag"
	"fmt"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// svgText parses an SVG strictly and returns its text.
func svgText(t rapid.TB, f Figure) string {
	var out bytes.Buffer
	if err := f.Write(&out, "svg"); err != nil {
		t.Fatal(err)
	}
	if raw := out.String(); strings.Contains(raw, "NaN") || strings.Contains(raw, "Inf") {
		t.Fatal("the SVG has a coordinate that is not finite")
	}
	var text strings.Builder
	for decoder := xml.NewDecoder(&out); ; {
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

func TestAnyNumbersCanBeDrawn(t *testing.T) {
	odd := []float64{0, 1, -1, 1 + 1e-15, 1e-320, 1e-299, 1e299, -1e299, math.MaxFloat64, math.Inf(1), math.Inf(-1), math.NaN(), 3, 1e-40}
	axis := rapid.Custom(func(t *rapid.T) Axis {
		value := rapid.SampledFrom(odd)
		return Axis{Scale: Scale(rapid.IntRange(0, 2).Draw(t, "scale")), Min: value.Draw(t, "min"), Max: value.Draw(t, "max"), LinearBelow: value.Draw(t, "linear")}
	})
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) {
		panel := Panel{X: axis.Draw(t, "x"), Y: axis.Draw(t, "y")}
		for kind := Line; kind <= Stripe; kind++ {
			n := rapid.IntRange(0, 2).Draw(t, "pairs") * 2
			values := rapid.SliceOfN(rapid.SampledFrom(odd), n, n)
			s := Series{Label: "series", Kind: kind, X: values.Draw(t, "X"), Y: values.Draw(t, "Y"), Lo: values.Draw(t, "Lo"), Hi: values.Draw(t, "Hi")}
			if kind == Steps {
				s.X = append(s.X, 5)
			}
			panel.Series = append(panel.Series, s)
		}
		if !strings.Contains(svgText(t, Figure{Panels: []Panel{panel}}), "series") {
			t.Fatal("no legend")
		}
	})
}

func TestTextIsEscapedInSVG(t *testing.T) {
	const name = `<b a="1">&'</text>`
	panel := Panel{Title: name, X: Axis{Label: name}, Y: Axis{Label: name}, Empty: name, Series: []Series{{Label: name + "\x00\xff\n"}}}
	text := svgText(t, Figure{Title: name, Panels: []Panel{panel}, Notes: []string{name + "\x1b"}})
	if n := strings.Count(text, name); n != 7 {
		t.Errorf("the name survives as text %d times, want 7: %q", n, text)
	}
}

func TestTickLabels(t *testing.T) {
	for want, a := range map[string]Axis{
		"−0.2 −0.1 0 0.1 0.2 0.3":       {Min: -0.2, Max: 0.3},
		"0 5×10⁻⁶ 10⁻⁵ 1.5×10⁻⁵ 2×10⁻⁵": {Max: 2e-5},
		"0.05 0.1 0.2 0.5 1":            {Scale: Log, Min: 0.05, Max: 1},
		"10⁻³⁴ 10⁻³³ 10⁻³² 10⁻³¹":       {Scale: Log, Min: 1e-34, Max: 1e-31},
		"0 −10⁻² 10⁻² 10⁻¹ 1":           {Scale: SignedLog, Min: -0.05, Max: 1, LinearBelow: 0.01},
	} {
		var labels []string
		for _, tick := range a.ticks() {
			if tick.Label != "" {
				labels = append(labels, tick.Label)
			}
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestStylesDifferWithoutColour(t *testing.T) {
	for a := Black; a <= Grey; a++ {
		for b := Black; b < a; b++ {
			if slices.Equal(a.line().Dashes, b.line().Dashes) || a.marker(1).Shape == b.marker(1).Shape {
				t.Errorf("styles %d and %d differ in colour alone", a, b)
			}
		}
	}
}

func TestOneSpikeSurvivesInALongTrace(t *testing.T) {
	s := Series{Style: Red, X: make([]float64, 200_000), Y: make([]float64, 200_000)}
	for i := range s.X {
		s.X[i] = float64(i)
	}
	s.Y[123_457] = 1
	var out bytes.Buffer
	if err := (Figure{Panels: []Panel{{Series: []Series{s}}}}).Write(&out, "png"); err != nil {
		t.Fatal(err)
	}
	img, err := png.Decode(&out)
	if err != nil {
		t.Fatal(err)
	}
	red, size := 0, img.Bounds().Size()
	for i := range size.X * size.Y / 3 {
		if r, g, _, _ := img.At(i%size.X, i/size.X).RGBA(); r > 2*g {
			red++
		}
	}
	if red < 100 {
		t.Errorf("%d red pixels in the top third; the spike is lost", red)
	}
}

// A PDF image is upright if the vertical scales in force multiply to a positive number.
func TestMapIsUprightInPDF(t *testing.T) {
	var pdf bytes.Buffer
	f := Figure{Panels: []Panel{{Map: &Map{XEdges: []float64{0, 1}, YEdges: []float64{0, 1}, Values: []float64{1}}}}}
	if err := f.Write(&pdf, "pdf"); err != nil {
		t.Fatal(err)
	}
	_, first, _ := bytes.Cut(pdf.Bytes(), []byte("stream\n"))
	page, err := zlib.NewReader(bytes.NewReader(first))
	if err != nil {
		t.Fatal(err)
	}
	content, err := io.ReadAll(page)
	if err != nil {
		t.Fatal(err)
	}
	words, scales := strings.Fields(string(content)), []float64{1}
	var images []bool
	for i, word := range words {
		switch last := len(scales) - 1; word {
		case "q":
			scales = append(scales, scales[last])
		case "Q":
			scales = scales[:last]
		case "cm":
			var vertical float64
			if _, err := fmt.Sscan(words[i-3], &vertical); err != nil {
				t.Fatal(err)
			}
			scales[last] *= vertical
		case "Do":
			images = append(images, scales[last] > 0)
		}
	}
	if !slices.Equal(images, []bool{true, true}) {
		t.Errorf("upright: %v, want the key and the map", images)
	}
}

func TestFormats(t *testing.T) {
	f := Figure{Title: "Δf", Panels: []Panel{{Map: &Map{XEdges: []float64{0, 1, 2}, YEdges: []float64{0, 1}, Values: []float64{1, -2}}}}}
	for format, magic := range map[string]string{"png": "\x89PNG", "svg": "<?xml", "pdf": "%PDF"} {
		var out bytes.Buffer
		if err := f.Write(&out, format); err != nil || !strings.HasPrefix(out.String(), magic) {
			t.Errorf("%s: %v, %d bytes", format, err, out.Len())
		}
	}
	if err := f.Write(io.Discard, "gif"); err == nil {
		t.Error("gif was accepted")
	}
}
