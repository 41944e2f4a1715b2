"""Rows for the bound from the histogram of samples, where noise is neither steady nor Gaussian."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .detectors import FRAMES, WAVEFORM, Detector
from .search import Row, Toy
from .signals import Line, Recoils, Signal

HUGE_PULSES, HUGE_EV = 5, 1e5


def restless(toy: Toy, heavy_tails: bool) -> list[NDArray[Any]]:
    """The noise swells and its baseline wanders, or it has Student's tails; and a few huge pulses come."""
    detector, rng = toy.row.detector, toy.rng
    samples = round(detector.seconds * detector.sample_rate_hz)
    positions, energies = toy.deposits(samples)
    positions = np.append(positions, rng.uniform(0, samples, HUGE_PULSES))
    energies = np.append(energies, rng.exponential(HUGE_EV, HUGE_PULSES))
    noise = detector.noise(rng, samples)
    if heavy_tails:
        # One scale lasts for a burst, so that the filter does not average the tails away.
        burst = max(1, round(10 * (detector.dt_of_seconds * detector.sample_rate_hz - 1)))
        scales = np.sqrt(3.5 / rng.chisquare(5, samples // burst + 1))
        noise *= np.repeat(scales, burst)[:samples]
    else:
        turns = np.linspace(0, 2 * np.pi, samples) + rng.uniform(0, 2 * np.pi)
        noise = noise * (1 + 0.3 * np.sin(turns)) + 0.5 * noise.std() * np.sin(3 * turns)
    return [detector.pulses(samples, positions, energies) + noise]


# The textbook limit knows nothing of the events that heavy tails add.
NOISES = [
    ("drifting", partial(restless, heavy_tails=False), 2.5),
    ("heavy tails", partial(restless, heavy_tails=True), 5),
]
SHORT: list[Detector] = [replace(FRAMES, seconds=20), replace(WAVEFORM, seconds=3)]
CASES: list[tuple[Signal, float]] = [
    (Line(10), 1e-4),
    (Line(3), 0.01),
    (Recoils(150), 0.1),
    (Line(100), 0.3),
    (Recoils(50), 2),
    (Line(1), 20),
]
# Each case meets one noise on frames, and the other on the waveform.
ANY_PILE_UP = [
    Row(detector, signal, pile_up, setup, runs=runs, salts="--salts 1000", slack=slack)
    for first, detector in enumerate(SHORT)
    for case, (signal, pile_up) in enumerate(CASES)
    for setup, runs, slack in [NOISES[(first + case) % 2]]
]
