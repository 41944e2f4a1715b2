package limittext

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"brine/lib/store"
)

// TSV returns comment lines, a row of the limit tree's branch names, and every
// row at full precision. The last column repeats the kind of response, so that
// it outlives the comments.
func TSV(l *store.Limits) []byte {
	names := []string{
		"mass", "energy", "rate", "rate_linear", "rate_ceiling", "rate_shot", "xsec", "xsec_linear", "xsec_ceiling", "xsec_shot",
		"scale", "lambda", "lo", "hi", "events", "net", "net_error", "signal_events",
	}
	if l.Subtracted {
		names = append(names, "rate_subtracted", "rate_subtracted_error")
	}
	var text []byte
	for _, line := range describeWithWarnings(l) {
		text = fmt.Appendf(text, "# %s\n", line)
	}
	text = fmt.Appendf(text, "# Units: mass GeV; energy, lo and hi %s; rates Hz; xsec cm2. inf: no limit. nan: does not apply.\n", l.Header.Unit)
	text = fmt.Appendf(text, "%s\tresponse\n", strings.Join(names, "\t"))
	for _, r := range l.Rows {
		values := []float64{
			r.MassGeV, r.Energy, r.Rate, r.RateLinear, r.RateCeiling, r.RateShot, r.Xsec, r.XsecLinear, r.XsecCeiling, r.XsecShot,
			r.Scale, r.Lambda, r.Lo, r.Hi, r.Events, r.Net, r.NetError, r.SignalEvents, r.RateSubtracted, r.RateSubtractedError,
		}
		for _, value := range values[:len(names)] {
			text = fmt.Appendf(text, "%s\t", exact(value))
		}
		text = fmt.Appendf(text, "%s\n", l.ResponseKind)
	}
	return text
}

func exact(value float64) string {
	if math.IsInf(value, 1) {
		return "inf"
	}
	return strings.ToLower(strconv.FormatFloat(value, 'g', -1, 64))
}
