"""HEPData's validator, PyYAML and uproot judge the text forms of a limit."""

import csv
import math

import numpy as np
import pytest
import uproot
import yaml
from hepdata_validator.full_submission_validator import FullSubmissionValidator

SMEAR = "rlim smear --events events.txt --unit keV --exposure 1kg.day --resolution 0eV --threshold 1keV --max 9keV"
RECOILS = "rlim scan.root --target Si --detector-mass 10g --masses 5MeV,200MeV,1GeV"
COMMANDS = {
    "recoils": RECOILS,
    "nolt": f"{RECOILS} --response nolt",
    "3sigma": f"{RECOILS} --response 3sigma",
    "lines": "rlim scan.root --signal line",
    "table": "rlim scan.root --spectrum flat.txt --unit eV --detector-mass 10g",
    "smear": f"{SMEAR} --target CaWO4 --masses 0.1GeV,10GeV",
    "smear_lines": f"{SMEAR} --energies 0.5keV,5keV",
    "smear_table": f"{SMEAR} --spectrum flat.txt",
    "smear_no_limit": f"{SMEAR} --target Ge --masses 10MeV",
}


@pytest.fixture(scope="module")
def inputs(module_sh):
    module_sh("""
        printf '2\\n3\\n' > events.txt
        printf '2 1e6\\n20 1e6\\n' > flat.txt
        traces sim --frames --frame-count 2e5 --seed 1 | saltscan --threshold 3sigma -o scan.root
    """)
    return module_sh


@pytest.fixture(scope="module", params=COMMANDS)
def result(request, inputs):
    name = request.param
    done = inputs(f"{COMMANDS[name]} -o {name}.root --tsv {name}.tsv --hepdata {name}")
    with uproot.open(inputs.dir / f"{name}.root") as file:
        return inputs.dir / name, file["limit"].arrays(library="np"), done


def test_validator_accepts_the_submission(result):
    validator = FullSubmissionValidator()
    valid = validator.validate(directory=str(result[0]))
    assert valid, [m.message for messages in validator.get_messages().values() for m in messages]


def test_hepdata_holds_the_limits_as_numbers(result):
    path, tree, _ = result
    data = yaml.safe_load((path / "limits.yaml").read_text())
    branch = next(b for b in ("xsec_upper", "rate_upper", "scale_upper") if not np.isnan(tree[b]).all())
    values = [cell["value"] for cell in data["dependent_variables"][0]["values"]]
    assert values == ["-" if math.isinf(x) else pytest.approx(x, rel=1e-6, abs=0) for x in tree[branch]]
    if path.name in ("recoils", "smear"):
        assert (values[0] == "-") == (path.name == "smear")
        assert isinstance(values[-1], float)
        masses = [cell["value"] for cell in data["independent_variables"][0]["values"]]
        assert masses == pytest.approx(tree["mass"])


def test_tsv_equals_the_tree(result):
    path, tree, _ = result
    lines = path.with_suffix(".tsv").read_text().splitlines()
    rows = list(csv.DictReader((line for line in lines if not line.startswith("#")), delimiter="\t"))
    assert set(rows[0]) == {*tree, "response"}
    for branch, values in tree.items():
        np.testing.assert_array_equal([float(row[branch]) for row in rows], values, err_msg=branch)


def test_upper_limit_leads_and_joins_the_ranges(result):
    path, tree, done = result
    joined = np.isnan(tree["rate_ceiling"]) | (tree["rate_ceiling"] >= tree["rate_shot"])
    for name in ("rate", "xsec", "scale"):
        limit, shot = tree[name], tree[f"{name}_shot"]
        np.testing.assert_array_equal(tree[f"{name}_upper"], np.where(joined, np.fmin(limit, shot), shot))
    first = "mass energy rate_upper rate_linear rate_ceiling rate_shot xsec_upper xsec_linear"
    assert "\n" + first.replace(" ", "\t") in path.with_suffix(".tsv").read_text()
    heading = done.stdout.split("\n\n")[1].split()
    assert heading[1] == "upper" or path.name.startswith("smear")


def test_historical_responses_and_warnings_are_in_every_output(result):
    path, _, done = result
    files = [
        path.with_suffix(".tsv").read_text(),
        str(list(yaml.safe_load_all((path / "submission.yaml").read_text()))),
    ]
    root = path.with_suffix(".root").read_bytes().decode("latin-1")
    for text in [*files, root, done.stdout, (path / "limits.yaml").read_text()]:
        assert ("historical" in text.lower()) == (path.name in ("nolt", "3sigma"))
    warnings = [line.split("warning: ", 1)[1] for line in done.stderr.splitlines() if "warning: " in line]
    description = list(yaml.safe_load_all((path / "submission.yaml").read_text()))[1]["description"]
    assert ("warning" in done.stdout) == bool(warnings)
    for warning in warnings:
        assert warning in files[0]
        assert warning in description
