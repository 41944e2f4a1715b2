"""The tutorials run, and what they show is what the tools print."""

import math
import re

import pytest
import uproot


def commands(page):
    return "".join(re.findall(r"^```bash\n(.*?)^```", page, re.MULTILINE | re.DOTALL))


def rows(text):
    """The energy, upper limit, limit, ceiling, shot-noise bound and linear limit of each row of a table."""
    found = re.findall(r"^ *([\d.]+) eV((?: +\S+){5})", text, re.MULTILINE)
    return [
        [float(cell.replace("none", "inf")) for cell in (energy, *rest.split())] for energy, rest in found
    ]


def test_tutorial(sh, checkout, shared):
    page = (checkout / "docs/tutorial.md").read_text()
    done = sh(f"BRINE_DATA='{shared}'\n{commands(page)}")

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


def test_tutorial_of_two_sensors(sh, checkout):
    page = (checkout / "docs/channels.md").read_text()
    done = sh(commands(page))

    assert float(re.search(r"predicted σ +([\d.]+) eV", done.stderr)[1]) == pytest.approx(1, abs=0.03)
    # Above 4.5 eV, 10 s hold 50 exp(-4.5/3) shared pulses, and 280 exp(-4.5/3h) singles that read as h of their energy.
    events, passed = map(int, re.search(r"(\d+) events, of which (\d+) pass", done.stderr).groups())
    shared, singles = 50 * math.exp(-1.5), sum(280 * math.exp(-1.5 / h) for h in (0.9764, 0.8793))
    assert passed == pytest.approx(shared, abs=3 * math.sqrt(shared))
    assert events - passed == pytest.approx(singles, abs=3 * math.sqrt(singles))

    shown = re.findall(r"^\| \d eV \| ([\d.]+) \| ([\d.]+) \|$", page, re.MULTILINE)
    for column, name in enumerate(("limit.root", "uncut.root")):
        with uproot.open(sh.dir / name) as file:
            upper_hz = file["limit"]["rate_upper"].array(library="np")
        assert upper_hz == pytest.approx([float(row[column]) for row in shown], rel=0.1)
    assert (sh.dir / "report.html").exists()
