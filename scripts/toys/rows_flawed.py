"""Rows for the flaws of real detectors and analyses."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .detectors import FRAMES, WAVEFORM, Detector
from .search import Limit, Row, Toy
from .signals import Line, Recoils, Signal

Runs = list[NDArray[Any]]

PEDESTAL_COUNTS = 1000


def interrupted(toy: Toy, fill: float | None, pieces: int) -> Runs:
    """Two fifths of the time hold this value in place of data, or else the last true sample."""
    stream = toy.stream()
    if toy.row.detector.filter_stage:
        stream = np.round(stream + PEDESTAL_COUNTS).astype(np.int16)
    for piece in np.array_split(stream, pieces):
        start = toy.rng.integers(1, len(piece) // 2)
        piece[start : start + 2 * len(piece) // 5] = piece[start - 1] if fill is None else fill
    return [stream]


RAIL = partial(interrupted, fill=np.iinfo(np.int16).max, pieces=3)
ZEROS = partial(interrupted, fill=0, pieces=3)
REPEATS = partial(interrupted, fill=None, pieces=20)
RAILS_AND_FILLS = [
    Row(WAVEFORM, Line(10), 0.005, "on the rail", runs=RAIL, quick=True),
    Row(WAVEFORM, Line(10), 0.005, "zeros", runs=ZEROS),
    Row(WAVEFORM, Line(10), 0.005, "a repeated value", runs=REPEATS),
    Row(FRAMES, Line(8), 0.005, "zeros", runs=ZEROS),
    Row(FRAMES, Recoils(150), 0.005, "a repeated value", runs=REPEATS),
]


def unequal(toy: Toy, short_noise_sigmas: float) -> Runs:
    return [toy.stream(0.98), toy.stream(0.02, short_noise_sigmas)]


NOISY = partial(unequal, short_noise_sigmas=2)
UNEQUAL_RUNS = [
    Row(FRAMES, Line(8), 0.01, "a short run of 2 σ", runs=NOISY, quick=True),
    Row(FRAMES, Line(4), 0.003, "a short run of 1.3 σ", runs=partial(unequal, short_noise_sigmas=1.3)),
    Row(WAVEFORM, Line(8), 0.005, "a short run of 2 σ", runs=NOISY),
]


def with_noise(toy: Toy, sigmas: float) -> Runs:
    return [toy.stream(noise_sigmas=sigmas)]


def drifting(toy: Toy) -> Runs:
    return [np.concatenate([toy.stream(0.1, sigmas) for sigmas in np.linspace(0.7, 1.2, 10)])]


QUIET, LOUD = partial(with_noise, sigmas=0.7), partial(with_noise, sigmas=1.3)
NOISE_UNLIKE_SIGMA = [
    Row(FRAMES, Line(5), 0.005, "noise of 0.7 σ", runs=QUIET),
    Row(FRAMES, Recoils(150), 0.005, "noise of 1.3 σ", runs=LOUD),
    Row(WAVEFORM, Recoils(150), 0.005, "noise of 0.7 σ", runs=QUIET),
    Row(WAVEFORM, Line(5), 0.005, "noise from 0.7 to 1.2 σ", runs=drifting),
]

HALF_OCTAVES = "8eV:1024eV:15"
INTERPOLATED_LINES = [
    Row(FRAMES, Line(287.4), 0.005, "noise of 0.7 σ", runs=QUIET, salt_energies=HALF_OCTAVES, quick=True),
    Row(FRAMES, Line(19), 0.005, "noise of 1.3 σ", runs=LOUD, salt_energies=HALF_OCTAVES),
    Row(FRAMES, Line(13), 0.005, "30 salts", salt_energies=HALF_OCTAVES, salts="--salts 30"),
    Row(FRAMES, Line(4.7), 0.005, "salts an octave apart", salt_energies="2eV:16eV:4"),
    Row(WAVEFORM, Line(27), 0.002, "noise of 0.7 σ", runs=QUIET, salt_energies=HALF_OCTAVES),
]


def rounded(toy: Toy, step: float) -> Runs:
    return [step * np.round(toy.stream() / step + toy.rng.random())]


def inverted(toy: Toy) -> Runs:
    return [-toy.stream()]


RAW_NOISE_COUNTS = 42.8  # the waveform's rms
NEAR_A_REFUSAL = [
    Row(FRAMES, Line(6.5), 0.005, "steps of σ/150", runs=partial(rounded, step=1 / 150), refusal="stepped"),
    Row(FRAMES, Line(5), 0.005, "noise of 0.5 σ", runs=partial(with_noise, sigmas=0.5)),
    Row(WAVEFORM, Line(6), 0.005, "noise of 0.6 counts", runs=partial(rounded, step=RAW_NOISE_COUNTS / 0.6)),
    Row(WAVEFORM, Line(6), 0.001, "pulses go down", runs=inverted, refusal="polarity"),
]


def long_chain(toy: Toy, importer: str, cut: str, energies_ev: tuple[float, ...]) -> Limit:
    """salt | ofilter | trigger | hist, once for each energy."""
    detector = toy.row.detector
    rest = f"{detector.filter_stage} | trigger {toy.trigger_flags} | hist --cut '{cut}'"
    script = f"{importer} -o raw.root; cat raw.root {rest} > data.root;"
    for energy in energies_ev:
        flags = f"{detector.salt_flags} --energy {energy}eV --seed {toy.rng.integers(1 << 31)}"
        script += f"salt {flags} raw.root {rest} > salted-{energy}.root;"
    return toy.limit(script, "data.root salted-*.root")


def scan_with_cut(toy: Toy, importer: str, cut: str) -> Limit:
    flags = f"{toy.row.detector.salt_flags} {toy.trigger_flags} {toy.salt_flags} --cut '{cut}'"
    return toy.limit(f"{importer} | saltscan {flags} |")


def cutting(detector: Detector, signal: Signal, pile_up: float, cut: str, **more: Any) -> Row:
    setup = f"`{cut}`".replace("|", r"\|")
    chain = partial(scan_with_cut, cut=cut)
    return Row(detector, signal, pile_up, setup, chain=chain, salts="--salts 2000", **more)


MIDDLE = "amp < 25 || amp > 30"
CUTS = [
    Row(
        replace(FRAMES, seconds=20),
        Line(25),
        0.003,
        "`hist` cuts 25 to 30 σ, between salts",
        chain=partial(long_chain, cut=MIDDLE, energies_ev=(20, 32)),
        slack=4,
    ),
    cutting(FRAMES, Line(25), 0.003, MIDDLE, salt_energies=HALF_OCTAVES),
    cutting(WAVEFORM, Line(10), 0.003, "chi2 < 1"),
    # Large pulses fit the template less well between samples, so these cuts take some and leave others.
    cutting(WAVEFORM, Line(100), 0.001, "chi2 < 1.3", salt_energies="100eV,200eV"),
    cutting(WAVEFORM, Line(108), 0.001, "chi2 < 1.3", salt_energies="64eV:256eV:5"),
]
