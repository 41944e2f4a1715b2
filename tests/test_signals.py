"""Each kind of signal through the tools, against the formulas of the manual."""

import csv
import html
import json
from dataclasses import dataclass

import numpy as np
import pytest
import signal_formulas as formulas
import uproot
import yaml
from hepdata_validator.full_submission_validator import FullSubmissionValidator
from scipy.stats import gamma, kstest

KG, SECONDS = 0.01, 100
TRIGGER = "--threshold 6sigma"
SMEAR = "rlim smear --events events.txt --exposure 2kg.day --resolution 1eV --threshold 6eV --max 30eV"


@dataclass
class Case:
    flags: str
    mass_ev: float
    formula: object
    quantity: str  # as the outputs must name it
    assumption: str

    @property
    def absorbed(self):
        return "cross section" not in self.quantity

    @property
    def branch(self):
        return "coupling" if self.absorbed else "xsec"

    @property
    def signal(self):
        return f"--target Si {self.flags} --masses {self.mass_ev}eV"

    def strength(self, multiple):
        return np.sqrt(multiple) if self.absorbed else multiple


ELECTRON, NUCLEON = "--signal electron --dielectric grid.tsv", "cross section per nucleon"
CASES = {
    "dark-photon": Case(
        "--signal dark-photon --dielectric optical.tsv",
        7.5,
        formulas.dark_photon,
        "kinetic mixing",
        "optical.tsv",
    ),
    "alp": Case(
        "--signal alp --dielectric optical.tsv --density 4.66g/cm3",
        12,
        lambda m: formulas.axion_like(m, 2 * formulas.CRYSTAL),
        "axioelectric coupling",
        "density 4.66 g/cm3",
    ),
    "sd-p": Case(
        "--signal sd-p", 3e8, lambda m: formulas.spin_dependent(m, 0.016), "cross section per proton", "Si-29"
    ),
    "sd-n": Case(
        "--signal sd-n",
        2e8,
        lambda m: formulas.spin_dependent(m, 0.156),
        "cross section per neutron",
        "Si-29",
    ),
    "light": Case("--mediator light", 5e8, lambda m: formulas.mediated(m, 0), NUCLEON, "light mediator"),
    "mediator": Case(
        "--mediator 0.3MeV --min-recoil 1eV",
        3e8,
        lambda m: formulas.mediated(m, 3e5, 1),
        NUCLEON,
        "mediator of 0.3 MeV",
    ),
    "electron": Case(ELECTRON, 1e7, formulas.electrons, "cross section per electron", "heavy mediator"),
    "electron-light": Case(
        f"{ELECTRON} --mediator light --band-gap 2eV",
        1e8,
        lambda m: formulas.electrons(m, 0, gap=2),
        "cross section per electron",
        "light mediator",
    ),
    "migdal": Case("--signal migdal --dielectric grid.tsv", 2e8, formulas.migdal, NUCLEON, "Migdal"),
}


@pytest.fixture(scope="module")
def inputs(module_sh):
    formulas.write_tables(module_sh.dir)
    module_sh(f"""
        printf 'energy_eV\\n7.123\\n11.456\\n' > events.txt
        traces sim --frames --frame-count 1e6 --detector-mass {KG}kg -o frames.root
        saltscan {TRIGGER} --energies 0.1eV:100eV:60 --salts 1e5 frames.root -o scan.root
        trigger {TRIGGER} frames.root | hist -o data.root
    """)
    return module_sh


@pytest.fixture(scope="module", params=CASES)
def case(request):
    chosen = CASES[request.param]
    chosen.deposits = chosen.formula(chosen.mass_ev)
    return chosen


def first_row(path):
    with uproot.open(path) as file:
        return {name: values[0] for name, values in file["limit"].arrays(library="np").items()}


def meta(path):
    with uproot.open(path) as file:
        return json.loads(str(file["meta"]))


def near(value, share):
    return pytest.approx(value, rel=share, abs=0)


@pytest.fixture(scope="module")
def scanned(inputs, case):
    """The table that rlim prints, beside its files."""
    return inputs(
        f"rlim scan.root {case.signal} --window 6eV:30eV -o limit.root --tsv limit.tsv --hepdata hep"
    ).stdout


def check_counting_limit(row, case, slack):
    """The error of the salts' response may only weaken the limit."""
    seen = case.deposits.seen(row["lo"], row["hi"], 1)
    multiple = gamma.ppf(0.9, row["events"] + 1) / (seen * KG * SECONDS / 86_400)
    assert 1 - slack < row["rate"] / (multiple * case.deposits.total * KG / 86_400) < 1 + slack
    for edge in ("", "_upper", "_linear", "_ceiling", "_shot"):
        multiple = row["rate" + edge] * 86_400 / (case.deposits.total * KG)
        assert row[case.branch + edge] == near(case.strength(multiple), 2e-3), edge


def test_smear_gives_the_poisson_limit(inputs, case):
    inputs(f"{SMEAR} {case.signal} --method window -o smear.root")
    row = first_row(inputs.dir / "smear.root")
    multiple = gamma.ppf(0.9, 3) / (2 * case.deposits.seen(6, 30, 1, least=3))
    assert row[case.branch] == row[f"{case.branch}_upper"] == near(case.strength(multiple), 2e-3)
    assert row["mass"] == near(case.mass_ev / 1e9, 1e-12)
    assert np.isnan(row["xsec"]) == case.absorbed


@pytest.mark.usefixtures("scanned")
def test_scan_gives_the_poisson_limit(inputs, case):
    check_counting_limit(first_row(inputs.dir / "limit.root"), case, 0.02)


def test_every_output_names_the_axis_and_the_quantity(inputs, case, scanned):
    inputs("rview plot limit.root -o limit.svg; rview report limit.root -o limit.html")
    read = lambda name: html.unescape((inputs.dir / name).read_text())
    for text in (scanned, *map(read, ("limit.tsv", "hep/submission.yaml", "limit.html", "limit.svg"))):
        text = " ".join(text.split()).lower()
        assert case.quantity in text
        assert case.assumption.lower() in text
        assert ("per nucleon" in text) == (case.quantity == NUCLEON)
    mass, unit = (case.mass_ev, "eV") if case.absorbed else (case.mass_ev / 1e9, "GeV")
    limit = first_row(inputs.dir / "limit.root")[f"{case.branch}_upper"]

    assert f"({unit}/c" in read("limit.svg")
    assert ("(cm" in read("limit.svg")) == ("cm2 " in scanned) == (not case.absorbed)
    assert float(scanned.split("\n\n")[1].splitlines()[2].split()[2]) == near(limit, 5e-3)
    assert f"{limit:.4g}" in read("limit.html")
    tsv = csv.DictReader((line for line in read("limit.tsv").splitlines() if line[0] != "#"), delimiter="\t")
    assert float(next(tsv)[f"{case.branch}_upper"]) == limit

    with uproot.open(inputs.dir / "limit.root") as file:
        graph = file[f"{case.branch}_upper_curve"]
        assert np.ravel(graph.values()) == near([mass, limit], 1e-12)
        x_title, y_title = graph.member("fTitle").split(";")[1:]
    assert x_title == f"mass ({unit})"
    assert case.quantity in y_title

    assert FullSubmissionValidator().validate(directory=str(inputs.dir / "hep"))
    data = yaml.safe_load(read("hep/limits.yaml"))
    x, y = data["independent_variables"][0], data["dependent_variables"][0]
    assert (x["header"]["units"], x["values"][0]["value"]) == (unit, near(mass, 1e-6))
    assert case.quantity.removesuffix(" per nucleon") in y["header"]["name"]
    assert y["header"].get("units") == (None if case.absorbed else "cm$^2$")
    assert y["values"][0]["value"] == near(limit, 1e-6)
    assert meta(inputs.dir / "limit.root")["format"] == 2


def check_energies(energies, case):
    if case.absorbed:
        assert set(energies) == {case.mass_ev}
    else:
        assert kstest(energies, case.deposits.share_below).pvalue > 1e-3


def test_salts_are_drawn_from_the_signal_and_give_its_limit(inputs, case):
    # A drawn spectrum travels with its salts, so that rlim needs neither flags nor table.
    inputs(f"""
        salt {case.signal} --rate 2kHz frames.root | tee salted.root | trigger {TRIGGER} | hist -o net.root
        rlim data.root net.root {case.signal if case.absorbed else ""} --window 6eV:30eV -o drawn.root
    """)
    with uproot.open(inputs.dir / "salted.root") as file:
        energies = file["salts"]["energy"].array(library="np")
    check_energies(energies[:10_000], case)
    row = first_row(inputs.dir / "drawn.root")
    check_counting_limit(row, case, 0.005 + 4 / np.sqrt(row["net"] * len(energies)))
    for name in ("salted.root", "net.root"):
        assert meta(inputs.dir / name)["format"] == (1 if case.absorbed else 2)


def test_true_signal_has_its_rate_and_spectrum(inputs, case):
    rate_hz, seconds = 500, 10
    strength = case.strength(rate_hz * 86_400 / (case.deposits.total * KG))
    flag = f"--coupling {strength}" if case.absorbed else f"--cross-section {strength}cm2"
    inputs(f"""
        traces sim --frames --frame-count 1e5 {case.signal} {flag} --detector-mass {KG}kg --truth truth.tsv -o true.root
        rlim model --frame-time 100us --resolution 1eV {case.signal} {flag} --detector-mass {KG}kg -o model.root
    """)
    energies = np.loadtxt(inputs.dir / "truth.tsv", skiprows=2, usecols=1)
    assert abs(len(energies) - rate_hz * seconds) < 4 * np.sqrt(rate_hz * seconds)
    check_energies(energies, case)
    assert meta(inputs.dir / "true.root")["history"][-1]["settings"]["signal_rate_hz"] == near(rate_hz, 2e-3)
    assert meta(inputs.dir / "model.root")["history"][-1]["settings"]["rate_hz"] == near(rate_hz, 2e-3)


def test_a_wrong_scale_moves_the_line_and_not_its_rate(inputs):
    case = CASES["dark-photon"]
    inputs(f"{SMEAR} {case.signal} --method window --scale-error 10% -o scaled.root")
    true = formulas.dark_photon(7.5)
    true.energies = 0.9 * true.energies
    expected = np.sqrt(gamma.ppf(0.9, 3) / (2 * true.seen(6, 30, 1)))
    assert first_row(inputs.dir / "scaled.root")["coupling"] == near(expected, 2e-3)


def test_absorption_in_a_detector_of_unknown_mass_gives_rates_only(inputs):
    flags = "--target Ge --signal dark-photon --dielectric optical.tsv --masses 8eV"
    assert "give --detector-mass" in inputs(f"rlim scan.root {flags} -o rates.root").stderr
    row = first_row(inputs.dir / "rates.root")
    assert np.isnan(row["coupling_upper"])
    assert 0 < row["rate_upper"] < 1
