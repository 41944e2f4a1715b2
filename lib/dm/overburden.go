package dm

// Transport is a model of what an overburden does to the particles that cross it.
type Transport string

const (
	// Unscattered counts only the particles that meet no nucleus on their way, so it cannot overstate the signal.
	Unscattered Transport = "unscattered"
	// Straight slows every particle along a straight line, as published searches
	// do. It overstates the signal of light particles, and is for comparison.
	Straight Transport = "straight"
)
