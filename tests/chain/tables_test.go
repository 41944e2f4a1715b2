package chain

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"

	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/lib/pipeline"
	"brine/tests/storetest"
)

// A column has values in its base unit, and other units with their sizes in that one.
type column struct {
	name   string
	values []float64
	units  []sizedUnit
}

type sizedUnit struct {
	name string
	size float64
}

// headerForms write a name with its unit. The empty one stands for a row of units.
var headerForms = []string{"%s [%s]", "%s (%s)", "%s/%s", "%s_%s", "%s in %s", ""}

// spell writes the columns in their units of the given number, under a header in that form.
func spell(columns []column, form string, unitAt int, letterCase func(string) string) []byte {
	var names, unitRow []string
	rows := make([]string, len(columns[0].values))
	for _, c := range columns {
		unit := sizedUnit{"", 1}
		if c.units != nil {
			unit = c.units[unitAt%len(c.units)]
		}
		name := c.name
		if form != "" && unit.name != "" {
			name = fmt.Sprintf(form, name, unit.name)
		}
		names, unitRow = append(names, name), append(unitRow, unit.name)
		for i, v := range c.values {
			rows[i] += fmt.Sprintf("%.12e,", v/unit.size)
		}
	}
	header := strings.Join(names, ",")
	if form == "" {
		header += "\n" + strings.Join(unitRow, ",")
	}
	return []byte(letterCase(header) + "\n" + strings.Join(rows, "\n") + "\n")
}

func series(n int, f func(i float64) float64) (values []float64) {
	for i := range n {
		values = append(values, f(float64(i)))
	}
	return values
}

const (
	smearFlat  = "rlim smear --exposure 1kg.day --resolution 0eV --threshold 1keV --max 10keV -o out.root "
	designFrom = "ofilter design --pretrigger 16 --psd-kind one-sided -o out.root "
)

var (
	energyUnits = []sizedUnit{{"keV", 1e3}, {"eV", 1}, {"GeV", 1e9}}
	timeUnits   = []sizedUnit{{"ms", 1e-3}, {"µs", 1e-6}, {"s", 1}, {"samples", 1e-4}}
	pulse       = series(64, func(i float64) float64 { return math.Exp(-max(i-16, 0)/4) - math.Exp(-max(i-16, 0)) })
)

func tableShell(t *testing.T) *tooltest.Shell {
	sh := tooltest.New(t)
	sh.Write("none.txt", []byte("# no events\n"))
	sh.Write("flat.txt", []byte("energy_keV rate\n1 1\n10 1\n"))
	sh.Write("pulse.txt", spell([]column{{name: "pulse", values: pulse}}, "%s%s", 0, strings.ToLower))
	sh.Write("white.txt", []byte(strings.Repeat("0.005\n", 33)))
	sh.Run("traces sim --frames --frame-count 1e4 -o frames.root")
	return sh
}

// whiteSigma is the resolution for the pulse in white noise of 5 counts a sample.
func whiteSigma() float64 {
	var peak, sum, squares float64
	for _, v := range pulse {
		peak, sum, squares = max(peak, v), sum+v, squares+v*v
	}
	return 5 * peak / math.Sqrt(squares-sum*sum/float64(len(pulse)))
}

func branchOf(tree, branch string) func(*testing.T, *tooltest.Shell) float64 {
	return func(_ *testing.T, sh *tooltest.Shell) float64 { return sh.Column("out.root", tree, branch)[0] }
}

func sigmaOf(t *testing.T, sh *tooltest.Shell) float64 {
	f, err := pipeline.ReadFilter(storetest.Input(sh, "out.root"))
	if err != nil {
		t.Fatal(err)
	}
	if !floattest.Near(f.SampleRateHz, 1e4, 1e-9) {
		t.Errorf("the filter is for %g Hz", f.SampleRateHz)
	}
	return f.Sigma
}

func TestEveryTableInEverySpellingOfItsUnits(t *testing.T) {
	const gap = 3.548651 // solves (1 + 0.2µ)·exp(−0.8µ) = 0.1
	hertz := column{"frequency", series(33, func(k float64) float64 { return k * 1e4 / 64 }), []sizedUnit{{"kHz", 1e3}, {"Hz", 1}}}
	flat := func(v float64) []float64 { return series(33, func(float64) float64 { return v }) }
	scale := branchOf("limit", "scale")
	sh := tableShell(t)
	for kind, c := range map[string]struct {
		command string
		columns []column
		result  func(*testing.T, *tooltest.Shell) float64
		want    float64
	}{
		"spectrum": {smearFlat + "--events none.txt --spectrum t.csv", []column{{"energy", []float64{1e3, 1e4}, energyUnits},
			{"rate", []float64{1, 1}, []sizedUnit{{"1/(keV tonne year)", 1.0 / 365250}, {"dru", 1}, {"events/g/eV/day", 1e6}, {"keV^-1 kg^-1 s^-1", 86400}}}}, scale, math.Ln10 / 9},
		"efficiency": {smearFlat + "--events none.txt --spectrum flat.txt --efficiency t.csv",
			[]column{{"eff", []float64{0.2, 0.8}, []sizedUnit{{"%", 0.01}}}, {"energy", []float64{1e3, 1e4}, energyUnits}}, scale, math.Ln10 / 4.5},
		"events": {smearFlat + "--spectrum flat.txt --method maxgap --events t.csv",
			[]column{{"id", []float64{7, 9}, nil}, {"energy", []float64{1900, 9100}, energyUnits}}, scale, gap / 9},
		"veto": {"trigger frames.root --veto t.csv -o out.root", []column{{"start", []float64{0.25}, timeUnits}, {"end", []float64{0.5}, timeUnits}},
			branchOf("runs", "livetime"), 0.75},
		"salt times": {"salt frames.root --times t.csv -o out.root", []column{{"time", []float64{0.1}, timeUnits}, {"energy", []float64{8}, energyUnits}},
			func(_ *testing.T, sh *tooltest.Shell) float64 {
				return sh.Column("out.root", "salts", "sample")[0] * sh.Column("out.root", "salts", "energy")[0]
			}, 1000 * 8},
		"template": {designFrom + "--psd white.txt --template t.csv",
			[]column{{"time", series(64, func(i float64) float64 { return i * 1e-4 }), timeUnits[:3]}, {"pulse", pulse, nil}}, sigmaOf, whiteSigma()},
		"PSD": {designFrom + "--template pulse.txt --sample-rate 10kHz --psd t.csv",
			[]column{hertz, {"noise", flat(0.005), []sizedUnit{{"counts^2/Hz", 1}, {"ADC²/kHz", 1e-3}}}}, sigmaOf, whiteSigma()},
		"ASD": {designFrom + "--template pulse.txt --sample-rate 10kHz --psd t.csv",
			[]column{hertz, {"noise", flat(math.Sqrt(0.005)), []sizedUnit{{"counts/√Hz", 1}, {"pA/rtHz", 1}, {"ADC/sqrt(Hz)", 1}}}}, sigmaOf, whiteSigma()},
	} {
		for i, form := range headerForms {
			for k, letterCase := range []func(string) string{strings.Clone, strings.ToUpper, strings.ToLower} {
				text := spell(c.columns, form, i+k, letterCase)
				sh.Write("t.csv", text)
				if done := sh.Try(c.command); done.Status != 0 {
					t.Errorf("%s %.80q: %s", kind, text, done.Stderr)
				} else if got := c.result(t, sh); !floattest.Near(got, c.want, 1e-4) { // as fine as the grids of rlim smear are
					t.Errorf("%s %.80q: got %.7g, want %.7g", kind, text, got, c.want)
				}
			}
		}
		for j, col := range c.columns {
			for _, wrong := range []string{"furlong", "kg", "MEV"} {
				if col.units == nil {
					continue
				}
				c.columns[j].units = []sizedUnit{{wrong, 1}}
				sh.Write("t.csv", spell(c.columns, headerForms[0], 0, strings.Clone))
				sh.Fail(1, c.command, "t.csv", fmt.Sprintf("column \"%s [%s]\"", col.name, wrong))
				c.columns[j] = col
			}
		}
	}
}

func TestEachTableMayHaveItsOwnUnit(t *testing.T) {
	sh := tableShell(t)
	sh.Write("events.txt", []byte("1900\n9100\n"))
	sh.Run(smearFlat + "--events events.txt --unit eV --spectrum flat.txt --method window")
	if got := sh.Column("out.root", "limit", "scale")[0]; !floattest.Near(got, 5.32232/9, 1e-5) {
		t.Errorf("the limit is %g times the table, want Poisson's 5.32232 over 9", got)
	}
}

func TestTheTimeAxisOfShapesMustFitTheFilter(t *testing.T) {
	sh := tableShell(t)
	sh.Run("traces sim --sample-rate 125kHz --length 256 --duration 0.1s --filter-out f.root -o raw.root")
	f, err := pipeline.ReadFilter(storetest.Input(sh, "f.root"))
	if err != nil {
		t.Fatal(err)
	}
	const salt = "salt -f f.root --energy 3eV --shapes t.csv raw.root -o out.root"
	columns := []column{{"a", f.Template, nil}, {"time", series(256, func(i float64) float64 { return i / 125e3 }), timeUnits[:3]}}
	for i, form := range headerForms {
		sh.Write("t.csv", spell(columns, form, i, strings.Clone))
		if said := sh.Run(salt).Stderr; !strings.Contains(said, "1 shapes, measured as 1 to 1 times") {
			t.Errorf("%q: %s", form, said)
		}
	}
	for _, wrong := range []string{"ms", "furlong"} {
		columns[1].units = []sizedUnit{{wrong, 1e-6}}
		sh.Write("t.csv", spell(columns, headerForms[0], 0, strings.Clone))
		sh.Fail(1, salt, `column "time [`+wrong)
	}
}

func npyOf(values []float64) []byte {
	header := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d,), }\n", len(values))
	data, _ := binary.Append([]byte("\x93NUMPY\x01\x00"+string(rune(len(header)))+"\x00"+header), binary.LittleEndian, values)
	return data
}

func TestNumPyTemplatesAndEventLists(t *testing.T) {
	sh := tableShell(t)
	sh.Write("pulse.npy", npyOf(pulse))
	sh.Run(designFrom + "--template pulse.npy --sample-rate 10kHz --psd white.txt")
	if got := sigmaOf(t, sh); !floattest.Near(got, whiteSigma(), 1e-5) {
		t.Errorf("σ = %g, want %g", got, whiteSigma())
	}
	sh.Write("events.npy", npyOf([]float64{1.9, 9.1, 40}))
	sh.Run(smearFlat + "--events events.npy --unit keV --spectrum flat.txt --method window")
	if got := sh.Column("out.root", "limit", "signal_events")[0]; !floattest.Near(got, 5.32232, 1e-5) {
		t.Errorf("the limit is %g events, want Poisson's 5.32232", got)
	}
}

func TestFilesThatAreNotTheTableAskedFor(t *testing.T) {
	const events, veto = smearFlat + "--spectrum flat.txt --unit keV --events t.csv", "trigger frames.root --veto t.csv --veto-unit s -o out.root"
	const psd = designFrom + "--template pulse.txt --sample-rate 10kHz --psd t.csv"
	sh := tableShell(t)
	for _, c := range []struct{ command, text, says string }{
		{events, "Energy [keV],counts\n1.5,100\n2.5,100\n", `binned spectrum, with its contents in column "counts"`},
		{events, "Energy [keV],y [1/(keV kg day)]\n1.5,0.3\n2.5,0.2\n", "binned"},
		{events, "energy y\n1.5 9\n2.5 4\n3.5 4\n4.5 2\n5.5 0\n6.5 1\n", "binned"},
		{events, "counts\n9\n4\n", "binned"},
		{events, "<!DOCTYPE html>\n<html><body>Not Found</body></html>\n", "not a row of numbers"},
		{events, "Access denied\n", "not a row of numbers"},
		{veto, "00:00:00.1,00:00:00.3\n00:00:00.5,00:00:00.6\n", "not a row of numbers"},
		{veto, "Access denied\n", "not a row of numbers"},
		{veto, "start_ticks end_ticks\n1 2\n", `column "start_ticks"`},
		{"traces import white.txt --sample-rate 1kHz --segments t.csv -o out.root", "start_ms,end_ms\n0,33\n", `column "start_ms"`},
		{smearFlat + "--target Ge --masses 5GeV --events t.csv", "E [keVee]\n1.5\n", `column "E [keVee]"`},
		{smearFlat + "--events none.txt --spectrum t.csv", "# per tonne year\nE_keV rate\n1 1\n10 1\n", "column 2 would be taken per kg day"},
		{psd, "f,noise [dB/Hz]\n0,1.5\n5000,1.5\n", `column "noise [dB/Hz]"`},
		{psd, "# noise in counts/sqrt(Hz)\nf,noise\n0,1.5\n5000,1.5\n", "column 2"},
	} {
		sh.Write("t.csv", []byte(c.text))
		sh.Fail(1, c.command, "t.csv", c.says)
	}
	for _, text := range []string{"energy,weight\n1.5,1\n2.5,1\n", "event,energy,chi2\n0,1.5,1.1\n1,2.5,0.9\n", "events\n1.5\n2.5\n"} {
		sh.Write("t.csv", []byte(text))
		if sh.Run(events + " --method window"); sh.Column("out.root", "limit", "events")[0] != 2 {
			t.Errorf("%q is not read as two events", text)
		}
	}
}
