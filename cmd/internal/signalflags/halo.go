package signalflags

import (
	"fmt"
	"strings"

	"brine/lib/dm"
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
