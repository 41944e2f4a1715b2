"""docs/tutorial.md runs on the real files, and what it shows is what the tools print."""

import math
import re

import pytest
import uproot


def rows(text):
    """The energy, upper limit, limit, ceiling, shot-noise bound and linear limit of each row of a table."""
    found = re.findall(r"^ *([\d.]+) eV((?: +\S+){5})", text, re.MULTILINE)
    return [
        [float(cell.replace("none", "inf")) for cell in (energy, *rest.split())] for energy, rest in found
    ]


def test_tutorial(sh, checkout, shared):
    page = (checkout / "docs/tutorial.md").read_text()
    commands = "".join(re.findall(r"^```bash\n(.*?)^```", page, re.MULTILINE | re.DOTALL))
    done = sh(f"BRINE_DATA='{shared}'\n{commands}")

    sigma_ev = float(re.search(r"predicted σ +([\d.]+) eV", done.stderr)[1])
    assert sigma_ev == pytest.approx(0.32, abs=0.01)
    with uproot.open(sh.dir / "limit.root") as file:
        limit = file["limit"].arrays(["energy", "rate_upper"], library="np")
    # 438 records of 2000 samples of 4.8 µs, less one template, with no event: Poisson's ln 10.
    live_seconds = 437 * 2000 * 4.8e-6
    assert limit["rate_upper"][limit["energy"] == 3] == pytest.approx([math.log(10) / live_seconds], rel=0.01)

    shown, printed = rows(page), rows(done.stdout)
    assert len(shown) == len(printed) > 0
    for row, expected in zip(printed, shown, strict=True):
        assert row == pytest.approx(expected, rel=0.1)
    assert (sh.dir / "report.html").exists()
