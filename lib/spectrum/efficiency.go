package spectrum

// Efficiency follows the salts of one energy in live time through the trigger and a cut.
type Efficiency struct {
	Energy    float64
	Salts     float64
	Triggered float64 // those with an event at the peak of their own response
	Passed    float64 // those whose event passed the cut too
}
