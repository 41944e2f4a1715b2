package limittext

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"brine/lib/store"
)

// TSV returns comment lines, a row of the limit tree's branch names, and every
// row at full precision. The last columns repeat the kind of response, the transport
// and any accepted refusals, so that they outlive the comments.
func TSV(l *store.Limits) []byte {
	var text []byte
	for _, line := range describeInFull(l) {
		text = fmt.Appendf(text, "# %s\n", line)
	}
	text = fmt.Appendf(text, "# Quote the upper limits. Units: mass GeV; energy, lo and hi %s; rates Hz; xsec cm2. inf: no limit. nan: does not apply.\n", l.Header.Unit)
	markNames, marks := "response", l.ResponseKind
	if l.Overburden != "" {
		text = fmt.Appendf(text, "# Only the band from xsec_upper to xsec_overburden is excluded; xsec_unshielded ignores the overburden.\n")
		markNames, marks = markNames+"\ttransport", marks+"\t"+oneLine(l.Transport)
	}
	if len(l.Accepted) > 0 {
		markNames, marks = markNames+"\taccepted", marks+"\t"+oneLine(strings.Join(l.Accepted, ","))
	}
	columns := l.Columns()
	for _, c := range columns {
		text = fmt.Appendf(text, "%s\t", c.Name)
	}
	text = fmt.Appendf(text, "%s\n", markNames)
	for row := range l.Rows {
		for _, c := range columns {
			text = fmt.Appendf(text, "%s\t", exact(c.Values.([]float64)[row]))
		}
		text = fmt.Appendf(text, "%s\n", marks)
	}
	return text
}

func exact(value float64) string {
	if math.IsInf(value, 1) {
		return "inf"
	}
	return strings.ToLower(strconv.FormatFloat(value, 'g', -1, 64))
}
