package dm

// The loss function holds the screening of the mixing in the medium.
var darkPhotons = absorbed("dark photon", "Dark-photon mass", "kinetic mixing κ",
	func(_ spec, epsilon complex128) (float64, error) { return loss(epsilon), nil })
