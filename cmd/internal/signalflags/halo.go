package signalflags

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"brine/lib/cli"
	"brine/lib/dm"
	"brine/lib/store"
	"brine/lib/units"
)

// parseHalo reads V0,EARTH,ESCAPE,DENSITY, of which any may be left out.
func parseHalo(text string) (dm.Halo, error) {
	const form = "write V0,EARTH,ESCAPE,DENSITY in km/s and GeV/cm3, such as 220,232,544,0.3"
	halo := dm.DefaultHalo()
	fields := []*float64{&halo.V0KmS, &halo.EarthKmS, &halo.EscapeKmS, &halo.DensityGeVCm3}
	parts := strings.Split(text, ",")
	if len(parts) > len(fields) {
		return halo, fmt.Errorf("%q has %d parts; %s", text, len(parts), form)
	}
	for i, part := range parts {
		if part = strings.TrimSpace(part); part == "" {
			continue
		}
		value, err := units.Number(part)
		if err != nil {
			return halo, fmt.Errorf("%q is not a number; %s", part, form)
		}
		if *fields[i] = value; i == 0 {
			halo = halo.WithV0(value)
		}
	}
	return halo, halo.Validate()
}

// AsSalted keeps the Earth's speed of salts that release 0.1.0 drew for the same
// flags, unless --halo gives one. That release took the Sun's speed for it.
func (ch Choice) AsSalted(c *cli.Context, data *store.Combined) Choice {
	const sunLeadKmS = 12.6
	if parts := strings.Split(c.String("halo"), ","); len(parts) > 1 && strings.TrimSpace(parts[1]) != "" {
		return ch
	}
	salted := ch
	for _, net := range data.Nets {
		var s dm.Signal
		if s.UnmarshalJSON([]byte(net.Signal)) != nil || s.Target() != ch.Target || !slices.Contains(ch.MassesGeV, s.MassGeV()) {
			continue
		}
		old := ch.Halo
		if old.EarthKmS = s.Halo().EarthKmS; s.Halo() == ch.Halo {
			return ch
		} else if s.Halo() == old && math.Abs(old.EarthKmS-old.V0KmS-sunLeadKmS) < 1e-9 {
			salted.Halo = old
		}
	}
	if salted.Halo != ch.Halo {
		c.Notef("the Earth's speed is taken as %g km/s, for which the salts were drawn; salt again to get %g km/s", salted.Halo.EarthKmS, ch.Halo.EarthKmS)
	}
	return salted
}
