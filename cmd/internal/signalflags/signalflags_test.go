package signalflags

import (
	"io"
	"os"
	"strings"
	"testing"

	"brine/internal/floattest"
	"brine/lib/cli"
	"brine/lib/dm"
)

// choose runs a tool that takes one signal, where s.txt holds the given table.
func choose(t *testing.T, args, table string) (signal *dm.Signal, status int, stderr string) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("s.txt", []byte(table), 0o644); err != nil {
		t.Fatal(err)
	}
	tool := &cli.Command{Name: "tool", Flags: FlagsForOne(), Run: func(c *cli.Context) error {
		choice, err := Read(c)
		if err == nil {
			signal, err = choice.One()
		}
		return err
	}}
	var messages strings.Builder
	status = cli.Run(tool, strings.Fields(args), strings.NewReader(""), io.Discard, &messages)
	return signal, status, messages.String()
}

func TestHaloGivenInPart(t *testing.T) {
	for args, want := range map[string][4]float64{
		"":                       {238, 253.7, 544, 0.3},
		"--halo 220,232,544,0.3": {220, 232, 544, 0.3},
		"--halo 220":             {220, 235.9, 544, 0.3},
		"--halo 220,,600":        {220, 235.9, 600, 0.3},
		"--halo ,,,0.4":          {238, 253.7, 544, 0.4},
	} {
		signal, status, stderr := choose(t, "--target Si --masses 1GeV "+args, "")
		if status != 0 {
			t.Fatal(stderr)
		}
		if h := signal.Halo(); [4]float64{h.V0KmS, h.EarthKmS, h.EscapeKmS, h.DensityGeVCm3} != want {
			t.Errorf("%q gave %v, want %v", args, h, want)
		}
	}
}

func TestOneSpectrumWrittenManyWays(t *testing.T) {
	for _, c := range []struct{ unit, table string }{
		{"--unit eV", "1000 0.002\n3000 0.002\n"},
		{"--unit keV", "1 2\n3 2\n"},
		{"--unit keV", "3 2\n1 2\n"},
		{"--unit keV", "0 0\n1 0\n1 2\n3 2\n3 0\n9 0\n"},
		{"", "rate,energy [keV]\n2,1\n2,3\n"},
		{"", "Energy [keV],Rate\n1,2\n3,2\n"},
	} {
		signal, status, stderr := choose(t, "--spectrum s.txt "+c.unit, c.table)
		if status != 0 {
			t.Fatal(stderr)
		}
		if !floattest.Within(signal.Total(), 4, 1e-9) || !floattest.Within(signal.Quantile(0.25), 1500, 1e-6) {
			t.Errorf("%q: total %g, lower quartile %g eV", c.table, signal.Total(), signal.Quantile(0.25))
		}
	}
}

func TestRefusals(t *testing.T) {
	const table, recoil = "--spectrum s.txt --unit eV", "--target Si --masses 1GeV"
	for _, c := range []struct {
		args, table string
		status      int
		want        string
	}{
		{"--target Si", "", 2, "need --masses"},
		{"--masses 1GeV", "", 2, "need --target"},
		{"--target Sx --masses 1GeV", "", 2, "--target"},
		{"--target SI --masses 1GeV", "", 2, "write Si for the element, or S1I1"},
		{"--target S1I1 --masses 1GeV", "", 0, ""},
		{"--target CO --masses 1GeV", "", 0, ""},
		{"--target BN --masses 1GeV", "", 0, ""},
		{"--target Si --masses 5eV --dielectric s.txt", "", 2, "needs --signal"},
		{"--target Si --masses 1GeV,2GeV", "", 2, "takes one"},
		{"--signal line --masses 1GeV", "", 2, "with --signal line"},
		{recoil + " --unit keV", "", 2, "without a table"},
		{recoil + " --halo 220,544,232", "", 2, "the order is"},
		{recoil + " --halo 220,232,544,0,3", "", 2, "5 parts"},
		{recoil + " --halo fast", "", 2, "not a number"},
		{table + " --target Si", "", 2, "with --spectrum"},
		{"--spectrum s.txt", "1 1\n2 1\n", 2, "give --unit"},
		{table, "E [keV],rate\n1,1\n2,1\n", 2, "header says keV"},
		{table, "1 1 1\n2 1 1\n", 1, "3 columns"},
		{table, "1 1\n3 1\n2 1\n", 1, "sort the rows"},
		{table, "1 1\n1 2\n", 1, "span a range"},
		{table, "-1 1\n2 1\n", 1, "energy is -1"},
		{table, "1 1\n2 -1\n", 1, "rate is -1"},
		{table, "1 0\n2 0\n", 1, "s.txt: the spectrum's total rate is 0"},
	} {
		if _, status, stderr := choose(t, c.args, c.table); status != c.status || !strings.Contains(stderr, c.want) {
			t.Errorf("%s on %q: status %d, %q; want %d, %q", c.args, c.table, status, stderr, c.status, c.want)
		}
	}
}
