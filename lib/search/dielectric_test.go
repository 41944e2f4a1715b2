package search_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"brine/internal/errtest"
	"brine/internal/floattest"
	"brine/lib/dm"
	"brine/lib/search"
)

func readDielectric(t *testing.T, text string) (*dm.Dielectric, error) {
	path := filepath.Join(t.TempDir(), "eps.txt")
	errtest.Check(t, os.WriteFile(path, []byte(text), 0o600))
	return search.ReadDielectric(path)
}

func TestEveryFormOfAnOpticalTableGivesItsLoss(t *testing.T) {
	// ε is (2 + i)² = 3 + 4i at 2 eV and (3 + i)² = 8 + 6i at 4 eV, and so 5.5 + 5i between them.
	const want = 0.3e9 / 2.33e-3 * 5 / (5.5*5.5 + 5*5) / 6.582120e-16 * 86400
	for _, text := range []string{
		"energy eps1 eps2\n2 3 4\n4 8 6\n",
		"ε₂;ω [keV];ε₁\r\n6;0,004;8\r\n4;0,002;3\r\n",
		"E n k\n2 2 1\n2 2 1\n4 3 1\n",
		"wl,n,k\n0.309960496,3,1\n0.619920992,2,1\n",
		"wavelength [nm],n,k\n309.960496,3,1\n619.920992,2,1\n",
		"wl,n\n0.309960496,3\n0.619920992,2\n\nwl,k\n0.309960496,1\n0.619920992,1\n",
	} {
		d, err := readDielectric(t, text)
		errtest.Check(t, err)
		model := dm.Model{Kind: dm.KindDarkPhoton, Target: "Si", Halo: dm.DefaultHalo(), Dielectric: d}
		floattest.CheckNear(t, text, errtest.Must(model.Signal(3e-9)).Total(), want, 1e-8)
	}
}

func TestEveryFormOfAGridGivesOneSignal(t *testing.T) {
	definitions := map[string]bool{}
	for _, text := range []string{
		"energy momentum eps1 eps2\n1 30 3 4\n1 9000 2 1\n20 30 8 6\n20 9000 1 0.5\n",
		"A. Author and B. Author, Journal of Physics9(2016) 663.\n1 30 3 4\n20 30 8 6\n1 9000 2 1\n20 9000 1 0.5\n",
		"q [keV/c],eps2,eps1,omega (eV)\n9,0.5,1,20\n0.03,4,3,1\n9,1,2,1\n0.03,6,8,20\n",
		"energy momentum eps1 eps2\n1 30 3 4\n1 9000 2 1\n20 30 8 6\n20 9000 1 0.6\n", // another material
	} {
		d, err := readDielectric(t, text)
		errtest.Check(t, err)
		s := errtest.Must(dm.Model{Kind: dm.KindElectron, Target: "Si", Halo: dm.DefaultHalo(), Dielectric: d}.Signal(0.01))
		definitions[fmt.Sprint(s.Assumptions(), s.Total())] = true
		if len(definitions) != 1+strings.Count(text, "0.6") {
			t.Fatalf("%q gives %v", text, definitions)
		}
	}
}

func TestBadDielectricTablesAreRefused(t *testing.T) {
	const optical, grid = "energy eps1 eps2\n", "energy momentum eps1 eps2\n1 30 3 4\n1 9000 2 1\n"
	for text, cause := range map[string]string{
		"":                                      "0 rows",
		"energy eps2\n1 2\n3 4\n":               "2 columns",
		"2 3 4\n4 8 6\n":                        "does not say what the columns hold",
		"wavelength n k\n300 2 1\n600 3 1\n":    "unit of column",
		"energy (a.u.),n,k\n0.1,2,1\n0.2,3,1\n": "unit of column",
		"wl,n\n0.3,3\n0.6,2\nwl,k\n0.3,1\n0.7,1\n": "different wavelengths",
		"wl n k\n0 2 1\n0.6 3 1\n":                 "negative or not finite",
		optical + "2 3 4\n":                        "at least two",
		optical + "-2 3 4\n4 8 6\n":                "negative or not finite",
		optical + "2 3 -4\n4 8 -6\n":               "give it positive",
		optical + "2 3 nan\n4 8 6\n":               "line 2",
		optical + "2 3 4\n2 3 5\n4 8 6\n":          "each point of the grid once",
		grid + "20 30 8 6\n":                       "3 rows for 2 energies and 2 momenta",
		grid + "20 30 8 6\n1 9000 2 1\n":           "is there twice",
		grid + "20 30 8 6\n20 9000 inf 1\n":        "not finite",
		"energy wl n k\n2 0.62 2 1\n4 0.31 3 1\n":  "name them energy, momentum",
	} {
		_, err := readDielectric(t, text)
		t.Run(cause, func(t *testing.T) { errtest.Mentions(t, err, "eps.txt", cause) })
	}
}
