package limit

import (
	"fmt"
	"slices"
	"strings"

	"brine/lib/spectrum"
)

func (s Settings) accepted() []string {
	return strings.FieldsFunc(s.Accept, func(r rune) bool { return r == ',' || r == ' ' })
}

func (s Settings) checkAccepted() error {
	for _, name := range s.accepted() {
		if !slices.Contains(spectrum.DoubtNames(), name) {
			return fmt.Errorf("there is no refusal %q to accept; choose among %s", name, strings.Join(spectrum.DoubtNames(), ", "))
		}
	}
	return nil
}

// refuse returns an error for the doubts that the settings do not accept.
func (s Settings) refuse(doubts []spectrum.Doubt) error {
	var texts, names []string
	for _, d := range doubts {
		if !slices.Contains(s.accepted(), d.Name) {
			texts, names = append(texts, d.Text), append(names, d.Name)
		}
	}
	if len(names) == 0 {
		return nil
	}
	slices.Sort(names)
	return fmt.Errorf("%s. A limit could be too strong, so none is set; `--accept %s` goes on, and marks every output",
		strings.Join(texts, ". "), strings.Join(slices.Compact(names), ","))
}

// Accepted returns the doubts that were accepted on the way to these results.
// Whoever reports the results must show them.
func (a *Analysis) Accepted(results []Result) []spectrum.Doubt {
	for i := range results {
		if doubts := results[i].doubts(); doubts != nil {
			return slices.Concat(a.measurement.Doubts, doubts)
		}
	}
	return a.measurement.Doubts
}

func (r *Result) doubts() []spectrum.Doubt {
	if !(r.coverage.EventsPerPulse > 1.05) {
		return nil
	}
	return []spectrum.Doubt{{Name: "echoes", Text: fmt.Sprintf("one pulse gives %.2g events or more that cannot be told apart, so counts are not Poisson; "+
		"cut the echoes with --cut '!echo', or lengthen the trigger's --merge", r.coverage.EventsPerPulse)}}
}
