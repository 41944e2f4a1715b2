package search_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"brine/lib/internal/limittext"
	"brine/lib/plots"
	"brine/lib/store"
)

func readLimits(t *testing.T, path string) *store.Limits {
	t.Helper()
	f, err := store.Open(store.Input{Name: path})
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	l, err := store.ReadLimits(f)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func outputsOf(t *testing.T, l *store.Limits) map[string]string {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	submission, data, err := limittext.HEPData(l)
	must(err)
	var report, plot, response strings.Builder
	must(plots.Report(&report, "l.root", l, nil))
	picture, err := plots.Exclusion("l.root", l, nil)
	must(err)
	must(picture.Write(&plot, "svg"))
	picture, err = plots.Response("l.root", l, nil)
	must(err)
	must(picture.Write(&response, "svg"))
	path := filepath.Join(t.TempDir(), "l.root")
	out, err := store.CreateFile(path)
	must(err)
	must(l.Write(out))
	file, err := os.ReadFile(path)
	must(err)
	return map[string]string{
		"table": limittext.Table(l), "TSV": string(limittext.TSV(l)), "submission": string(submission), "HEPData table": string(data),
		"report": report.String(), "plot": plot.String(), "picture of Δf": response.String(), "ROOT file": string(file),
	}
}

func TestEveryOutputShowsAcceptedRefusalsAndEveryFileTheNotes(t *testing.T) {
	l := readLimits(t, "../../testdata/format1/limit.root")
	l.Notes = []string{"explanatory"}
	for _, l.Accepted = range [][]string{nil, {"echoes", "polarity"}} {
		marked, outputs := l.Accepted != nil, outputsOf(t, l)
		for name, text := range outputs {
			if strings.Contains(text, "UNCHECKED (accepted echoes, polarity)") != marked {
				t.Errorf("the %s is wrongly marked with %q accepted", name, l.Accepted)
			}
		}
		for _, name := range []string{"TSV", "submission", "report", "ROOT file"} {
			if !strings.Contains(outputs[name], l.Notes[0]) {
				t.Errorf("the %s lacks the note", name)
			}
		}
		if strings.HasSuffix(outputs["TSV"], "\tnet\techoes,polarity\n") != marked {
			t.Errorf("with %q accepted, the TSV is\n%s", l.Accepted, outputs["TSV"])
		}
	}
}

func TestLimitsOfTheFirstReleaseHaveUpperLimits(t *testing.T) {
	for _, name := range []string{"limit", "smear-limit"} {
		for _, r := range readLimits(t, "../../testdata/format1/"+name+".root").Rows {
			want := r.Xsec
			if r.XsecCeiling < r.XsecShot || r.XsecShot < r.Xsec {
				want = r.XsecShot
			}
			if got := r.XsecUpper(); got != want {
				t.Errorf("%s: %+v has the upper limit %g", name, r, got)
			}
		}
	}
	// A table's multiple at the shot-noise bound was not kept.
	gap := store.LimitRow{Rate: 2, RateCeiling: 3, RateShot: 10, Scale: 0.5}
	none := store.LimitRow{Rate: math.Inf(1), RateCeiling: 3, RateShot: 10, Scale: math.Inf(1)}
	if gap.ScaleUpper() != 2.5 || !math.IsInf(none.ScaleUpper(), 1) {
		t.Errorf("the multiples are %g and %g", gap.ScaleUpper(), none.ScaleUpper())
	}
}

func TestEveryOutputSaysHowFarUpTheRegionReaches(t *testing.T) {
	l := readLimits(t, "../../testdata/format1/limit.root")
	for _, l.Transport = range []string{"", "unscattered", "straight"} {
		if l.Transport != "" {
			l.Overburden = "air 1033 g/cm2"
		}
		outputs := outputsOf(t, l)
		delete(outputs, "picture of Δf") // that of the salts, which cross nothing
		for name, text := range outputs {
			if strings.Contains(text, "STRAIGHT-LINE TRANSPORT") != (l.Transport == "straight") || !strings.Contains(text, l.Overburden) {
				t.Errorf("the %s is wrongly marked for the transport %q", name, l.Transport)
			}
		}
		for _, name := range []string{"table", "TSV", "submission", "report", "plot"} {
			if strings.Contains(outputs[name], "no upper edge") != (l.Overburden == "") {
				t.Errorf("the %s is wrong about the upper edge for the transport %q", name, l.Transport)
			}
		}
	}
}
