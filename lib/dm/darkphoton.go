package dm

// The loss function holds the screening of the mixing in the medium.
var darkPhotons = absorbed("dark photon", "Dark-photon mass", "kinetic mixing κ", false,
	func(_ float64, epsilon complex128) float64 { return loss(epsilon) })
