package spectrum

// A Doubt is a flaw of the data that may make a limit too strong, and that
// cannot be mended. No limit is set unless it is accepted by name.
type Doubt struct {
	Name string // one of DoubtNames
	Text string // the run, the cause and the remedy
}

// DoubtNames lists the names that a Doubt may have.
func DoubtNames() []string {
	return []string{
		"coarse-adc", "echoes", "polarity", "quiet-run", "riding-salts", "shared-time", "sharp-onset", "stepped-frames", "unequal-salts",
	}
}
