"""Some rows of docs/coverage.md on short streams, and the generator behind them."""

import os
from dataclasses import replace

import numpy as np
import pytest
from toys import verdict
from toys.detectors import FRAMES, WAVEFORM
from toys.search import Row, scan
from toys.signals import Line, Recoils
from toys.tables import SECTIONS

FEW = "--salts 5000"
CROWDED = [Row(FRAMES, Line(5), 0.09, salts=FEW), Row(WAVEFORM, Line(3), 2, salts=FEW)]
QUICK = [
    Row(FRAMES, Line(3000), 5e-6, salts=FEW),
    Row(WAVEFORM, Recoils(150), 0.01, background=True, salts=FEW),
    *(row for rows in SECTIONS.values() for row in rows if row.quick),
]


@pytest.fixture(autouse=True)
def tools_on_path(tools, monkeypatch):
    monkeypatch.setenv("PATH", str(tools), prepend=os.pathsep)


def run(row, toys=verdict.QUICK_TOYS):
    return verdict.run(replace(row, detector=replace(row.detector, seconds=row.detector.seconds / 5)), toys)


@pytest.mark.parametrize("row", QUICK, ids=lambda row: row.name)
def test_limits_are_true_and_of_use(row):
    assert run(row).faults() == []


@pytest.mark.parametrize("row", CROWDED, ids=lambda row: row.name)
def test_limits_hold_where_the_linear_one_fails(row):
    outcome = run(row)
    assert outcome.faults() == []
    assert outcome.excluded_by_linear > verdict.most_exclusions(outcome.toys)


def test_a_quick_row_tells_90_from_60_percent():
    assert verdict.chance_of_failing(verdict.QUICK_TOYS, 0.1) < 0.01
    assert verdict.chance_of_failing(verdict.QUICK_TOYS, 0.4) > 0.95


@pytest.mark.parametrize(("factor", "fault"), [(0.5, "truth is excluded"), (10, "is of use")])
def test_limits_that_are_off_fail_their_row(factor, fault):
    def off(toy, importer):
        return {name: factor * hz for name, hz in scan(toy, importer).items()}

    (found,) = run(Row(FRAMES, Line(10), 1e-3, salts=FEW, chain=off), toys=4).faults()
    assert fault in found


def test_a_false_alarm_fails_its_row():
    row = Row(FRAMES, Line(10), 1e-3, chain=lambda toy, _: toy.limit("", "absent.root"))
    (found,) = run(row, toys=1).faults()
    assert "refused" in found
    assert run(replace(row, refusal="absent"), toys=1).faults() == []


def test_rows_have_names_of_their_own():
    for rows in SECTIONS.values():
        assert len({row.name for row in rows}) == len(rows)


def test_toy_pulses_follow_their_formula_between_samples():
    seconds = np.maximum(np.arange(300) - 20.3, 0) / 125e3
    peak = np.exp(-0.4) - np.exp(-2)  # the template's highest sample, 40 µs on
    expected = 7 * 20 * (np.exp(-seconds / 100e-6) - np.exp(-seconds / 20e-6)) / peak
    np.testing.assert_allclose(WAVEFORM.pulses(300, np.array([20.3]), np.array([7.0])), expected, atol=1e-9)
