"""Rows for two sensors, whose singles a cut on dchi2 removes."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .pair import LOPSIDED, PAIR, Pair
from .rows_flawed import scan_with_cut
from .search import Row, Toy
from .signals import Line, Recoils, Signal

SINGLES_MEAN_EV = 3
TOGETHER_SECONDS = 20e-6  # the rms of the delay between two singles of one cause


def with_singles(toy: Toy, alone_hz: float, together_hz: float) -> list[NDArray[Any]]:
    """Each sensor has singles of its own, and some at nearly the same time as the other."""
    stream, rng = toy.stream(), toy.rng
    samples, seconds = len(stream), toy.row.detector.seconds
    together = rng.uniform(0, samples, rng.poisson(together_hz * seconds))
    for column, single in enumerate(PAIR.singles):
        alone = rng.uniform(0, samples, rng.poisson(alone_hz * seconds))
        delays = rng.normal(0, TOGETHER_SECONDS * PAIR.sample_rate_hz / np.sqrt(2), len(together))
        positions = np.append(alone, (together + delays) % samples)
        stream[:, column] += single.pulses(
            samples, positions, rng.exponential(SINGLES_MEAN_EV, len(positions))
        )
    return [stream]


def pair(
    signal: Signal,
    pile_up: float,
    cut: str = "dchi2 > 0",
    alone_hz: float = 28,
    together_hz: float = 0,
    detector: Pair = PAIR,
    **more: Any,
) -> Row:
    setup = f"`{cut}`, singles at {alone_hz:g} Hz" + (f", pairs at {together_hz:g} Hz" if together_hz else "")
    runs = partial(with_singles, alone_hz=alone_hz, together_hz=together_hz)
    chain = partial(scan_with_cut, cut=cut)
    return Row(detector, signal, pile_up, setup, runs=runs, chain=chain, salts="--salts 5000", **more)


TWO_SENSORS = [
    pair(Line(3), 0.01),
    pair(Line(5), 0.001),
    pair(Line(8), 0.003, together_hz=5, quick=True),
    pair(Line(8), 0.05),
    pair(Recoils(150), 0.01, together_hz=5),
    pair(Line(5), 0.01, alone_hz=1000),
    pair(Line(10), 0.003, "dchi2 > 0 && chi2 < 1"),
    pair(Line(9), 0.02, detector=LOPSIDED),
    pair(Line(3), 2),
]
