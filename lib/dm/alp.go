package dm

import "math"

// The axioelectric effect follows the photoelectric one, which ε₂ measures.
var axionLike = absorbed("axion-like particle", "Mass of the axion-like particle", "axioelectric coupling g_ae", true,
	func(massEV float64, epsilon complex128) float64 {
		return 3 * massEV * massEV * imag(epsilon) / (16 * math.Pi * fineStructure * electronMassEV * electronMassEV)
	})
