"""uproot and HEPData's validator judge the outputs of a band."""

import math

import pytest
import uproot
import yaml
from hepdata_validator.full_submission_validator import FullSubmissionValidator


@pytest.fixture(scope="module")
def band(module_sh):
    """The lightest mass is below the threshold, and the heaviest is too rare to have a band."""
    module_sh("""
        echo '# no events' > events.txt
        rlim smear --events events.txt --unit keV --exposure 1g.day --resolution 0eV --threshold 1keV --max 9keV \\
          --target Si --masses 0.1GeV,5GeV,10GeV,1e9GeV --overburden air:1033g/cm2 --latitude 37.9 \\
          -o band.root --hepdata band
    """)
    with uproot.open(module_sh.dir / "band.root") as file:
        tree = file["limit"].arrays(library="np")
        assert [math.isinf(edge) for edge in tree["xsec_overburden"]] == [True, False, False, True]
        yield file, tree, module_sh.dir / "band"


def test_the_outline_is_closed(band):
    file, tree, _ = band
    masses, xsecs = file["xsec_region"].values()
    lower, upper = tree["xsec_upper"], tree["xsec_overburden"]
    assert list(masses) == [5, 10, 10, 5, 5]
    assert list(xsecs) == [lower[1], lower[2], upper[2], upper[1], lower[1]]
    assert list(file["xsec_overburden_curve"].values()[1]) == list(upper[1:3])


def test_hepdata_holds_both_edges(band):
    _, tree, folder = band
    assert FullSubmissionValidator().validate(directory=str(folder))
    variables = yaml.safe_load((folder / "limits.yaml").read_text())["dependent_variables"]
    headings = {"xsec_upper": "Upper limit", "xsec_overburden": "Upper edge", "xsec_unshielded": "ignores"}
    for variable, (branch, heading) in zip(variables, headings.items(), strict=True):
        assert heading in variable["header"]["name"]
        expected = ["-" if math.isinf(x) else pytest.approx(x, rel=1e-6, abs=0) for x in tree[branch]]
        assert [cell["value"] for cell in variable["values"]] == expected
