package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"brine/cmd/internal/signalflags"
	"brine/lib/cli"
	"brine/lib/dm"
	"brine/lib/units"
)

var overburdenFlags = []cli.Flag{
	{Name: "overburden", Value: "COLUMNS", Usage: "the matter overhead, such as air:1033g/cm2,rock:30mwe,Cu:44.8g/cm2, which gives the excluded region " +
		"an upper edge; a formula is a closed shield, and air that is not named is that at sea level"},
	{Name: "latitude", Value: "DEGREES", Usage: "of the site, such as 37.9, or -37.1 in the south; needed with --overburden"},
	{Name: "hour", Value: "WHICH", Usage: "of the day, under --overburden: mean, or worst for data that cover the day unevenly (default: worst if the live time is under a day)"},
	{Name: "transport", Value: "MODEL", Default: string(dm.Unscattered), Usage: "through the overburden: unscattered, or for comparison with published searches straight"},
}

// readOverburden returns nil if there is none.
func readOverburden(c *cli.Context) (site *dm.Overburden, wholeDay bool) {
	if !c.IsSet("overburden") {
		c.Refuse("without --overburden", "latitude", "hour", "transport")
		return nil, false
	}
	latitudeDeg := cli.Get(c, "latitude", readLatitude)
	transport := dm.Transport(cli.Get(c, "transport", cli.OneOf(string(dm.Unscattered), string(dm.Straight))))
	site = cli.Get(c, "overburden", func(text string) (*dm.Overburden, error) {
		if !c.IsSet("latitude") {
			return nil, errors.New("needs --latitude, which sets how much of the dark matter comes from below; give the site's, such as --latitude 37.9")
		}
		var columns []dm.Column
		for item := range strings.SplitSeq(text, ",") {
			material, amount, found := strings.Cut(item, ":")
			if !found {
				return nil, fmt.Errorf("%q is no column; write a material and its amount, such as air:1033g/cm2", item)
			}
			material = strings.TrimSpace(material)
			if err := signalflags.CheckCapitals(material); err != nil {
				return nil, err
			}
			gCm2, err := units.GramsPerSquareCm(amount)
			if err != nil {
				return nil, fmt.Errorf("%w; a thickness must first be multiplied by the density", err)
			}
			columns = append(columns, dm.Column{Material: material, GCm2: gCm2})
		}
		return dm.NewOverburden(columns, latitudeDeg, transport)
	})
	hour := cli.Get(c, "hour", cli.OneOf("mean", "worst"))
	if hour == "worst" && site != nil {
		site = site.AtWorstHour()
	}
	return site, hour == "mean"
}

func readLatitude(text string) (float64, error) {
	degrees, err := strconv.ParseFloat(strings.TrimSpace(strings.TrimSuffix(strings.TrimSuffix(text, "deg"), "°")), 64)
	if err != nil || !(degrees >= -90 && degrees <= 90) {
		return 0, fmt.Errorf("%q is no latitude; write degrees from -90 to 90, negative in the south", text)
	}
	return degrees, nil
}
