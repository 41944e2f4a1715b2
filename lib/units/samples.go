package units

import "fmt"

// ParseSamples is ParseDuration for a position in a template, where a bare
// count can only mean samples.
func ParseSamples(text string) (Duration, error) {
	if count, err := Count(text); err == nil {
		text = fmt.Sprint(count, "samples")
	}
	return ParseDuration(text)
}
