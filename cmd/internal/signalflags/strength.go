package signalflags

import (
	"math"

	"brine/lib/cli"
	"brine/lib/dm"
	"brine/lib/units"
)

// StrengthFlags returns --cross-section and --coupling, for a tool that makes a true signal.
func StrengthFlags() []cli.Flag {
	return []cli.Flag{
		{Name: "cross-section", Value: "AREA", Usage: "of true scattering, in place of --signal-rate, such as 5.6e-33cm2"},
		{Name: "coupling", Value: "NUMBER", Usage: "κ or g_ae of true absorption, in place of --signal-rate, such as 1e-12"},
	}
}

// Strength returns the factor on the signal's Total, and the flag that gives it. The
// factor is NaN for a line, and if that flag is missing. The signal may be nil for lines.
func Strength(c *cli.Context, signal *dm.Signal) (factor float64, flag string) {
	factor, coupling := math.NaN(), dm.RatePerMass
	if signal != nil {
		coupling = signal.Kind().Traits().Coupling
	}
	if c.IsSet("signal-rate") {
		c.Refuse("with --signal-rate", "cross-section", "coupling")
	}
	switch coupling {
	case dm.CrossSection:
		c.Refuse("with scattering, which takes --cross-section", "coupling")
		if flag = "cross-section"; c.IsSet(flag) {
			factor = cli.Get(c, flag, units.SquareCm)
		}
	case dm.Constant:
		c.Refuse("with absorption, which takes --coupling", "cross-section")
		if flag = "coupling"; c.IsSet(flag) {
			factor = math.Pow(cli.Get(c, flag, units.Positive(units.Number)), 2)
		}
	case dm.Multiple:
		c.Refuse("with --spectrum", "cross-section", "coupling")
		factor = 1
	case dm.RatePerMass:
		c.Refuse("with a line", "cross-section", "coupling")
	}
	return factor, flag
}
